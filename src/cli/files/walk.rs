//! The files under a folder.

use std::io;
use std::path::{Path, PathBuf};

use super::failed;

/// The plain files under `folder`, in order, and an error for what can't be listed. Links are not
/// followed, but added to `links`.
pub fn walk(folder: &Path, links: &mut Vec<PathBuf>) -> Vec<io::Result<PathBuf>> {
    let entries = folder.read_dir().and_then(|entries| entries.collect::<io::Result<Vec<_>>>());
    let mut entries = match entries {
        Ok(entries) => entries,
        Err(error) => return vec![Err(failed("list", &folder.display().to_string(), error))],
    };
    entries.sort_by_key(std::fs::DirEntry::file_name);
    let files = entries.into_iter().flat_map(|entry| match entry.file_type() {
        Ok(kind) if kind.is_dir() => walk(&entry.path(), links),
        Ok(kind) if kind.is_file() => vec![Ok(entry.path())],
        kind => {
            links.extend(kind.is_ok_and(|kind| kind.is_symlink()).then(|| entry.path()));
            Vec::new()
        }
    });
    files.collect()
}
