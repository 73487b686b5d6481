//! The types of the public API, and the conversions between rustfst's FSTs and ours.

mod compress_options;
mod decompress_options;
mod reports;
pub mod rustfst;
mod symbols;

pub use self::compress_options::{Codec, CompressOptions, InputFormat, Settings};
pub use self::decompress_options::{DecompressOptions, OutputFormat};
pub use self::reports::{FstInfo, Info, StreamInfo, Summary};
pub use self::rustfst::Weight;
pub use crate::text::TextOptions;
