//! What writing a file safely takes beyond the standard library. The command uses it too, but it
//! is no stable part of the API.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

/// How many links in a row are followed.
const MAX_LINKS: usize = 40;

/// Fails as closing the file would. NFS reports a full disk or quota only then, and does so for
/// each descriptor, so a copy is closed and `file` stays open.
pub fn check_close(file: &File) -> io::Result<()> {
    #[cfg(unix)]
    {
        let copy = std::os::fd::IntoRawFd::into_raw_fd(file.try_clone()?);
        // SAFETY: the copy is ours alone, and is not used again.
        if unsafe { libc::close(copy) } != 0 {
            return Err(io::Error::last_os_error());
        }
    }
    Ok(())
}

/// Gives `file` the owner, group and permissions of `model`, as far as that is permitted.
pub fn copy_access(file: &File, model: &Metadata) {
    #[cfg(unix)]
    let permissions = {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
        // Set-user-ID and the like must not pass to a file that may have another owner.
        let mut mode = model.mode() & 0o777;
        let _ = fchown(file, None, Some(model.gid()));
        if !file.metadata().is_ok_and(|own| own.gid() == model.gid()) {
            // Neither the new group nor the old, which is now among the others, may gain a right.
            let both = mode >> 3 & mode & 0o7;
            mode = mode & 0o700 | both << 3 | both;
        }
        PermissionsExt::from_mode(mode)
    };
    #[cfg(not(unix))]
    let permissions = model.permissions();
    // Some file systems have no permissions to set.
    let _ = file.set_permissions(permissions);
    // Last, as only its owner may be able to change a file.
    #[cfg(unix)]
    let _ = std::os::unix::fs::fchown(file, Some(std::os::unix::fs::MetadataExt::uid(model)), None);
}

/// Where a path to be written leads.
pub enum Resolved {
    /// A descriptor of this process, such as `/dev/stdout`. Its file must not be replaced, and
    /// opening it anew would lose its position.
    Descriptor(File),
    /// An absolute path that is no link, and may not exist.
    Path(PathBuf),
}

/// Follows links, so that they are written through and not replaced.
pub fn resolve(path: &Path) -> io::Result<Resolved> {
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
