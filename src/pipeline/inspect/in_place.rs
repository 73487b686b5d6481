//! What keeps a file from being used in place.

use crate::container::Flags;
use crate::formats::text;
use crate::options::Codec;
use crate::segment::Segment;
use crate::{Error, Result};

pub fn check_file(codec: Codec, flags: Flags) -> Result<()> {
    let cause = if codec != Codec::Fast {
        "only a file that was compressed with --fast can be used in place; \
        --recompress --fast makes one of this"
    } else if flags.has(Flags::WEIGHTS_APART) || flags.has(Flags::WEIGHTS_FILE) {
        "an FST whose weights are in a file of their own can't be used in place; decompress it"
    } else {
        return Ok(());
    };
    Err(Error::Unsupported(cause.into()))
}

/// For a part of the FST or the model that is wanted.
pub fn check_segment(segment: &Segment) -> Result<()> {
    Err(Error::Unsupported(match (segment, segment.unmodelled()) {
        (Segment::Text(layout), _) => return text::edges_in_place(layout).map(drop),
        (Segment::ConstArpa(_), _) => {
            "this G.carpa is in the form of release 0.3; --recompress --fast brings it up to date"
                .into()
        }
        (_, Some(what)) => {
            format!("{what} is not modelled, so it can't be used in place; decompress it")
        }
        _ => return Ok(()),
    }))
}
