//! What writing a file safely takes beyond the standard library. The command uses it too, but it
//! is no stable part of the API.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

pub use super::pending::Pending;

/// How many links in a row are followed.
const MAX_LINKS: usize = 40;

/// Fails as closing the file would. NFS reports a full disk or quota only then, and does so for
/// each descriptor, so a copy is closed and `file` stays open.
#[cfg(unix)]
pub fn check_close(file: &File) -> io::Result<()> {
    let copy = std::os::fd::IntoRawFd::into_raw_fd(file.try_clone()?);
    // SAFETY: the copy is ours alone, and is not used again.
    if unsafe { libc::close(copy) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Only Unix is known to report a failed write on closing.
#[cfg(not(unix))]
pub fn check_close(_: &File) -> io::Result<()> {
    Ok(())
}

/// The metadata of a regular file, and `None` for a pipe or a device.
pub fn regular(file: &File) -> Option<Metadata> {
    // On Windows, whatever is no folder and no link passes for a file.
    #[cfg(windows)]
    winapi_util::file::typ(file).ok().filter(winapi_util::file::Type::is_disk)?;
    file.metadata().ok().filter(Metadata::is_file)
}

/// Whether two resolved paths may name one file, which need not exist yet.
pub fn is_same_name(one: &Path, other: &Path) -> bool {
    let folded = |path: &Path| path.to_string_lossy().to_lowercase();
    one == other || cfg!(any(windows, target_os = "macos")) && folded(one) == folded(other)
}

/// Where a path to be written leads.
pub enum Resolved {
    /// A descriptor of this process, such as `/dev/stdout`. Its file must not be replaced, and
    /// opening it anew would lose its position. On Windows, a device such as `NUL`, or a pipe.
    Descriptor(File),
    /// An absolute path that is no link, and may not exist.
    Path(PathBuf),
}

/// Follows links, so that they are written through and not replaced.
pub fn resolve(path: &Path) -> io::Result<Resolved> {
    #[cfg(windows)]
    if std::path::absolute(path)?.to_str().is_some_and(|path| path.starts_with(r"\\.\")) {
        return File::options().write(true).open(path).map(Resolved::Descriptor);
    }
    let mut path = in_real_folder(path)?;
    for _ in 0..MAX_LINKS {
        #[cfg(unix)]
        if let Some(file) = descriptor(&path) {
            return file.map(Resolved::Descriptor);
        }
        let Ok(target) = path.read_link() else { return Ok(Resolved::Path(path)) };
        path.pop();
        path = in_real_folder(&path.join(target))?;
    }
    path.canonicalize().map(Resolved::Path)
}

/// The absolute path, with the links among its folders followed.
pub fn in_real_folder(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(path)?;
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => Ok(folder.canonicalize()?.join(name)),
        _ => path.canonicalize(),
    }
}

#[cfg(unix)]
fn descriptor(path: &Path) -> Option<io::Result<File>> {
    let number = path.file_name()?.to_str()?.parse().ok()?;
    let is_it = |folder| Path::new(folder).canonicalize().ok().as_deref() == path.parent();
    ["/dev/fd", "/proc/self/fd"].into_iter().any(is_it).then(|| {
        // SAFETY: copying a descriptor that is not open only fails, and the copy is ours alone.
        match unsafe { libc::fcntl(number, libc::F_DUPFD_CLOEXEC, 3) } {
            -1 => Err(io::Error::last_os_error()),
            copy => Ok(unsafe { std::os::fd::FromRawFd::from_raw_fd(copy) }),
        }
    })
}
