//! The files and standard streams that commands read and write.

mod input;
mod output;
mod pending;
mod walk;
#[cfg(windows)]
pub mod wildcards;

use std::io;
use std::path::Path;

pub use input::InputFile;
pub use output::{Existing, Link, OutputFile};
pub use pending::remove_hidden_files;
pub use walk::walk;

/// The path, unless it stands for a standard stream.
pub fn named(path: Option<&Path>) -> Option<&Path> {
    path.filter(|&path| path != Path::new("-"))
}

/// The same error, with the file that it is about.
pub fn failed(action: &str, name: &str, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("can't {action} {name}: {error}"))
}
