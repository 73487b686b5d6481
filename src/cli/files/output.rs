//! A file or standard output, whose errors name it. A file appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{bail, ensure};
use same_file::Handle;

use super::{InputFile, failed, named, signals};
use crate::os::{self, Pending, Resolved};

pub struct OutputFile {
    name: String,
    target: Endpoint,
}

enum Endpoint {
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

/// What becomes of a link that is in an output's place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Link {
    /// The user named it.
    WrittenThrough,
    /// We made the name up, so what the link leads to is not ours to change.
    Replaced,
}

impl OutputFile {
    /// No path, or `-`, is standard output. None of `inputs` may be the output, which takes the
    /// owner, the permissions and the time of the first.
    pub fn create(
        path: Option<&Path>,
        link: Link,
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
        let stream = |handle: Handle| {
            refuse_inputs(&handle)?;
            let target = Endpoint::Stream(handle.as_file().try_clone().map_err(cant)?);
            Ok(Self { target, name: name.clone() })
        };
        let Some(given) = named(path) else { return stream(Handle::stdout().map_err(cant)?) };
        let replaces_link = link == Link::Replaced && given.is_symlink();
        let resolved = match replaces_link {
            true => os::in_real_folder(given).map(Resolved::Path),
            false => os::resolve(given),
        };
        let path = match resolved.map_err(cant)? {
            Resolved::Descriptor(file) if os::regular(&file).is_none() => {
                return Ok(Self { target: Endpoint::Stream(file), name });
            }
            Resolved::Descriptor(file) => return stream(Handle::from_file(file).map_err(cant)?),
            Resolved::Path(path) => path,
        };
        match fs::metadata(given) {
            _ if replaces_link => {}
            Ok(metadata) if metadata.is_dir() => bail!("{name} is a directory"),
            Ok(metadata) if !metadata.is_file() => {
                let device = File::options().write(true).open(given).map_err(cant)?;
                return Ok(Self { target: Endpoint::Stream(device), name });
            }
            Ok(_) => {
                // A file that can't be opened is neither an input nor standard output.
                if let Ok(there) = Handle::from_path(given) {
                    if !matches!(existing, Existing::ReplacedInPlace) {
                        refuse_inputs(&there)?;
                    }
                    if let Some(handle) = Handle::stdout().ok().filter(|out| *out == there) {
                        return stream(handle);
                    }
                }
            }
            Err(error) if name.ends_with(std::path::is_separator) => bail!(cant(error)),
            Err(_) => {}
        }
        let replaces = match existing {
            Existing::ReplacedInPlace => true,
            Existing::Guarded(objection, replaces) => {
                match (given.is_file() && !replaces_link).then(|| objection(given)).flatten() {
                    Some(why) => bail!("{name} is kept, even with -f: {why}"),
                    None => replaces,
                }
            }
        };
        ensure!(
            replaces || !replaces_link,
            "{name} already exists, as a link; -f (--force) replaces the link, and not what it leads to"
        );
        ensure!(
            replaces || !given.exists(),
            "{name} already exists; -f (--force) replaces it, and what it holds is then lost"
        );
        let source = inputs.first().and_then(|input| input.metadata());
        let pending = Pending::beside(&path, source).map_err(cant)?;
        signals::watch(&pending);
        let source = source.filter(|_| matches!(existing, Existing::Guarded(..)));
        let modified = source.and_then(|source| source.modified().ok());
        Ok(Self { target: Endpoint::File { pending, path, replaces, modified }, name })
    }

    /// `None` for a stream.
    pub fn path(&self) -> Option<&Path> {
        match &self.target {
            Endpoint::Stream(_) => None,
            Endpoint::File { path, .. } => Some(path),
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
            (Endpoint::File { path, .. }, Endpoint::File { path: other, .. }) => {
                os::is_same_name(path, other)
            }
            (Endpoint::Stream(file), Endpoint::Stream(other_file))
                if is_same_stream(file, other_file) =>
            {
                true
            }
            _ => self.name == other.name,
        }
    }

    /// Fails if what has been written was not taken after all.
    pub fn check_close(&self) -> io::Result<()> {
        os::check_close(self.file()).map_err(|error| failed("write", &self.name, error))
    }

    /// Makes the file appear, and if it is to be `durable`, waits until it is on the disk. An
    /// output that is dropped instead leaves nothing behind.
    pub fn commit(self, durable: bool) -> io::Result<()> {
        self.check_close()?;
        let Endpoint::File { pending, path, replaces, modified } = self.target else {
            return Ok(());
        };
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
            Endpoint::Stream(file) => file,
            Endpoint::File { pending, .. } => pending.file(),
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

/// A device such as `/dev/null` may take any number of outputs.
fn is_same_stream(one: &File, other: &File) -> bool {
    let handle = |file: &File| file.try_clone().and_then(Handle::from_file).ok();
    #[cfg(unix)]
    if one
        .metadata()
        .is_ok_and(|one| std::os::unix::fs::FileTypeExt::is_char_device(&one.file_type()))
    {
        return false;
    }
    handle(one).is_some_and(|one| Some(one) == handle(other))
}
