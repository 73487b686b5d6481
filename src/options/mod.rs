//! What a caller asks for.

mod compress;
mod decompress;
mod text;

pub use compress::{Codec, CompressOptions, InputFormat, Settings};
pub use decompress::{DecompressOptions, OutputFormat};
pub use text::{ARC_TYPES, TextOptions};
