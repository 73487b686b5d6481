//! OpenFst's compressed format, which holds one FST and stands outside our container.

use std::hash::BuildHasher;
use std::io::{Read, Write};

use rustc_hash::FxBuildHasher;

use super::encode::verification_failed;
use super::{Segments, formats};
use crate::graph::{Graph, ONE, properties};
use crate::openfst::fstz;
use crate::options::Settings;
use crate::reports::Summary;
use crate::segment::{Fst, Segment};
use crate::{Error, Result};

pub fn encode(segments: Segments, mut output: impl Write, settings: &Settings) -> Result<Summary> {
    let segments: Vec<_> =
        segments.map(|segment| segment.and_then(refuse_wrapper)).collect::<Result<_>>()?;
    let mut summary = Summary::default();
    segments.iter().for_each(|segment| summary.count(segment));
    let fst = formats::into_fst(segments, &settings.text)?;
    let bytes = fstz::encode(&fst)?;
    if settings.verify {
        let decoded = fstz::decode(&bytes, None).map_err(verification_failed)?;
        if fingerprint(&decoded.graph) != fingerprint(&fst.graph) {
            return Err(verification_failed("it decodes to another FST"));
        }
    }
    output.write_all(&bytes).and_then(|()| output.flush())?;
    Ok(Summary { compressed_bytes: bytes.len() as u64, ..summary })
}

/// The FST, and the length of the file. Only files from before OpenFst 1.7.4 need `arc_type`.
pub fn decode(mut input: impl Read, arc_type: Option<&str>) -> Result<(Fst, u64)> {
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes)?;
    Ok((fstz::decode(&bytes, arc_type)?, bytes.len() as u64))
}

fn refuse_wrapper(segment: Segment) -> Result<Segment> {
    let what = match segment {
        Segment::Archive(_) => "an archive",
        Segment::Wrapper(_) => "a lookahead FST's tables",
        Segment::Bytes(_) => "the other bytes that this file has around its FST",
        _ => return Ok(segment),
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
