//! Joins the layers: bytes to segments, segments to frames, frames to the container, and back.

mod compress;
mod decompress;
mod inspect;
mod recompress;
mod schedule;
mod summary;

pub use compress::{compress_bytes, compress_fst};
pub use decompress::convert::{into_fst, write_fst};
pub use decompress::pick::{Picker, read_plain};
pub use decompress::{decompress_bytes, decompress_fst};
pub use inspect::{info, list, list_first, verify_against};

pub use recompress::recompress;

pub use inspect::in_place;
