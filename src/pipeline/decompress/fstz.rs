//! Reads OpenFst's compressed format, which stands outside our container.

use std::io::Read;

use crate::codec::frame;
use crate::formats::openfst::fstz::{self, ITEM_MEMORY};
use crate::options::DecompressOptions;
use crate::runtime::memory;
use crate::segment::Fst;
use crate::{Error, Result};

/// The FSTs of one file or of several that are joined, and their length.
pub fn decode(
    mut input: impl Read,
    options: &DecompressOptions,
    room: u64,
) -> Result<(Vec<Fst>, u64)> {
    let mut bytes = memory::Buffer::default();
    std::io::copy(&mut input, &mut bytes)?;
    let arc_type = options.text.arc_type.as_deref().or(options.usual_arc_type);
    let (mut rest, mut fsts, mut room) = (&bytes.0[..], Vec::new(), room);
    while fsts.is_empty() || !rest.is_empty() && !options.like_fstcompress {
        if !fstz::is_fstz(rest) {
            return Err(Error::corrupt("bytes follow the end of the FST"));
        }
        let fst = frame::within(room, |items| fstz::decode(&mut rest, arc_type, items))?;
        room = room.saturating_sub(ITEM_MEMORY * fst.graph.items() as u64);
        fsts.push(fst);
    }
    Ok((fsts, bytes.0.len() as u64))
}
