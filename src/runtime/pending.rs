//! A file that gets its name only when it is complete.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

/// It is removed unless it is committed.
pub enum Pending {
    /// In no folder yet, so that not even a kill leaves anything behind.
    #[cfg(target_os = "linux")]
    Unnamed(File),
    /// Under a hidden name, and removed when it is dropped.
    Hidden(NamedTempFile),
}

impl Pending {
    /// An empty file on the file system of `path`, which is absolute. It gets the owner and the
    /// permissions of `model`.
    pub fn beside(path: &Path, model: Option<&Metadata>) -> io::Result<Self> {
        let create = || Self::hidden(path, model.is_some());
        #[cfg(target_os = "linux")]
        let create = || unnamed::create(folder_of(path)).map(Self::Unnamed).map_or_else(create, Ok);
        let pending = create()?;
        if let Some(model) = model {
            copy_access(pending.file(), model);
        }
        Ok(pending)
    }

    /// A `private` file is closed to others until it is given its permissions.
    fn hidden(path: &Path, private: bool) -> io::Result<Self> {
        let file = if private {
            hidden_name().tempfile_in(folder_of(path))?
        } else {
            hidden_name().make_in(folder_of(path), |path| File::create_new(path))?
        };

        Ok(Self::Hidden(file))
    }

    /// The file, to be written.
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

/// Gives `file` the owner, group and permissions of `model`, as far as that is permitted.
#[cfg(unix)]
fn copy_access(file: &File, model: &Metadata) {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    // Set-user-ID and the like must not pass to a file that may have another owner.
    let mut mode = model.mode() & 0o777;
    let _ = fchown(file, None, Some(model.gid()));
    if !file.metadata().is_ok_and(|own| own.gid() == model.gid()) {
        // Neither the new group nor the old, which is now among the others, may gain a right.
        let both = mode >> 3 & mode & 0o7;
        mode = mode & 0o700 | both << 3 | both;
    }
    // Some file systems have no permissions to set.
    let _ = file.set_permissions(PermissionsExt::from_mode(mode));
    // Last, as only its owner may be able to change a file.
    let _ = fchown(file, Some(model.uid()), None);
}

/// On Windows a file takes its rights from its folder.
#[cfg(not(unix))]
fn copy_access(_: &File, _: &Metadata) {}

#[cfg(test)]
mod tests {
    use std::fs;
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
