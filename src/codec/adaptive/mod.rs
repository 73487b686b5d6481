//! The adaptive codec: LZA_S's two ideas, new states for free and runs of arcs that repeat, with
//! prediction and a range coder in place of the dictionary and the fixed codes.
//!
//! Every model is written once, over [`Mode`]: a call takes the value when encoding and returns
//! it in both directions. docs/internals/model.md is the guide.

mod backoff;
mod budget;
mod decoder_graph;
mod frame;

mod group;
mod group_head;
mod header;
mod inter_frame;
mod path;
mod plan;
mod predictor;
mod rearranged;
mod repeats;
mod shape;
mod state_table;
mod streams;
#[cfg(test)]
mod tests;
mod walk;
mod weights;
mod whole_model;

pub use header::{Dependencies, MAX_SOURCES, StructureHeader};
pub use inter_frame::{ExportedArcs, InterFrameContext};
pub use plan::copies::{beats_fast_codec, least_for_strings};
pub use plan::grid::fit_grid;
pub use plan::imports::context_for;
pub use plan::kind::GraphKind;
pub use plan::overhead_of_widest;
pub use weights::grid::{Spacing, UNITS, WeightGrid, ZERO_CODE};
pub use whole_model::WholeModel;

use super::{Coded, Level, StreamCost, Version, Workers};
use crate::Result;
use crate::coding::range::{Decoder, Encoder};
use crate::graph::Graph;
use budget::ExpansionLimit;
use group_head::GroupHead;
use plan::FramePlan;
use predictor::{BitPredictor, CostKind, With};
use streams::Streams;

/// Codes a frame's graphs, which share their statistics. The bytes don't depend on the workers, or
/// on which of the graphs' `kinds` are given.
pub fn encode(
    graphs: &[Graph],
    kinds: &[Option<GraphKind>],
    level: Level,
    inter_frame: &InterFrameContext,
    workers: &Workers,
) -> Result<Coded> {
    let plan = FramePlan::new(graphs, kinds, level, inter_frame.dependencies);
    let mut flat = Coded::default();
    StructureHeader { is_flat: true, ..plan.header }.write(&mut flat.structure);
    let encode_at = if level == Level::Best { encode_at::<true> } else { encode_at::<false> };
    let modelled = encode_at(plan, inter_frame, workers)?;
    let to_beat = modelled.len().saturating_sub(flat.len());
    let Some(flat_plan) = plan::copies::for_flat_frame(graphs, level, to_beat) else {
        return Ok(modelled);
    };
    repeats::encode(graphs, flat_plan.is_relative, flat_plan.level, &mut flat);
    Ok(if flat.len() < modelled.len() { flat } else { modelled })
}

fn encode_at<const BEST: bool>(
    FramePlan { header, groups }: FramePlan,
    inter_frame: &InterFrameContext,
    workers: &Workers,
) -> Result<Coded> {
    if groups.is_empty() {
        return Ok(Coded::default());
    }
    let predictor = |_| BitPredictor::new(Encoder::default(), header);
    let has_weights = groups.iter().flat_map(|group| group.graphs).any(Graph::has_weights);
    let weight_substreams = if has_weights { header.substreams } else { 0 };
    let mut streams = Streams::<With<Encoder, BEST>> {
        structure: (0..header.substreams).map(predictor).collect(),
        weights: (0..weight_substreams).map(predictor).collect(),
        weight_budget: ExpansionLimit::for_encoder(),
        inter_frame,
        workers,
    };
    let mut budget = ExpansionLimit::for_encoder();
    budget.spend(header.size)?;
    frame::code(&mut streams, header.size, groups)?;
    let finish = |substreams: Vec<BitPredictor<With<Encoder, BEST>>>| {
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
    level: Level,
    version: Version,
    inter_frame: &InterFrameContext,
    workers: &Workers,
    metered: bool,
) -> Result<(Vec<Graph>, Vec<StreamCost>)> {
    let decode_at = if level == Level::Best { decode_at::<true> } else { decode_at::<false> };
    let mut structure = coded.structure.as_slice();
    let header = StructureHeader::read(&mut structure, version)?;

    let (graphs, mut bits) = match header.is_flat {
        true => (repeats::decode(header.size, structure, &coded.weights)?, Default::default()),
        false => decode_at(header, structure, &coded.weights, inter_frame, workers, metered)?,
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

/// What a frame is, if it is one large back-off model or rearranged graph.
pub fn whole_model(mut structure: &[u8], level: Level, version: Version) -> Option<WholeModel> {
    let header = StructureHeader::read(&mut structure, version).ok()?;
    ExpansionLimit::for_stream(structure).spend(header.size).ok()?;
    (header.size >= Level::Default.min_sliced_model_items() && !header.is_flat).then_some(())?;
    let coder = Decoder::new(header.split_substreams(structure).ok()?[0]);
    let (blank, mut left) = (GroupHead::of(&[]), header.size);
    let head = match level {
        Level::Best => {
            blank.code(&mut BitPredictor::<With<_, true>>::new(coder, header), false, &mut left)
        }
        _ => blank.code(&mut BitPredictor::<With<_, false>>::new(coder, header), false, &mut left),
    };
    let GroupHead { is_backoff, is_rearranged, items, arcs, .. } = head.ok()?;
    let (states, arcs) = ((items - arcs) as u64, arcs as u64);
    (left == 0 && (is_backoff || is_rearranged)).then_some(WholeModel { is_backoff, states, arcs })
}

/// An order of a whole FST's states that suits its model, if it is a back-off model.
pub fn trie_order(graph: &Graph) -> Option<Vec<u32>> {
    backoff::Analysis::of(graph, GraphKind::of(graph).backoff_labels?)
        .map(|analysis| analysis.numbers)
}

/// The graphs, and if they were metered the bits of each stream.
type Decoded = (Vec<Graph>, [f64; CostKind::NAMES.len()]);

fn decode_at<const BEST: bool>(
    header: StructureHeader,
    structure: &[u8],
    weights: &[u8],
    inter_frame: &InterFrameContext,
    workers: &Workers,
    metered: bool,
) -> Result<Decoded> {
    ExpansionLimit::for_stream(structure).spend(header.size)?;
    let predictor = |substream| BitPredictor::new(Decoder::new(substream), header);
    let weight_substreams =
        if weights.is_empty() { Vec::new() } else { header.split_substreams(weights)? };
    let mut streams = Streams::<With<Decoder, BEST>> {
        structure: header.split_substreams(structure)?.into_iter().map(predictor).collect(),
        weights: weight_substreams.into_iter().map(predictor).collect(),
        weight_budget: ExpansionLimit::for_stream(weights),
        inter_frame,
        workers,
    };
    if metered {
        streams.structure.iter_mut().for_each(BitPredictor::start_meter);
    }
    let graphs = frame::code(&mut streams, header.size, Vec::new())?;
    let mut bits = [0.0; CostKind::NAMES.len()];
    for substream in &mut streams.structure {
        bits.iter_mut().zip(substream.costs()).for_each(|(sum, cost)| *sum += cost);
    }
    Ok((graphs, bits))
}
