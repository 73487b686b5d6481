//! Bytes that wait in memory while they are few, and else in a temporary file.

use std::io;

use tempfile::SpooledTempFile;

/// WebAssembly has no folder for temporary files, and asking for it panics.
const HAS_FOLDER: bool = cfg!(not(target_family = "wasm"));

/// It holds up to so many bytes in `memory`.
pub fn new(memory: usize) -> SpooledTempFile {
    SpooledTempFile::new(if HAS_FOLDER { memory } else { usize::MAX })
}

/// Names the temporary file in its errors, which would else be blamed on the user's files.
pub fn blame(what: &str, error: io::Error) -> io::Error {
    if !HAS_FOLDER {
        return error;
    }
    let folder = std::env::temp_dir();
    let cause = format!("{what} needs a temporary file in {}: {error}", folder.display());
    io::Error::new(error.kind(), cause)
}
