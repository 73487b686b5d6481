//! OpenFst's compressed format, which holds one FST and stands outside our container.

use std::hash::BuildHasher;
use std::io::Write;

use rustc_hash::FxBuildHasher;

use super::encode::verification_failed;
use crate::formats::openfst::fstz::{self, ITEM_MEMORY};
use crate::graph::{Graph, ONE, properties};
use crate::options::Settings;
use crate::pipeline::decompress::convert;
use crate::reports::Summary;
use crate::runtime::memory::Memory;
use crate::segment::{Segment, Segments};
use crate::{Error, Result};

pub fn encode(
    segments: Segments,
    mut output: impl Write,
    settings: &Settings,
    memory: &Memory,
) -> Result<Summary> {
    let (mut summary, mut held, mut bytes) = (Summary::default(), Vec::new(), 0);
    for segment in segments {
        let segment = segment?;
        if !settings.like_fstcompress {
            refuse_wrapper(&segment)?;
        } else if held.is_empty() && matches!(segment, Segment::Archive(_) | Segment::Bytes(_)) {
            let cause = "not an FST: the file is empty, an archive, or an FST in a wrapper";
            return Err(Error::invalid_fst(0, cause));
        }
        bytes += ITEM_MEMORY * segment.graph().map_or(0, Graph::items) as u64;
        summary.count(&segment);
        let is_binary_end = matches!(segment, Segment::States { last: true, .. })
            && !matches!(held.first(), Some(Segment::Text(_)));
        held.extend(memory.fits(bytes).then_some(segment));
        if settings.like_fstcompress && is_binary_end {
            break;
        }
    }
    memory.require(bytes)?;
    let fst = convert::into_fst(held, None, &settings.text, None)?;
    let bytes = fstz::encode(&fst)?;
    if settings.verify {
        let decoded =
            fstz::decode(&mut &bytes[..], None, usize::MAX).map_err(verification_failed)?;
        if fingerprint(&decoded.graph) != fingerprint(&fst.graph) {
            return Err(verification_failed(Error::Mismatch("it decodes to another FST".into())));
        }
    }
    output.write_all(&bytes).and_then(|()| output.flush())?;
    Ok(Summary { compressed_bytes: bytes.len() as u64, ..summary })
}

fn refuse_wrapper(segment: &Segment) -> Result<()> {
    let what = match (segment, segment.unmodelled()) {
        (Segment::Archive(_), _) => "an archive".into(),
        (Segment::Wrapper(_), _) => "a lookahead FST's tables".into(),
        (Segment::Bytes(_), None) => "the other bytes that this file has around its FST".into(),
        (Segment::Bytes(_), Some(format)) => format,
        _ => return Ok(()),
    };
    Err(Error::Unsupported(format!("the codec fstz can't hold {what}; the adaptive codec can")))
}

/// A hash of each state's surroundings that no numbering of states or order of arcs changes.
fn fingerprint(graph: &Graph) -> u64 {
    const ROUNDS: usize = 3;
    // The format drops weights that are all One, and to OpenFst -0.0 is One.
    let plain = |handle| if properties::is_minus_zero(graph, handle) { ONE } else { handle };
    let weight = |handle| FxBuildHasher.hash_one(&*graph.weights.get(plain(handle)));
    let mix = |words: [u64; 4]| xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(&words));
    let mut colours: Vec<u64> = graph.finals.iter().map(|&handle| weight(handle)).collect();
    if let Some(start) = graph.start {
        colours[start as usize] ^= 1;
    }
    for _ in 0..ROUNDS {
        let refined = |state: usize| {
            graph.arcs_of(state).iter().fold(mix([colours[state]; 4]), |sum, arc| {
                let next = colours[arc.next as usize];
                sum.wrapping_add(mix([
                    arc.ilabel.into(),
                    arc.olabel.into(),
                    weight(arc.weight),
                    next,
                ]))
            })
        };
        colours = (0..graph.num_states()).map(refined).collect();
    }
    colours.into_iter().fold(0, u64::wrapping_add)
}
