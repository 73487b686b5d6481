//! A file or standard output, whose errors name it. A file appears whole or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::bail;
use same_file::Handle;

use super::pending::Pending;
use super::{InputFile, failed, named};

pub struct OutputFile {
    name: String,
    target: Sink,
}

enum Sink {
    /// Standard output, a pipe or a device: written as we go.
    Stream(File),
    File {
        pending: Pending,
        path: PathBuf,
        replaces: bool,
        modified: Option<SystemTime>,
    },
}

/// What becomes of a file that is in an output's place.
#[derive(Clone, Copy)]
pub enum Existing<'a> {
    /// Replaced even if it is the input, once that has been read, as by `fstcompress`. Like that
    /// tool's, the output has the time at which it was written.
    ReplacedInPlace,
    /// Kept if this gives a reason, and else replaced if the flag is set.
    Guarded(&'a dyn Fn(&Path) -> Option<String>, bool),
}

/// How many links in a row are followed.
const MAX_LINKS: usize = 40;

impl OutputFile {
    /// No path, or `-`, is standard output. None of `inputs` may be the output, which takes the
    /// permissions and the time of the first.
    pub fn create(
        path: Option<&Path>,
        existing: Existing,
        inputs: &[&InputFile],
    ) -> anyhow::Result<Self> {
        let name = named(path).map_or("standard output".into(), |path| path.display().to_string());
        let cant = |error| failed("write", &name, error);
        let refuse_inputs = |output: &Handle| match inputs.iter().find(|input| input.is(output)) {
            Some(input) => bail!("{} and {name} are the same file", input.name()),
            None => Ok(()),
        };
        // Not `io::stdout()`, which would search every write for a line end.
        let stdout = |handle: Handle| handle.as_file().try_clone().map(Sink::Stream);
        let Some(path) = named(path) else {
            let handle = Handle::stdout().map_err(cant)?;
            refuse_inputs(&handle)?;
            return Ok(Self { target: stdout(handle).map_err(cant)?, name });
        };
        match fs::metadata(path) {
            Ok(metadata) if metadata.is_dir() => bail!("{name} is a directory"),
            Ok(metadata) if !metadata.is_file() => {
                let device = File::options().write(true).open(path).map_err(cant)?;
                return Ok(Self { target: Sink::Stream(device), name });
            }
            Ok(_) => {
                // A file that can't be opened is neither an input nor `/dev/stdout`.
                if let Ok(there) = Handle::from_path(path) {
                    if !matches!(existing, Existing::ReplacedInPlace) {
                        refuse_inputs(&there)?;
                    }
                    if let Some(handle) = Handle::stdout().ok().filter(|out| *out == there) {
                        return Ok(Self { target: stdout(handle).map_err(cant)?, name });
                    }
                }
            }
            Err(error) if name.ends_with(std::path::is_separator) => bail!(cant(error)),
            Err(_) => {}
        }
        let replaces = match existing {
            Existing::ReplacedInPlace => true,
            Existing::Guarded(objection, replaces) => {
                match path.exists().then(|| objection(path)).flatten() {
                    Some(why) => bail!("{name} is kept, even with -f: {why}"),
                    None => replaces,
                }
            }
        };
        if !replaces && path.exists() {
            bail!(
                "{name} already exists; choose another name, as --force would lose what it holds"
            );
        }
        let path = resolve(path).map_err(cant)?;
        let source = inputs.first().and_then(|input| input.metadata());
        let pending = Pending::beside(&path, source.map(Metadata::permissions)).map_err(cant)?;
        let source = source.filter(|_| matches!(existing, Existing::Guarded(..)));
        let modified = source.and_then(|source| source.modified().ok());
        Ok(Self { target: Sink::File { pending, path, replaces, modified }, name })
    }

    /// `None` for a stream.
    pub fn path(&self) -> Option<&Path> {
        match &self.target {
            Sink::Stream(_) => None,
            Sink::File { path, .. } => Some(path),
        }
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
            (Sink::File { path, .. }, Sink::File { path: other, .. }) => path == other,
            _ => self.name == other.name,
        }
    }

    /// Makes the file appear, and if it is to be `durable`, waits until it is on the disk. An
    /// output that is dropped instead leaves nothing behind.
    pub fn commit(self, durable: bool) -> io::Result<()> {
        let Sink::File { pending, path, replaces, modified } = self.target else { return Ok(()) };
        // Some file systems have no times to set.
        let _ = modified.map(|time| pending.file().set_modified(time));
        let synced = if durable { pending.file().sync_all() } else { Ok(()) };
        let committed = synced.and_then(|()| pending.commit(&path, replaces));
        committed.map_err(|error| failed("write", &self.name, error))?;
        // Not every system can sync a folder.
        if let Some(Ok(folder)) = path.parent().filter(|_| durable).map(File::open) {
            let _ = folder.sync_all();
        }
        Ok(())
    }

    fn file(&self) -> &File {
        match &self.target {
            Sink::Stream(file) => file,
            Sink::File { pending, .. } => pending.file(),
        }
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes).map_err(|error| failed("write", &self.name, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The absolute path with links followed, so that a link is written through and not replaced.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { break };
        let folder = folder.canonicalize()?;
        match folder.join(name).read_link() {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(folder.join(name)),
        }
    }
    path.canonicalize()
}
