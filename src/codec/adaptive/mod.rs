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
mod mode;
mod predictor;
mod prefetch;
mod shape;
mod sites;
#[cfg(test)]
mod tests;
mod walk;
mod weights;

pub use framing::{
    backoff_frame_items, begins_backoff_model, frame_items, is_worth_halving, threads_per_frame,
};

use super::{Coded, Crew, Level, Scheme, StreamCost};
use crate::coding::range::{Decoder, Encoder};
use crate::coding::varint;
use crate::graph::{Graph, MAX_FRAME_ITEMS};
use crate::threads::MIN_PARALLEL_ITEMS;
use crate::{Error, Result};
use budget::Budget;
use mode::{Mode, With};
use predictor::Predictor;
use sites::Stream;

/// A frame's two streams. There is none for weights if they are all One or Zero, or not at hand.
struct Streams<'a, M: Mode> {
    structure: Predictor<M>,
    weights: Option<Predictor<M>>,
    weight_budget: Budget,
    crew: &'a Crew,
}

impl<M: Mode> Streams<'_, M> {
    fn is_parallel(&self, items: usize) -> bool {
        self.crew.threads > 1 && items >= MIN_PARALLEL_ITEMS
    }
}

/// Codes a frame's graphs, which share their statistics. The bytes don't depend on the crew.
pub fn encode(graphs: &[Graph], level: Level, crew: &Crew) -> Result<Coded> {
    let hurried = framing::should_hurry(graphs, level);
    match level {
        Level::Best => encode_at::<true>(graphs, hurried, crew),
        _ => encode_at::<false>(graphs, hurried, crew),
    }
}

fn encode_at<const BEST: bool>(graphs: &[Graph], hurried: bool, crew: &Crew) -> Result<Coded> {
    if graphs.is_empty() {
        return Ok(Coded::default());
    }
    let size = frame::size(graphs);
    let is_weighted = graphs.iter().any(Graph::has_weights);
    let predictor = || Predictor::<With<Encoder, BEST>>::new(Encoder::default(), size, hurried);
    let weights = is_weighted.then(predictor);
    let mut streams =
        Streams { structure: predictor(), weights, weight_budget: Budget::for_encoder(), crew };
    let mut budget = Budget::for_encoder();
    budget.spend(size)?;
    frame::code(&mut streams, size, graphs)?;
    let mut structure = Vec::new();
    varint::write(&mut structure, 2 * size as u64 + u64::from(hurried));
    structure.extend(budget.pad(streams.structure.coder.finish()));
    let weights = streams.weights.map(|weights| streams.weight_budget.pad(weights.coder.finish()));
    Ok(Coded { structure, weights: weights.unwrap_or_default() })
}

/// Undoes [`encode`]; empty `weights` give unweighted graphs. Whatever the bytes, it returns
/// within the frame limits, but an arc may name any state: only the caller knows the whole FST.
pub fn decode(structure: &[u8], weights: &[u8], scheme: Scheme, crew: &Crew) -> Result<Vec<Graph>> {
    Ok(decode_either(structure, weights, scheme, crew, false)?.0)
}

/// Decodes like [`decode`], and also tells what each kind of information cost.
pub fn measure(
    structure: &[u8],
    weights: &[u8],
    scheme: Scheme,
    crew: &Crew,
) -> Result<(Vec<Graph>, Vec<StreamCost>)> {
    let (graphs, mut bits) = decode_either(structure, weights, scheme, crew, true)?;
    bits[Stream::Shape as usize] += 8.0 * structure.len() as f64 - bits.iter().sum::<f64>();
    let costs = Stream::NAMES.into_iter().zip(bits).chain([("weight", 8.0 * weights.len() as f64)]);
    let costs = costs.filter(|&(_, bits)| bits > 0.0).map(|(name, bits)| StreamCost { name, bits });
    Ok((graphs, costs.collect()))
}

/// The states plus arcs that a structure stream claims to hold.
pub fn items(mut structure: &[u8]) -> usize {
    varint::read(&mut structure)
        .map_or(0, |head| (head / 2).min(2 * MAX_FRAME_ITEMS as u64) as usize)
}

/// An order of a whole FST's states that suits its model, if it is a back-off model.
pub fn trie_order(graph: &Graph) -> Option<Vec<u32>> {
    backoff::Analysis::of(graph).map(|analysis| analysis.numbers)
}

/// The graphs, and if they were metered the bits of each stream.
type Decoded = (Vec<Graph>, [f64; Stream::NAMES.len()]);

fn decode_either(
    structure: &[u8],
    weights: &[u8],
    scheme: Scheme,
    crew: &Crew,
    metered: bool,
) -> Result<Decoded> {
    match scheme.level {
        Level::Best => decode_at::<true>(structure, weights, crew, metered),
        _ => decode_at::<false>(structure, weights, crew, metered),
    }
}

fn decode_at<const BEST: bool>(
    mut structure: &[u8],
    weights: &[u8],
    crew: &Crew,
    metered: bool,
) -> Result<Decoded> {
    let head = if structure.is_empty() { 0 } else { varint::read(&mut structure)? };
    let (size, hurried) = (head / 2, head % 2 == 1);
    // Graphs count toward the size, so it can be up to twice the limit on states and arcs.
    if size > 2 * MAX_FRAME_ITEMS as u64 {
        return Err(Error::corrupt("a frame has more states and arcs than any may have"));
    }
    let size = size as usize;
    Budget::for_stream(structure).spend(size)?;
    let predictor = |stream| Predictor::<With<_, BEST>>::new(Decoder::new(stream), size, hurried);
    let mut streams = Streams {
        structure: predictor(structure),
        weights: (!weights.is_empty()).then(|| predictor(weights)),
        weight_budget: Budget::for_stream(weights),
        crew,
    };
    if metered {
        streams.structure.start_meter();
    }
    let graphs = frame::code(&mut streams, size, &[])?;
    Ok((graphs, streams.structure.costs()))
}
