//! A file or standard input, whose errors name it.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use anyhow::ensure;
use same_file::Handle;

use super::{failed, named};

pub struct InputFile {
    file: File,
    name: String,
    /// Only of a regular file.
    metadata: Option<Metadata>,
    /// `None` for standard input.
    path: Option<PathBuf>,
}

impl InputFile {
    /// No path, or `-`, is standard input.
    pub fn open(path: Option<&Path>) -> io::Result<Self> {
        let (name, file) = match named(path) {
            Some(path) => (path.display().to_string(), File::open(path)),
            None => {
                ("standard input".into(), Handle::stdin().and_then(|h| h.as_file().try_clone()))
            }
        };
        // Windows doesn't open a folder at all.
        let is_folder = match &file {
            Ok(file) => file.metadata().is_ok_and(|metadata| metadata.is_dir()),
            Err(_) => named(path).is_some_and(Path::is_dir),
        };
        if is_folder {
            let advice = "-r takes the FSTs in it, and `tar -I fstlza` all of it";
            return Err(io::Error::other(format!("{name} is a directory; {advice}")));
        }
        let file = file.map_err(|error| failed("open", &name, error))?;
        let (metadata, path) = (crate::os::regular(&file), named(path).map(Path::to_owned));
        Ok(Self { file, name, metadata, path })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn size(&self) -> Option<u64> {
        self.metadata.as_ref().map(Metadata::len)
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn is_stdin(&self) -> bool {
        self.path.is_none()
    }

    /// Removes the file, unless it has changed since it was opened.
    pub fn remove(self) -> anyhow::Result<()> {
        let (Some(path), Some(before)) = (&self.path, &self.metadata) else {
            anyhow::bail!("{} is kept, as it is no plain file", self.name);
        };
        let state = |metadata: &Metadata| (metadata.len(), metadata.modified().ok());
        let is_same =
            self.is_at(path) && self.file.metadata().is_ok_and(|now| state(&now) == state(before));
        ensure!(is_same, "{} is kept, as it changed while it was read", self.name);
        // On Windows, a file that is read-only may resist removal too.
        #[cfg(windows)]
        if before.permissions().readonly() {
            let mut permissions = before.permissions();
            permissions.set_readonly(false);
            let _ = fs::set_permissions(path, permissions);
        }
        Ok(fs::remove_file(path).map_err(|error| failed("remove", &self.name, error))?)
    }

    /// An output made from this input takes its owner, permissions and time from these.
    pub(super) fn metadata(&self) -> Option<&Metadata> {
        self.metadata.as_ref()
    }

    pub fn is_at(&self, path: &Path) -> bool {
        Handle::from_path(path).is_ok_and(|handle| self.is(&handle))
    }

    /// Whether both are the same regular file, under whatever names.
    pub fn is(&self, other: &Handle) -> bool {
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

impl Read for InputFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).map_err(|error| failed("read", &self.name, error))
    }
}

impl Seek for InputFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        // On Windows, seeking in a pipe seems to succeed.
        if cfg!(windows) && self.metadata.is_none() {
            return Err(io::ErrorKind::Unsupported.into());
        }
        self.file.seek(to)
    }
}
