//! Graphs that are mostly copies of their own parts, through LZMA.
//!
//! The models predict from an arc's surroundings, so they are slow to see that a long stretch of
//! anything stood before. Such graphs are rare, and would otherwise be larger than under xz.

use rustc_hash::FxHashMap;

use super::predictor::NONE;
use super::shape::Shape;
use crate::codec::side::blob;
use crate::codec::{Coded, Level};
use crate::coding::{unzigzag32, varint, zigzag32};
use crate::graph::{Arc, Graph, ONE, WeightKind, ZERO};
use crate::{Error, Result};

/// So many bytes of weights tell whether they should be marked.
const SAMPLE_LEN: usize = 1 << 17;

/// Appends the graphs to both streams of `coded`.
pub fn encode(graphs: &[Graph], is_relative: bool, level: Level, coded: &mut Coded) {
    let is_weighted = graphs.iter().any(Graph::has_weights);
    let sample_len = |(_, weights): &(_, Vec<u8>)| {
        let mut blob = Vec::new();
        blob::encode_copies(&mut blob, &weights[..weights.len().min(SAMPLE_LEN)], level);
        blob.len() as u64 * weights.len().max(SAMPLE_LEN) as u64
    };
    let forms = [false, true].map(|is_marked| flatten(graphs, is_relative, is_marked));
    let is_marked = is_weighted && sample_len(&forms[1]) < sample_len(&forms[0]);
    let (structure, weights) = forms.into_iter().nth(is_marked.into()).unwrap_or_default();
    blob::encode_copies(&mut coded.structure, &structure, level);
    if is_weighted {
        blob::encode_copies(&mut coded.weights, &weights, level);
    }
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
        let (kind, states) = (graph.weights.kind().number(), graph.num_states() as u32);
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
                let next =
                    if is_relative { zigzag32(arc.next.wrapping_sub(state)) } else { arc.next };
                let next = with_weight([arc.ilabel, arc.olabel, next], arc.weight);
                [arc.ilabel.into(), arc.olabel.into(), next].into_iter().for_each(&mut put);
            }
        }
    }
    (structure, weights)
}

/// Undoes [`encode`], for graphs of this `size`.
pub fn decode(size: usize, mut structure: &[u8], mut weights: &[u8]) -> Result<Vec<Graph>> {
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
        let kind = WeightKind::numbered(self.number()?)?;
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

                let next =
                    if is_relative { state.wrapping_add(unzigzag32(number)) } else { number };
                graph.arcs.push(Arc { ilabel, olabel, weight, next });
            }
            graph.end_state(final_weight);
        }
        Ok(graph)
    }
}
