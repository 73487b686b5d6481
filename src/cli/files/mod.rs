//! The files and standard streams that commands read and write.

mod input;
mod output;
mod pending;

use std::io;
use std::path::Path;

pub use input::Input;
pub use output::Output;

/// The path, unless it stands for a standard stream.
pub fn named(path: Option<&Path>) -> Option<&Path> {
    path.filter(|&path| path != Path::new("-"))
}

/// The same error, with the file that it is about.
fn failed(action: &str, name: &str, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("can't {action} {name}: {error}"))
}
