//! Joins the layers: bytes to segments, segments to frames, frames to the container, and back.

mod capped;
mod census;
mod changes;
mod compare;
mod compress;
mod convert;
mod cover;
mod decompress;
mod encode;
mod formats;
mod frame;
mod framer;
mod fstz;
mod identify;
mod info;
mod input;
mod lineage;
mod list;
mod markers;
mod members;
mod parallel;
mod pick;
mod recut;
mod restore;
mod settings;
mod sorting;
mod unpack;
mod wrappers;

pub use compare::verify_against;
pub use compress::{compress_bytes, compress_fst};
pub use convert::{into_fst, write_fst};
pub use decompress::{decompress_bytes, decompress_fst};
pub use formats::read_plain;
pub use identify::identify;
pub use info::info;
pub use list::{list, list_first};
pub use pick::Picker;

use crate::Result;
use crate::segment::Segment;

/// A file's segments, made as they are asked for.
type Segments<'a> = Box<dyn Iterator<Item = Result<Segment>> + 'a>;

/// Each segment in place of the ones that `replace` makes of it.
fn flat_map<'a>(
    segments: Segments<'a>,
    mut replace: impl FnMut(Segment) -> Result<Vec<Segment>> + 'a,
) -> Segments<'a> {
    Box::new(segments.flat_map(move |segment| match segment.and_then(&mut replace) {
        Ok(segments) => segments.into_iter().map(Ok).collect(),
        Err(error) => vec![Err(error)],
    }))
}
