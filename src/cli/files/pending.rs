//! A file that gets its name only when it is complete.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use tempfile::NamedTempFile;

pub enum Pending {
    /// In no folder yet, so that not even a kill leaves anything behind.
    #[cfg(target_os = "linux")]
    Unnamed(File),
    /// Under a hidden name, and removed on an error or a signal.
    Hidden(NamedTempFile),
}

impl Pending {
    /// An empty file on the file system of `path`, which is absolute. It gets the owner and the
    /// permissions of `model`.
    pub fn beside(path: &Path, model: Option<&Metadata>) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        let pending = match unnamed::create(folder_of(path)) {
            Some(file) => Self::Unnamed(file),
            None => Self::hidden(path, model.is_some())?,
        };
        #[cfg(not(target_os = "linux"))]
        let pending = Self::hidden(path, model.is_some())?;
        if let Some(model) = model {
            crate::os::copy_access(pending.file(), model);
        }
        Ok(pending)
    }

    /// A `private` file is closed to others until it is given its permissions.
    fn hidden(path: &Path, private: bool) -> io::Result<Self> {
        static HANDLER: Once = Once::new();
        // This fails, as it should, where a signal is being ignored, as under `nohup`.
        HANDLER.call_once(|| drop(ctrlc::try_set_handler(remove_hidden_files_and_exit)));
        let mut paths = hidden_files();
        let file = if private {
            hidden_name().tempfile_in(folder_of(path))?
        } else {
            hidden_name().make_in(folder_of(path), |path| File::create_new(path))?
        };
        paths.push(file.path().to_owned());
        Ok(Self::Hidden(file))
    }

    pub fn file(&self) -> &File {
        match self {
            #[cfg(target_os = "linux")]
            Self::Unnamed(file) => file,
            Self::Hidden(file) => file.as_file(),
        }
    }

    /// Names the file in one step, which fails if `path` exists, unless `replace`.
    pub fn commit(self, path: &Path, replace: bool) -> io::Result<()> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Unnamed(file) => match unnamed::link(&file, path) {
                Err(error) if replace && error.kind() == io::ErrorKind::AlreadyExists => {
                    let link = |hidden: &Path| unnamed::link(&file, hidden);
                    Ok(hidden_name().make_in(folder_of(path), link)?.persist(path)?)
                }
                linked => linked,
            },
            Self::Hidden(file) if replace => Ok(file.persist(path).map(drop)?),
            Self::Hidden(file) => Ok(file.persist_noclobber(path).map(drop)?),
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn hidden_name() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".fstlza-");
    builder
}

static HIDDEN_FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn hidden_files() -> MutexGuard<'static, Vec<PathBuf>> {
    HIDDEN_FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that must end now, even if this thread holds the list.
#[cfg(target_os = "linux")]
pub fn remove_hidden_files() {
    HIDDEN_FILES.try_lock().iter().for_each(|paths| remove(paths));
}

fn remove(paths: &[PathBuf]) {
    paths.iter().for_each(|path| drop(fs::remove_file(path)));
}

fn remove_hidden_files_and_exit() {
    let paths = hidden_files();
    remove(&paths);
    std::process::exit(130);
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    /// `None` where the file system can't do it, or there is no `/proc` to link it through.
    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?.into();
        proc_path(&file).exists().then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, proc_path(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn proc_path(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_hidden_file_appears_whole_or_not_at_all() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        let written = |bytes: &[u8]| {
            let pending = Pending::hidden(&path, false).unwrap();
            pending.file().write_all(bytes).unwrap();
            pending
        };
        drop(written(b"dropped"));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
        written(b"first").commit(&path, false).unwrap();
        written(b"second").commit(&path, false).unwrap_err();
        assert_eq!(fs::read(&path).unwrap(), b"first");
        written(b"third").commit(&path, true).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"third");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}
