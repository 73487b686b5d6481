//! The OpenFst header of type `lza` that `--as-fst` puts first.

use crate::codec::GraphCodec;
use crate::container::STUB_MAGIC;
use crate::graph::properties::{EXPANDED, MUTABLE};
use crate::segment::{Header, Layout, Segment, Segments};
use crate::{Error, Result};

/// The stub header for the one FST of `segments`, and the same segments, which fail if they hold more.
pub fn for_fst(mut segments: Segments, codec: GraphCodec) -> Result<(Vec<u8>, Segments)> {
    let refused =
        |what: &str| Error::Unsupported(format!("--as-fst takes one binary FST, not {what}"));
    let first = segments.next().transpose()?;
    let header = match &first {
        Some(Segment::Header(header) | Segment::Wrapper(header)) => header,
        Some(Segment::Text(_)) => return Err(refused("text; fstcompile makes one")),
        Some(Segment::ConstArpa(_) | Segment::NgramTree(_)) => {
            return Err(refused("Kaldi's ConstArpaLm"));
        }
        _ => return Err(refused("an archive or a wrapped file")),
    };
    // OpenFst takes a header with this bit to promise an FST that can be changed.
    let is_mutable = header.layout() == Some(Layout::Vector) && codec != GraphCodec::Fast;
    let properties = header.properties & !MUTABLE | EXPANDED | if is_mutable { MUTABLE } else { 0 };
    let mut stub = Vec::new();
    Header { fst_type: b"lza".to_vec(), version: 1, flags: 0, properties, ..header.clone() }
        .write(&mut stub);
    debug_assert!(stub.starts_with(STUB_MAGIC));
    let mut has_ended = false;
    let rest = segments.map(move |segment| match segment? {
        Segment::Header(_) | Segment::Wrapper(_) if has_ended => Err(refused("several")),
        segment => {
            has_ended |= matches!(segment, Segment::States { last: true, .. });
            Ok(segment)
        }
    });
    Ok((stub, Box::new(first.into_iter().map(Ok).chain(rest))))
}
