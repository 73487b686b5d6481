//! A file or standard output, whose errors name it. A file appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use same_file::Handle;

use super::pending::Pending;
use super::{Input, failed, named};

pub struct Output {
    name: String,
    target: Target,
}

enum Target {
    /// Standard output, a pipe or a device: written as we go.
    Stream(File),
    File {
        pending: Pending,
        path: PathBuf,
        force: bool,
    },
}

impl Output {
    /// No path, or `-`, is standard output. None of `inputs` may be the output, which takes the
    /// permissions of the first. An existing file is replaced only if `force`.
    pub fn create(path: Option<&Path>, force: bool, inputs: &[&Input]) -> anyhow::Result<Self> {
        let name = named(path).map_or("standard output".into(), |path| path.display().to_string());
        let cant = |error| failed("write", &name, error);
        let refuse_inputs = |output: &Handle| match inputs.iter().find(|input| input.is(output)) {
            Some(input) => bail!("{} and {name} are the same file", input.name()),
            None => Ok(()),
        };
        // Not `io::stdout()`, which would search every write for a line end.
        let stdout = |handle: Handle| handle.as_file().try_clone().map(Target::Stream);
        let Some(path) = named(path) else {
            let handle = Handle::stdout().map_err(cant)?;
            refuse_inputs(&handle)?;
            return Ok(Self { target: stdout(handle).map_err(cant)?, name });
        };
        match fs::metadata(path) {
            Ok(metadata) if metadata.is_dir() => bail!("{name} is a directory"),
            Ok(metadata) if !metadata.is_file() => {
                let device = File::options().write(true).open(path).map_err(cant)?;
                return Ok(Self { target: Target::Stream(device), name });
            }
            Ok(_) => {
                // A file that can't be opened is neither an input nor `/dev/stdout`.
                if let Ok(existing) = Handle::from_path(path) {
                    refuse_inputs(&existing)?;
                    if let Some(handle) = Handle::stdout().ok().filter(|out| *out == existing) {
                        return Ok(Self { target: stdout(handle).map_err(cant)?, name });
                    }
                }
            }
            Err(error) if name.ends_with(std::path::is_separator) => bail!(cant(error)),
            Err(_) => {}
        }
        let exists = path.symlink_metadata().is_ok();
        ensure!(force || !exists, "{name} already exists; use --force to replace it");
        let path = resolve(path).map_err(cant)?;
        let permissions = inputs.first().and_then(|input| input.permissions());
        let pending = Pending::beside(&path, permissions).map_err(cant)?;
        Ok(Self { target: Target::File { pending, path, force }, name })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_terminal(&self) -> bool {
        self.file().is_terminal()
    }

    /// Whether both would end up in one place.
    pub fn clashes_with(&self, other: &Self) -> bool {
        match (&self.target, &other.target) {
            (Target::File { path, .. }, Target::File { path: other, .. }) => path == other,
            _ => self.name == other.name,
        }
    }

    /// Makes the file appear. An output that is dropped instead leaves nothing behind.
    pub fn commit(self) -> io::Result<()> {
        match self.target {
            Target::Stream(_) => Ok(()),
            Target::File { pending, path, force } => {
                pending.commit(&path, force).map_err(|error| failed("write", &self.name, error))
            }
        }
    }

    fn file(&self) -> &File {
        match &self.target {
            Target::Stream(file) => file,
            Target::File { pending, .. } => pending.file(),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes).map_err(|error| failed("write", &self.name, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The absolute path with links followed, so that a link is written through and not replaced.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|error| {
        let path = std::path::absolute(path)?;
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
            return Err(error);
        };
        Ok(folder.canonicalize()?.join(name))
    })
}
