//! The adaptive codec: LZA_S's two ideas, new states for free and runs of arcs that repeat, with
//! prediction and a range coder in place of the dictionary and the fixed codes.
//!
//! Every model is written once, over [`Mode`]: a call takes the value when encoding and returns
//! it in both directions. docs/model.md is the guide.

mod backoff;
mod budget;
mod frame;
mod framing;
mod group;
mod head;
mod heritage;
mod mode;
mod predictor;
mod prefetch;
mod repeats;
mod shape;
mod sites;
#[cfg(test)]
mod tests;
mod walk;
mod weights;

pub use framing::{begins_backoff_model, context_for, frame_items, is_worth_halving};
pub use head::{MAX_MODEL_ITEMS, StructureHeader};
pub use heritage::{Dependencies, ExportedArcs, InterFrameContext, MAX_SOURCES};

use super::{Coded, Level, StreamCost, Version, Workers};
use crate::Result;
use crate::coding::range::{Decoder, Encoder};
use crate::graph::Graph;
use crate::runtime::threads::MIN_PARALLEL_ITEMS;
use budget::Budget;
use mode::{Mode, With};
use predictor::Predictor;
use sites::Stream;

/// A frame's two streams, strand by strand. The walk uses only the first strands.
struct Streams<'a, M: Mode> {
    structure: Vec<Predictor<M>>,
    /// Empty if the weights are all One or Zero, or not at hand.
    weights: Vec<Predictor<M>>,
    weight_budget: Budget,
    heritage: &'a InterFrameContext,
    workers: &'a Workers,
}

impl<M: Mode> Streams<'_, M> {
    fn threads_for(&self, items: usize) -> usize {
        if items >= MIN_PARALLEL_ITEMS { self.workers.threads } else { 1 }
    }
}

/// Codes a frame's graphs, which share their statistics. The bytes don't depend on the workers.
pub fn encode(
    graphs: &[Graph],
    level: Level,
    heritage: &InterFrameContext,
    workers: &Workers,
) -> Result<Coded> {
    let head = framing::head_for(graphs, level, heritage.dependencies);
    let modelled = match level {
        Level::Best => encode_at::<true>(graphs, head, heritage, workers),
        _ => encode_at::<false>(graphs, head, heritage, workers),
    }?;
    let mut flat_head = Vec::new();
    StructureHeader { is_flat: true, ..head }.write(&mut flat_head);
    let to_beat =
        (modelled.structure.len() + modelled.weights.len()).saturating_sub(flat_head.len());
    Ok(match repeats::encode(graphs, level, to_beat) {
        Some(flat) => Coded { structure: [flat_head, flat.structure].concat(), ..flat },
        None => modelled,
    })
}

fn encode_at<const BEST: bool>(
    graphs: &[Graph],
    head: StructureHeader,
    heritage: &InterFrameContext,
    workers: &Workers,
) -> Result<Coded> {
    if graphs.is_empty() {
        return Ok(Coded::default());
    }
    let predictor = |_| Predictor::new(Encoder::default(), head.size, head.hurried);
    let weight_strands = if graphs.iter().any(Graph::has_weights) { head.strands } else { 0 };
    let mut streams = Streams::<With<Encoder, BEST, true>> {
        structure: (0..head.strands).map(predictor).collect(),
        weights: (0..weight_strands).map(predictor).collect(),
        weight_budget: Budget::for_encoder(),
        heritage,
        workers,
    };
    let mut budget = Budget::for_encoder();
    budget.spend(head.size)?;
    frame::code(&mut streams, head.size, graphs)?;
    let finish = |strands: Vec<Predictor<With<Encoder, BEST, true>>>| {
        head::twine(strands.into_iter().map(|strand| strand.coder.finish()).collect())
    };
    let mut structure = Vec::new();
    head.write(&mut structure);
    structure.extend(budget.pad(finish(streams.structure)));
    Ok(Coded { structure, weights: streams.weight_budget.pad(finish(streams.weights)) })
}

/// Undoes [`encode`]; empty weights give unweighted graphs. Whatever the bytes, it returns
/// within the frame limits, but an arc may name any state: only the caller knows the whole FST.
/// If `metered`, it also tells what each kind of information cost.
pub fn decode(
    coded: &Coded,
    (level, version): (Level, Version),
    heritage: &InterFrameContext,
    workers: &Workers,
    metered: bool,
) -> Result<(Vec<Graph>, Vec<StreamCost>)> {
    let decode_at = match (level, version) {
        (Level::Best, Version::V1) => decode_at::<true, false>,
        (Level::Best, Version::V2) => decode_at::<true, true>,
        (_, Version::V1) => decode_at::<false, false>,
        (_, Version::V2) => decode_at::<false, true>,
    };
    let mut structure = coded.structure.as_slice();
    let head = StructureHeader::read(&mut structure, version)?;
    let streams = [structure, &coded.weights];
    let (graphs, mut bits) = match head.is_flat {
        true => (repeats::decode(head.size, streams)?, Default::default()),
        false => decode_at(head, streams, heritage, workers, metered)?,
    };
    bits[Stream::Shape as usize] += 8.0 * coded.structure.len() as f64 - bits.iter().sum::<f64>();
    let weight = ("weight", 8.0 * coded.weights.len() as f64);
    let costs = Stream::NAMES.into_iter().zip(bits).chain([weight]);
    let costs = costs.filter(|&(_, bits)| metered && bits > 0.0);
    Ok((graphs, costs.map(|(name, bits)| StreamCost { name, bits }).collect()))
}

/// What a structure stream claims of its frame. One that is too damaged to tell claims nothing,
/// and fails to decode.
pub fn claims(mut structure: &[u8], version: Version) -> StructureHeader {
    StructureHeader::read(&mut structure, version).unwrap_or_default()
}

/// An order of a whole FST's states that suits its model, if it is a back-off model.
pub fn trie_order(graph: &Graph) -> Option<Vec<u32>> {
    backoff::Analysis::of(graph).map(|analysis| analysis.numbers)
}

/// The graphs, and if they were metered the bits of each stream.
type Decoded = (Vec<Graph>, [f64; Stream::NAMES.len()]);

fn decode_at<const BEST: bool, const SECOND: bool>(
    head: StructureHeader,
    [structure, weights]: [&[u8]; 2],
    heritage: &InterFrameContext,
    workers: &Workers,
    metered: bool,
) -> Result<Decoded> {
    Budget::for_stream(structure).spend(head.size)?;
    let predictor = |strand| Predictor::new(Decoder::new(strand), head.size, head.hurried);
    let weight_strands = if weights.is_empty() { Vec::new() } else { head.untwine(weights)? };
    let mut streams = Streams::<With<Decoder, BEST, SECOND>> {
        structure: head.untwine(structure)?.into_iter().map(predictor).collect(),
        weights: weight_strands.into_iter().map(predictor).collect(),
        weight_budget: Budget::for_stream(weights),
        heritage,
        workers,
    };
    if metered {
        streams.structure.iter_mut().for_each(Predictor::start_meter);
    }
    let graphs = frame::code(&mut streams, head.size, &[])?;
    let mut bits = [0.0; Stream::NAMES.len()];
    for strand in &mut streams.structure {
        bits.iter_mut().zip(strand.costs()).for_each(|(sum, cost)| *sum += cost);
    }
    Ok((graphs, bits))
}
