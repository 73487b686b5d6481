//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use crate::{CompressOptions, DecompressOptions, Error, Result, Summary, pipeline};

/// Like [`compress_stream`](crate::compress_stream), from one file to another. `output` is
/// created or replaced only once it is complete.
pub fn compress_file(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: CompressOptions,
) -> Result<Summary> {
    let input = open(input.as_ref())?;
    write_whole(output.as_ref(), |file| pipeline::compress_bytes(input, file, options))
}

/// Like [`decompress_stream`](crate::decompress_stream), from one file to another. `output` is
/// created or replaced only once it is complete.
pub fn decompress_file(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: DecompressOptions,
) -> Result<Summary> {
    let input = open(input.as_ref())?;
    write_whole(output.as_ref(), |file| pipeline::decompress_bytes(input, file, options))
}

pub fn open(path: &Path) -> Result<File> {
    File::open(path).map_err(naming(path))
}

/// Has `fill` write a hidden file, which then takes the place of what `path` leads to. A pipe or
/// a device is written directly.
pub fn write_whole<T>(path: &Path, fill: impl FnOnce(&File) -> Result<T>) -> Result<T> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return fill(&File::options().write(true).open(path).map_err(naming(path))?);
    }
    let target =
        fs::canonicalize(path).or_else(|_| std::path::absolute(path)).map_err(naming(path))?;
    let hidden = tempfile::Builder::new()
        .prefix(".fstlza-")
        .make_in(target.parent().unwrap_or(&target), |path| File::create_new(path))
        .map_err(naming(path))?;
    if let Some(old) = &old {
        // Some file systems have no permissions to set.
        let _ = hidden.as_file().set_permissions(old.permissions());
    }
    let result = fill(hidden.as_file())?;
    if old.is_some() {
        // A crash must not leave an empty file where there was a good one.
        hidden.as_file().sync_data().map_err(naming(path))?;
    }
    hidden.persist(target).map_err(|failed| naming(path)(failed.error))?;
    Ok(result)
}

fn naming(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::Io(io::Error::new(error.kind(), format!("{}: {error}", path.display())))
}
