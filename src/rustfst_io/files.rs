//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use same_file::Handle;

use crate::runtime::os::{self, Pending, Resolved};
use crate::{CompressOptions, DecompressOptions, Error, Result, Summary, pipeline};

/// Like [`compress_stream`](crate::compress_stream), from one file to another. `output` is
/// created or replaced only once it is complete.
pub fn compress_file(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: CompressOptions,
) -> Result<Summary> {
    file_to_file(input.as_ref(), output.as_ref(), |input, output| {
        pipeline::compress_bytes(input, output, options)
    })
}

/// Like [`decompress_stream`](crate::decompress_stream), from one file to another. `output` is
/// created or replaced only once it is complete.
pub fn decompress_file(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: DecompressOptions,
) -> Result<Summary> {
    file_to_file(input.as_ref(), output.as_ref(), |input, output| {
        pipeline::decompress_bytes(input, output, options)
    })
}

/// Gives `work` both files, of which the second is written as by [`write_whole`].
#[doc(hidden)]
pub fn file_to_file<T>(
    input: &Path,
    output: &Path,
    work: impl FnOnce(&File, &File) -> Result<T>,
) -> Result<T> {
    let input = open(input)?;
    // Moved, and so closed before it may be replaced, as Windows needs.
    write_whole(output, move |output| {
        // `/dev/stdout` may lead to the input, which would then be written while it is read.
        let handle =
            |file| os::regular(file).and(file.try_clone().and_then(Handle::from_file).ok());
        if handle(&input).is_some_and(|input| Some(input) == handle(output)) {
            return Err(Error::InvalidOptions("the input and the output are the same file".into()));
        }
        work(&input, output)
    })
}

pub fn open(path: &Path) -> Result<File> {
    File::open(path).map_err(naming(path))
}

/// Has `fill` write a new file, which then takes the place of what `path` leads to. A pipe, a
/// device or an open descriptor is written directly.
#[doc(hidden)]
pub fn write_whole<T>(path: &Path, fill: impl FnOnce(&File) -> Result<T>) -> Result<T> {
    let fill = |file: &File| {
        let result = fill(file)?;
        os::check_close(file).map(|()| result).map_err(naming(path))
    };
    let old = fs::metadata(path).ok();
    let target = match os::resolve(path).map_err(naming(path))? {
        Resolved::Descriptor(file) => return fill(&file),
        Resolved::Path(_) if old.as_ref().is_some_and(|old| !old.is_file()) => {
            return fill(&File::options().write(true).open(path).map_err(naming(path))?);
        }
        Resolved::Path(target) => target,
    };
    let pending = Pending::beside(&target, old.as_ref()).map_err(naming(path))?;
    let result = fill(pending.file())?;
    if old.is_some() {
        // A crash must not leave an empty file where there was a good one.
        pending.file().sync_data().map_err(naming(path))?;
    }
    pending.commit(&target, true).map(|()| result).map_err(naming(path))
}

fn naming(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::Io(io::Error::new(error.kind(), format!("{}: {error}", path.display())))
}
