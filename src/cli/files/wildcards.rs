//! Expands `*` and `?`, which the shells of Windows leave to each program.

use std::path::{Path, PathBuf};

/// As in a Unix shell, a pattern that matches nothing stays, and so gets its own error.
pub fn expand(paths: &mut Vec<PathBuf>) {
    let expanded = |path: PathBuf| matches(&path).unwrap_or_else(|| vec![path]);
    *paths = paths.drain(..).flat_map(expanded).collect();
}

fn matches(path: &Path) -> Option<Vec<PathBuf>> {
    // No name on Windows has `*` or `?` in it, but brackets are ordinary.
    let pattern = path.to_str().filter(|path| path.contains(['*', '?']))?.replace('[', "[[]");
    let options = glob::MatchOptions { case_sensitive: false, ..glob::MatchOptions::new() };
    // A folder that can't be listed is passed on, so that its error is told.
    let found = glob::glob_with(&pattern, options).ok()?;
    let found = found.map(|path| path.unwrap_or_else(|error| error.path().to_owned()));
    Some(found.collect::<Vec<_>>()).filter(|found| !found.is_empty())
}
