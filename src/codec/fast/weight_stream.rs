//! Out-of-band weights, which are not in the blocks: those wider than a float, and those that go to
//! a file of their own. The blocks then have One for each that is not Zero.

use crate::codec::Level;
use crate::codec::side::blob;
use crate::coding::{unzigzag32, varint, zigzag32};
use crate::graph::{Graph, MAX_FRAME_ITEMS, ONE, WeightKind, ZERO};
use crate::runtime::memory;
use crate::{Error, Result};

/// Which of two layouts deflates better is judged on so many weights.
const SAMPLE: usize = 1 << 13;

pub fn is_out_of_band(kind: WeightKind, weights_apart: bool) -> bool {
    weights_apart || kind != WeightKind::Float
}

/// The graph that the blocks hold.
pub fn without_weights(graph: &Graph) -> Graph {
    let mut bare = graph.clone();
    handles(&mut bare).for_each(|handle| *handle = ONE);
    bare
}

/// The weights that are not Zero: of the arcs, and then of the states.
fn handles(graph: &mut Graph) -> impl Iterator<Item = &mut u32> {
    graph
        .arcs
        .iter_mut()
        .map(|arc| &mut arc.weight)
        .chain(&mut graph.finals)
        .filter(|handle| **handle != ZERO)
}

/// How many of a weight's words are costs.
fn words(kind: WeightKind) -> usize {
    if kind == WeightKind::CompactLattice { 2 } else { kind.width() / 4 }
}

pub fn encode<'a>(graphs: impl Iterator<Item = &'a Graph> + Clone) -> Vec<u8> {
    let (mut lanes, mut strings, mut out) =
        (Vec::<Vec<[u8; 4]>>::new(), StringStreams::default(), Vec::new());
    if !graphs.clone().any(Graph::has_weights) {
        return out;
    }
    for graph in graphs {
        let kind = graph.weights.kind();
        lanes.resize(lanes.len().max(words(kind)), Vec::new());
        let handles = graph.arcs.iter().map(|arc| arc.weight).chain(graph.finals.iter().copied());
        for weight in
            handles.filter(|&handle| handle != ZERO).map(|handle| graph.weights.get(handle))
        {
            let all = weight.as_chunks::<4>().0;
            lanes.iter_mut().zip(&all[..words(kind)]).for_each(|(lane, word)| lane.push(*word));
            if kind == WeightKind::CompactLattice {
                strings.put(&all[3..]);
            }
        }
    }
    lanes.iter().for_each(|lane| write_lane(&mut out, lane));
    for stream in [strings.counts, strings.ids, strings.lengths] {
        blob::encode(&mut out, &stream, Level::Fast);
    }
    out
}

/// A byte of 0 and the words in turn, which suits repeats; or of 1, and a blob for each of their bytes.
fn write_lane(out: &mut Vec<u8>, lane: &[[u8; 4]]) {
    let write = |out: &mut Vec<u8>, words: &[[u8; 4]], is_split: bool| {
        out.push(is_split.into());
        if !is_split {
            return blob::encode(out, words.as_flattened(), Level::Fast);
        }
        for plane in 0..4 {
            blob::encode(
                out,
                &words.iter().map(|word| word[plane]).collect::<Vec<_>>(),
                Level::Fast,
            );
        }
    };
    let mut samples = [Vec::new(), Vec::new()];
    (0..2).for_each(|at| write(&mut samples[at], &lane[..lane.len().min(SAMPLE)], at == 1));
    write(out, lane, samples[1].len() < samples[0].len());
}

fn read_lane(input: &mut &[u8], len: usize) -> Result<Vec<[u8; 4]>> {
    let is_split = varint::read(input)? == 1;
    let mut blob = |len: usize| {
        blob::decode_within(input, len as u64)
            .ok()
            .filter(|bytes| bytes.len() == len)
            .ok_or_else(mismatch)
    };
    if !is_split {
        return Ok(blob(len.saturating_mul(4))?.as_chunks().0.to_vec());
    }
    let planes = [blob(len)?, blob(len)?, blob(len)?, blob(len)?];
    Ok((0..len).map(|at| planes.each_ref().map(|plane| plane[at])).collect())
}

/// Transition ids, as varints: each string's count of runs, and each run's id and length.
#[derive(Default)]
struct StringStreams {
    counts: Vec<u8>,
    ids: Vec<u8>,
    lengths: Vec<u8>,
}

impl StringStreams {
    fn put(&mut self, ids: &[[u8; 4]]) {
        let (runs, mut previous) = (ids.chunk_by(|a, b| a == b), 0_u32);
        varint::write(&mut self.counts, runs.clone().count() as u64);
        for run in runs {
            let id = u32::from_le_bytes(run[0]);
            varint::write(
                &mut self.ids,
                zigzag32(id.wrapping_sub(std::mem::replace(&mut previous, id))).into(),
            );
            varint::write(&mut self.lengths, run.len() as u64 - 1);
        }
    }
}

/// Appends a string with its count. All of a frame's together may have `room` ids.
fn read_string(
    [counts, ids, lengths]: &mut [&[u8]; 3],
    room: &mut u64,
    weight: &mut Vec<u8>,
) -> Result<()> {
    let (start, mut id) = (weight.len(), 0_u32);
    weight.extend([0; 4]);
    for _ in 0..varint::read(counts)? {
        id = id.wrapping_add(unzigzag32(varint::read(ids)? as u32));
        let len = varint::read(lengths)?.saturating_add(1);
        *room = room.checked_sub(len).ok_or_else(mismatch)?;
        memory::reserve(weight, 4 * len as usize)?;
        weight.extend(std::iter::repeat_n(id.to_le_bytes(), len as usize).flatten());
    }
    let count = ((weight.len() - start) / 4 - 1) as u32;
    weight[start..start + 4].copy_from_slice(&count.to_le_bytes());
    Ok(())
}

/// Gives `graphs` their weights, unless `input` is empty.
pub fn decode(mut input: &[u8], mut graphs: Vec<&mut Graph>) -> Result<()> {
    if graphs.iter_mut().any(|graph| handles(graph).any(|handle| *handle != ONE)) {
        return Err(mismatch());
    }
    if input.is_empty() {
        return Ok(());
    }
    let mut room = if cfg!(fuzzing) { 1 << 20 } else { 4 * MAX_FRAME_ITEMS as u64 };
    let mut lens = Vec::new();
    for graph in &mut graphs {
        let (words, count) = (words(graph.weights.kind()), handles(graph).count());
        lens.resize(lens.len().max(words), 0);
        lens[..words].iter_mut().for_each(|len| *len += count);
    }
    let lanes = lens.into_iter().map(|len| read_lane(&mut input, len).map(Vec::into_iter));
    let mut lanes = lanes.collect::<Result<Vec<_>>>()?;
    let mut blob = || blob::decode_within(&mut input, 5 * room);
    let streams = [blob()?, blob()?, blob()?];
    let (mut strings, mut weight) = (streams.each_ref().map(Vec::as_slice), Vec::new());
    for graph in graphs {
        let mut weights = graph.weights.clone();
        for handle in handles(graph) {
            weight.clear();
            weight.extend(
                lanes[..words(weights.kind())].iter_mut().filter_map(Iterator::next).flatten(),
            );
            if weights.kind() == WeightKind::CompactLattice {
                read_string(&mut strings, &mut room, &mut weight)?;
            }
            *handle = weights.add(&weight);
        }
        graph.weights = weights;
    }
    Ok(())
}

fn mismatch() -> Error {
    Error::corrupt("a frame's weights don't fit its graphs")
}
