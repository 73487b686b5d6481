//! A file or standard input, whose errors name it.

use std::fs::{File, Metadata, Permissions};
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use same_file::Handle;

use super::{failed, named};

pub struct Input {
    file: File,
    name: String,
    /// Only of a regular file.
    metadata: Option<Metadata>,
    is_stdin: bool,
}

impl Input {
    /// No path, or `-`, is standard input.
    pub fn open(path: Option<&Path>) -> io::Result<Self> {
        let (name, file) = match named(path) {
            Some(path) => (path.display().to_string(), File::open(path)),
            None => {
                ("standard input".into(), Handle::stdin().and_then(|h| h.as_file().try_clone()))
            }
        };
        let file = file.map_err(|error| failed("open", &name, error))?;
        let metadata = file.metadata().ok().filter(Metadata::is_file);
        Ok(Self { file, name, metadata, is_stdin: named(path).is_none() })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn size(&self) -> Option<u64> {
        self.metadata.as_ref().map(Metadata::len)
    }

    pub fn is_stdin(&self) -> bool {
        self.is_stdin
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Those that an output made from this input takes.
    pub(super) fn permissions(&self) -> Option<Permissions> {
        self.metadata.as_ref().map(Metadata::permissions)
    }

    /// Whether both are the same regular file, under whatever names.
    pub(super) fn is(&self, other: &Handle) -> bool {
        let handle = || self.file.try_clone().and_then(Handle::from_file);
        self.metadata.is_some() && handle().is_ok_and(|handle| handle == *other)
    }

    /// Puts this file's name to an error about its content. I/O errors already name their file.
    pub fn blame(&self, error: crate::Error) -> anyhow::Error {
        match error {
            crate::Error::Io(error) => error.into(),
            other => anyhow::Error::new(other).context(self.name.clone()),
        }
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).map_err(|error| failed("read", &self.name, error))
    }
}
