//! Joins the layers: bytes to segments, segments to frames, frames to the container, and back.

mod census;
mod changes;
mod compare;
mod compress;
mod decompress;
mod encode;
mod formats;
mod frame;
mod framer;
mod fstz;
mod info;
mod input;
mod label_order;
mod parallel;
mod recut;
mod settings;

pub use compare::verify_against;
pub use compress::{compress_bytes, compress_fst};
pub use decompress::{decompress_bytes, decompress_fst};
pub use info::info;

use crate::Result;
use crate::segment::Segment;

/// A file's segments, made as they are asked for.
type Segments<'a> = Box<dyn Iterator<Item = Result<Segment>> + 'a>;
