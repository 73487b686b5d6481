//! The files and standard streams that commands read and write.

mod input;
mod output;
mod signals;

#[cfg(windows)]
pub mod wildcards;

use std::io;
use std::path::Path;

pub use input::InputFile;
pub use output::{Existing, Link, OutputFile};
#[cfg(target_os = "linux")]
pub use signals::remove_hidden_files;

/// The path, unless it stands for a standard stream.
pub fn named(path: Option<&Path>) -> Option<&Path> {
    path.filter(|&path| path != Path::new("-"))
}

/// The same error, with the file that it is about.
pub fn failed(action: &str, name: &str, error: io::Error) -> io::Error {
    const PIPE_NOT_CONNECTED: i32 = 233;
    let is_closed = cfg!(windows) && error.raw_os_error() == Some(PIPE_NOT_CONNECTED);
    let kind = if is_closed { io::ErrorKind::BrokenPipe } else { error.kind() };
    io::Error::new(kind, format!("can't {action} {name}: {error}"))
}
