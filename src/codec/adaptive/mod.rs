//! The adaptive codec: LZA_S's two ideas, new states for free and runs of arcs that repeat, with
//! prediction and a range coder in place of the dictionary and the fixed codes.
//!
//! Every model is written once, over [`Mode`]: a call takes the value when encoding and returns
//! it in both directions. docs/model.md is the guide.

mod backoff;
mod budget;
mod decoder_graph;
mod frame;
mod framing;
mod group;
mod header;
mod inter_frame;
mod path;
mod predictor;
mod rearranged;
mod repeats;
mod shape;
#[cfg(test)]
mod tests;
mod walk;
mod weights;

pub use framing::{context_for, frame_items, is_worth_halving, most_items_held_whole};
pub use header::StructureHeader;
pub use inter_frame::{Dependencies, ExportedArcs, InterFrameContext, MAX_SOURCES};
pub use repeats::fewest_pieces;

use super::{Coded, Level, StreamCost, Version, Workers};
use crate::Result;
use crate::coding::range::{Decoder, Encoder};
use crate::graph::Graph;
use crate::runtime::threads::MIN_PARALLEL_ITEMS;
use budget::ExpansionLimit;
use predictor::{BitPredictor, CostKind, Mode, With};

const LATEST: u8 = Version::LATEST as u8;

/// A frame's two streams, substream by substream. The walk uses only the first substreams.
struct Streams<'a, M: Mode> {
    structure: Vec<BitPredictor<M>>,
    /// Empty if the weights are all One or Zero, or not at hand.
    weights: Vec<BitPredictor<M>>,
    weight_budget: ExpansionLimit,
    inter_frame: &'a InterFrameContext,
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
    inter_frame: &InterFrameContext,
    workers: &Workers,
) -> Result<Coded> {
    let header = framing::header_for(graphs, level, inter_frame.dependencies);
    let modelled = match level {
        Level::Best => encode_at::<true>(graphs, header, inter_frame, workers),
        _ => encode_at::<false>(graphs, header, inter_frame, workers),
    }?;
    let mut flat_header = Vec::new();
    StructureHeader { is_flat: true, ..header }.write(&mut flat_header);
    let to_beat =
        (modelled.structure.len() + modelled.weights.len()).saturating_sub(flat_header.len());
    Ok(match repeats::encode(graphs, level, to_beat) {
        Some(flat) => Coded { structure: [flat_header, flat.structure].concat(), ..flat },
        None => modelled,
    })
}

fn encode_at<const BEST: bool>(
    graphs: &[Graph],
    header: StructureHeader,
    inter_frame: &InterFrameContext,
    workers: &Workers,
) -> Result<Coded> {
    if graphs.is_empty() {
        return Ok(Coded::default());
    }
    let predictor = |_| BitPredictor::new(Encoder::default(), header.size, header.low_complexity);
    let weight_substreams =
        if graphs.iter().any(Graph::has_weights) { header.substreams } else { 0 };
    let mut streams = Streams::<With<Encoder, BEST, LATEST>> {
        structure: (0..header.substreams).map(predictor).collect(),
        weights: (0..weight_substreams).map(predictor).collect(),
        weight_budget: ExpansionLimit::for_encoder(),
        inter_frame,
        workers,
    };
    let mut budget = ExpansionLimit::for_encoder();
    budget.spend(header.size)?;
    frame::code(&mut streams, header.size, graphs)?;
    let finish = |substreams: Vec<BitPredictor<With<Encoder, BEST, LATEST>>>| {
        header::join_substreams(
            substreams.into_iter().map(|substream| substream.coder.finish()).collect(),
        )
    };
    let mut structure = Vec::new();
    header.write(&mut structure);
    structure.extend(budget.pad(finish(streams.structure)));
    Ok(Coded { structure, weights: streams.weight_budget.pad(finish(streams.weights)) })
}

/// Undoes [`encode`]; empty weights give unweighted graphs. Whatever the bytes, it returns
/// within the frame limits, but an arc may name any state: only the caller knows the whole FST.
/// If `metered`, it also tells what each kind of information cost.
pub fn decode(
    coded: &Coded,
    (level, version): (Level, Version),
    inter_frame: &InterFrameContext,
    workers: &Workers,
    metered: bool,
) -> Result<(Vec<Graph>, Vec<StreamCost>)> {
    let decode_at = match (level, version) {
        (Level::Best, Version::V1) => decode_at::<true, 1>,
        (Level::Best, Version::V2) => decode_at::<true, 2>,
        (Level::Best, Version::V3) => decode_at::<true, 3>,
        (_, Version::V1) => decode_at::<false, 1>,
        (_, Version::V2) => decode_at::<false, 2>,
        (_, Version::V3) => decode_at::<false, 3>,
    };
    let mut structure = coded.structure.as_slice();
    let header = StructureHeader::read(&mut structure, version)?;
    let streams = [structure, &coded.weights];
    let (graphs, mut bits) = match header.is_flat {
        true => (repeats::decode(header.size, streams)?, Default::default()),
        false => decode_at(header, streams, inter_frame, workers, metered)?,
    };
    bits[CostKind::Shape as usize] += 8.0 * coded.structure.len() as f64 - bits.iter().sum::<f64>();
    let weight = ("weight", 8.0 * coded.weights.len() as f64);
    let costs = CostKind::NAMES.into_iter().zip(bits).chain([weight]);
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
type Decoded = (Vec<Graph>, [f64; CostKind::NAMES.len()]);

fn decode_at<const BEST: bool, const VERSION: u8>(
    header: StructureHeader,
    [structure, weights]: [&[u8]; 2],
    inter_frame: &InterFrameContext,
    workers: &Workers,
    metered: bool,
) -> Result<Decoded> {
    ExpansionLimit::for_stream(structure).spend(header.size)?;
    let predictor =
        |substream| BitPredictor::new(Decoder::new(substream), header.size, header.low_complexity);
    let weight_substreams =
        if weights.is_empty() { Vec::new() } else { header.split_substreams(weights)? };
    let mut streams = Streams::<With<Decoder, BEST, VERSION>> {
        structure: header.split_substreams(structure)?.into_iter().map(predictor).collect(),
        weights: weight_substreams.into_iter().map(predictor).collect(),
        weight_budget: ExpansionLimit::for_stream(weights),
        inter_frame,
        workers,
    };
    if metered {
        streams.structure.iter_mut().for_each(BitPredictor::start_meter);
    }
    let graphs = frame::code(&mut streams, header.size, &[])?;
    let mut bits = [0.0; CostKind::NAMES.len()];
    for substream in &mut streams.structure {
        bits.iter_mut().zip(substream.costs()).for_each(|(sum, cost)| *sum += cost);
    }
    Ok((graphs, bits))
}
