//! A quick search for long copies, which a general compressor codes better than the models do.
//! A *piece* is a copy, or a state or an arc that is in none.

use super::super::predictor::hash;
use super::super::shape::size;
use crate::codec::Level;
use crate::coding::bit_length;
use crate::coding::math::share;
use crate::graph::{Arc, Graph, WeightKind};

/// A copy has at least so many states and arcs.
const MIN_COPY: usize = 4;
/// A frame of fewer items or bytes has too little to gain.
const MIN_FLAT_ITEMS: usize = 256;
const MIN_FLAT_LEN: usize = 64;
/// With more pieces for each item, the models win, and the trial would only take time.
const MAX_FLAT_PIECES: f64 = 0.75;
/// About the least bytes that a piece takes in a flat frame, and under xz.
const FLAT_PIECE_LEN: usize = 2;
const XZ_PIECE_LEN: usize = 3;
/// LZMA and the fast codec make the strings of real lattices 9 to 13 times smaller.
const MAX_STRING_RATIO: usize = 13;
/// Fewer bytes of strings are soon tried, and may be of any kind.
const MIN_JUDGED_STRINGS_LEN: usize = 1 << 20;
/// A smaller frame has time for the mixer, which beats LZMA on what is not copied.
const MIN_UNMIXED_ITEMS: usize = 1 << 15;
/// In place, a frame that has fallen back is decoded whole to read one FST. So it must be mostly
/// copies, and its FSTs small.
const MAX_FALLBACK_PIECES: f64 = 0.5;
const MAX_FALLBACK_GRAPH_ITEMS: usize = 1 << 20;

pub struct FlatPlan {
    /// Destinations are told by their distance from the source.
    pub is_relative: bool,
    pub level: Level,
}

/// How to try the graphs as a flat frame, if that may take fewer than `to_beat` bytes.
pub fn for_flat_frame(graphs: &[Graph], level: Level, to_beat: usize) -> Option<FlatPlan> {
    let size =
        Some(size(graphs)).filter(|&size| size >= MIN_FLAT_ITEMS && to_beat >= MIN_FLAT_LEN)?;
    let (pieces, is_relative) = fewest_pieces(graphs);
    let level = if size < MIN_UNMIXED_ITEMS { Level::Best } else { level };
    let least =
        FLAT_PIECE_LEN * pieces + (share(pieces, size) * least_for_strings(graphs) as f64) as usize;
    (share(pieces, size) <= MAX_FLAT_PIECES && least <= to_beat)
        .then_some(FlatPlan { is_relative, level })
}

/// About the least bytes that a general compressor makes of lattices' strings, but for copies.
pub fn least_for_strings(graphs: &[Graph]) -> usize {
    let lattices = graphs.iter().filter(|graph| graph.weights.kind() == WeightKind::CompactLattice);
    let len: usize = lattices.map(|graph| graph.weights.stored_len()).sum();
    if len < MIN_JUDGED_STRINGS_LEN { 0 } else { len / MAX_STRING_RATIO }
}

/// Whether graphs that the fast codec makes `fast_len` bytes copy so much from each other that xz
/// would beat it, as Kaldi's training graphs do.
pub fn beats_fast_codec(graphs: &[Graph], fast_len: usize) -> bool {
    if graphs.len() < 2
        || fast_len == 0
        || graphs.iter().any(|graph| graph.items() > MAX_FALLBACK_GRAPH_ITEMS)
    {
        return false;
    }
    let ((pieces, _), items) = (fewest_pieces(graphs), graphs.iter().map(Graph::items).sum());
    share(pieces, items) < MAX_FALLBACK_PIECES && XZ_PIECE_LEN * pieces < fast_len
}

/// How many copies and lone items the graphs have, and whether that is with relative destinations.
fn fewest_pieces(graphs: &[Graph]) -> (usize, bool) {
    let count = |is_relative| (count_pieces(&fingerprints(graphs, is_relative)), is_relative);
    count(false).min(count(true))
}

/// A hash of each arc and of each state's end. Destinations may be taken relative to their source.
fn fingerprints(graphs: &[Graph], is_relative: bool) -> Vec<u32> {
    let mut prints = Vec::with_capacity(size(graphs));
    for graph in graphs {
        let value_of = |weight: u32| match graph.weights.kind() {
            WeightKind::Float => weight.rotate_left(9),
            _ => xxhash_rust::xxh3::xxh3_64(&graph.weights.get(weight)) as u32,
        };
        for (index, state) in (0..graph.num_states()).zip(graph.first_state..) {
            let origin = if is_relative { state } else { 0 };
            let print = |arc: &Arc| {
                hash([arc.ilabel, arc.olabel, value_of(arc.weight), arc.next.wrapping_sub(origin)])
            };
            prints.extend(graph.arcs_of(index).iter().map(print));
            prints.push(value_of(graph.finals[index]));
        }
    }
    prints
}

/// How many copies and lone items a greedy parse has.
fn count_pieces(prints: &[u32]) -> usize {
    // A long list is searched from only some places, which its content picks.
    let (bits, skipped) =
        (bit_length(prints.len() as u32).clamp(4, 18), if prints.len() < 1 << 17 { 0 } else { 7 });
    let mut places = vec![0_u32; 1 << bits];
    let (mut at, mut parsed, mut pieces) = (1, 0, 0);
    while let Some(&[a, b, c, d]) = prints.get(at..at + MIN_COPY) {
        let key = hash([a, b.rotate_left(8), c.rotate_left(16), d.rotate_left(24)]);
        let key = (key ^ key >> 15).wrapping_mul(0x2c1b_3c6d);
        if key >> 8 & skipped == 0 {
            let source =
                std::mem::replace(&mut places[(key >> (32 - bits)) as usize], at as u32) as usize;
            let after =
                prints[at..].iter().zip(&prints[source..]).take_while(|(a, b)| a == b).count();
            if after >= MIN_COPY {
                let before = prints[parsed..at].iter().rev().zip(prints[..source].iter().rev());
                pieces += at - parsed - before.take_while(|(a, b)| a == b).count() + 1;
                (at, parsed) = (at + after, at + after);
                continue;
            }
        }
        at += 1;
    }
    pieces + prints.len() - parsed
}
