//! Graphs that are mostly copies of their own parts, through LZMA.
//!
//! The models predict from an arc's surroundings, so they are slow to see that a long stretch of
//! anything stood before. Such graphs are rare, and would otherwise be larger than under xz.

use rustc_hash::FxHashMap;

use super::frame;
use super::predictor::{NONE, hash};
use super::shape::{Shape, kind_number, numbered_kind};
use crate::codec::side::blob;
use crate::codec::{Coded, Level};
use crate::coding::{bit_length, varint};
use crate::graph::{Arc, Graph, ONE, WeightKind, ZERO};
use crate::{Error, Result};

/// A copy has at least so many states and arcs.
const MIN_COPY: usize = 4;
/// About the least that a copy, or an item that is none, takes.
const BYTES_EACH: usize = 2;

/// The graphs in fewer than `to_beat` bytes, if a quick look finds copies enough and that is so.
pub fn encode(graphs: &[Graph], level: Level, to_beat: usize) -> Option<Coded> {
    let size = frame::size(graphs);
    if size < 256 || to_beat < 64 {
        return None;
    }
    let (pieces, is_relative) = fewest_pieces(graphs);
    if 4 * pieces > 3 * size || BYTES_EACH * pieces > to_beat {
        return None;
    }
    // A small frame has time for the mixer, which beats LZMA on what is not copied.
    let level = if size < 1 << 15 { Level::Best } else { level };
    let (mut coded, is_weighted) = (Coded::default(), graphs.iter().any(Graph::has_weights));
    let with_marks = |is_marked| {
        let ((structure, weights), mut blob) =
            (flatten(graphs, is_relative, is_marked), Vec::new());
        if is_weighted {
            blob::encode(&mut blob, &weights, level.into());
        }
        (structure, blob)
    };
    let structure;
    (structure, coded.weights) =
        [false, true].map(with_marks).into_iter().min_by_key(|(_, blob)| blob.len())?;
    blob::encode(&mut coded.structure, &structure, level.into());
    (coded.structure.len() + coded.weights.len() < to_beat).then_some(coded)
}

/// How many copies and lone items the graphs have, and whether that is with relative destinations.
pub fn fewest_pieces(graphs: &[Graph]) -> (usize, bool) {
    let count = |is_relative| (count_pieces(&fingerprints(graphs, is_relative)), is_relative);
    count(false).min(count(true))
}

/// A hash of each arc and of each state's end. Destinations may be taken relative to their source.
fn fingerprints(graphs: &[Graph], is_relative: bool) -> Vec<u32> {
    let mut prints = Vec::with_capacity(frame::size(graphs));
    for graph in graphs {
        let value_of = |weight: u32| match graph.weights.kind() {
            WeightKind::Float => weight.rotate_left(9),
            _ => graph
                .weights
                .get(weight)
                .iter()
                .fold(0, |sum: u32, &byte| hash([sum.rotate_left(5), byte.into()])),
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

/// An arc's labels and the number for its destination; for a final weight, its state's degree.
type FlatItem = [u32; 3];

/// The structure as varints, and each weight that is not Zero as a file holds it. A marked one has
/// a 1 before it, or is a 0 if the last such item had it, so that a copy need not be found twice.
fn flatten(graphs: &[Graph], is_relative: bool, is_marked: bool) -> (Vec<u8>, Vec<u8>) {
    let (mut structure, mut weights) =
        (vec![u8::from(is_relative) | u8::from(is_marked) << 1], Vec::new());
    let mut put = |number: u64| varint::write(&mut structure, number);
    for graph in graphs {
        let start = graph.start.map_or(0, |start| start + 1);
        let (kind, states) = (kind_number(graph.weights.kind()), graph.num_states() as u32);
        [kind, graph.first_state, start, states].into_iter().for_each(|number| put(number.into()));
        let mut latest = FxHashMap::default();
        let mut with_weight = |item: FlatItem, weight: u32| {
            if weight != ZERO {
                let (last, bytes) = (latest.insert(item, weight), graph.weights.get(weight));
                let is_new = !is_marked || last.is_none_or(|last| graph.weights.get(last) != bytes);
                weights.extend(is_marked.then_some(u8::from(is_new)));
                weights.extend_from_slice(if is_new { &bytes } else { &[] });
            }
            2 * u64::from(item[2]) + u64::from(weight != ZERO)
        };
        for (index, state) in (0..graph.num_states()).zip(graph.first_state..) {
            put(with_weight([NONE, NONE, graph.arcs_of(index).len() as u32], graph.finals[index]));
            for arc in graph.arcs_of(index) {
                let step = arc.next.wrapping_sub(state) as i32;
                let next = if is_relative { (step << 1 ^ step >> 31) as u32 } else { arc.next };
                let next = with_weight([arc.ilabel, arc.olabel, next], arc.weight);
                [arc.ilabel.into(), arc.olabel.into(), next].into_iter().for_each(&mut put);
            }
        }
    }
    (structure, weights)
}

/// Undoes [`encode`], for graphs of this `size`.
pub fn decode(size: usize, [mut structure, mut weights]: [&[u8]; 2]) -> Result<Vec<Graph>> {
    // No item takes more than four varints, and no long blob expands more than LZMA does.
    let numbers = blob::decode_within(&mut structure, 20 * size as u64 + 1)?;
    let room = ((weights.len() as u64) << 13) + (1 << 20);
    let weights =
        (!weights.is_empty()).then(|| blob::decode_within(&mut weights, room)).transpose()?;
    let mut flat = Flat {
        numbers: &numbers,
        weights: weights.as_deref(),
        left: size,
        is_marked: false,
        latest: FxHashMap::default(),
    };
    let settings = flat.number()?;
    let is_relative = settings & 1 == 1;
    flat.is_marked = settings & 2 == 2;
    let mut graphs = Vec::new();
    while flat.left > 0 {
        graphs.push(flat.graph(is_relative)?);
    }
    match flat.numbers.is_empty() && flat.weights.is_none_or(<[u8]>::is_empty) {
        true => Ok(graphs),
        false => Err(misfit()),
    }
}

fn misfit() -> Error {
    Error::corrupt("a frame doesn't hold what it says")
}

/// What is still to be read.
struct Flat<'a> {
    numbers: &'a [u8],
    weights: Option<&'a [u8]>,
    left: usize,
    is_marked: bool,
    latest: FxHashMap<FlatItem, u32>,
}

impl Flat<'_> {
    fn number(&mut self) -> Result<u32> {
        u32::try_from(varint::read(&mut self.numbers)?).map_err(|_| misfit())
    }

    /// An item's number that tells whether it has a weight, and that weight.
    fn weighted(&mut self, labels: [u32; 2], graph: &mut Graph) -> Result<(u32, u32)> {
        let (number, kind) = (varint::read(&mut self.numbers)?, graph.weights.kind());
        self.left = self.left.checked_sub(1).ok_or_else(misfit)?;
        let item = [labels[0], labels[1], (number / 2) as u32];
        let weight = match &mut self.weights {
            _ if number % 2 == 0 => ZERO,
            None => ONE,
            Some(weights) => {
                if self.is_marked && weights.split_off_first() == Some(&0) {
                    return Ok((item[2], *self.latest.get(&item).ok_or_else(misfit)?));
                }
                let count = weights
                    .get(8..)
                    .and_then(<[u8]>::first_chunk)
                    .filter(|_| kind == WeightKind::CompactLattice);
                let ids = count.map_or(0, |&count| u32::from_le_bytes(count) as usize);
                let len = ids.saturating_mul(4).saturating_add(kind.width());
                let weight = graph.weights.add(weights.split_off(..len).ok_or_else(misfit)?);
                self.latest.insert(item, weight);
                weight
            }
        };
        Ok((item[2], weight))
    }

    fn graph(&mut self, is_relative: bool) -> Result<Graph> {
        let kind = numbered_kind(self.number()?)?;
        let (first_state, start, states) =
            (self.number()?, self.number()?.checked_sub(1), self.number()?);
        let shape = Shape { first_state, start, states }.checked()?;
        self.left -= 1;
        self.latest = FxHashMap::default();
        if states as usize > self.numbers.len() {
            return Err(misfit());
        }
        let mut graph = shape.empty_graph(kind);
        for state in first_state..first_state + states {
            let (degree, final_weight) = self.weighted([NONE; 2], &mut graph)?;
            for _ in 0..degree {
                let (ilabel, olabel) = (self.number()?, self.number()?);
                let (number, weight) = self.weighted([ilabel, olabel], &mut graph)?;
                let step = number >> 1 ^ (number & 1).wrapping_neg();
                let next = if is_relative { state.wrapping_add(step) } else { number };
                graph.arcs.push(Arc { ilabel, olabel, weight, next });
            }
            graph.end_state(final_weight);
        }
        Ok(graph)
    }
}
