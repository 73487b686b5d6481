//! What a caller asks for.

mod compress;
mod decompress;
mod text;

pub use compress::{Codec, CompressOptions, InputFormat, Settings};
pub use decompress::{DecompressOptions, OutputFormat};
pub use text::{ARC_TYPES, TextOptions};

use crate::runtime::progress::Progress;
use crate::runtime::threads::Threads;

/// The options of both directions that say how to work, and not what to make.
#[derive(Clone, Debug, Default)]
pub struct Resources {
    pub threads: Threads,
    pub max_output: Option<u64>,
    pub memory: Option<u64>,
    pub progress: Progress,
}

/// The error for a flag that would be ignored. `when` completes "has no effect".
pub fn no_effect(flag: &str, when: &str) -> crate::Error {
    crate::Error::InvalidOptions(format!("{flag} has no effect {when}"))
}
