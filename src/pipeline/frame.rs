//! One frame's segments to its streams and back, by the codec that it names.

use super::label_order::LabelOrder;
use crate::codec::lza::{self, Variant};
use crate::codec::{Coded, Level, StreamCost, adaptive, side};
use crate::coding::varint;
use crate::container::{CodecId, Frame};
use crate::graph::Graph;
use crate::segment::{Segment, Tally, into_graphs};
use crate::threads::{MIN_PARALLEL_ITEMS, Threads, both};
use crate::{Error, Result};

/// A frame of fewer bytes is not worth asking the system for its number of cores.
const MIN_PARALLEL_BYTES: usize = 1 << 13;

/// Coding the side beside the graphs takes a copy of them, which pays if it is this share or more.
const MIN_PARALLEL_SIDE_SHARE: usize = 64;

impl CodecId {
    pub fn level(self) -> Level {
        if self == Self::AdaptiveBest { Level::Best } else { Level::Default }
    }

    /// `None` for the adaptive codec.
    pub(super) fn variant(self) -> Option<Variant> {
        match self {
            Self::Adaptive | Self::AdaptiveBest => None,
            Self::Lza => Some(Variant::Lza),
            Self::LzaS => Some(Variant::LzaS),
        }
    }
}

/// `segments` are what the frame will decode to. The paper's codecs change graphs as they code
/// them, so for those, `sources` are the graphs as they were read.
pub fn encode(
    segments: Vec<Segment>,
    sources: &[Graph],
    codec: CodecId,
    threads: Threads,
) -> Result<Frame> {
    let level = codec.level();
    if let Some(variant) = codec.variant() {
        let graphs = encode_with_orders(sources, variant)?;
        return Ok(Frame { codec, side: side::encode(&segments, level), graphs });
    }
    let mut tally = Tally::default();
    let items: usize = segments.iter().map(|segment| tally.items(segment)).sum();
    let graph_items: usize = segments.iter().filter_map(Segment::graph).map(Graph::items).sum();
    let threads = if items < MIN_PARALLEL_ITEMS { 1 } else { threads.count() };
    let encode_side = || side::encode(&segments, level);
    let (side, graphs) = if threads > 1 && items - graph_items > items / MIN_PARALLEL_SIDE_SHARE {
        let encode_graphs = || {
            let graphs: Vec<_> = segments.iter().filter_map(Segment::graph).cloned().collect();
            adaptive::encode(&graphs, level, threads)
        };
        both(true, encode_side, encode_graphs)
    } else {
        (encode_side(), adaptive::encode(&into_graphs(segments), level, threads))
    };
    Ok(Frame { codec, side, graphs })
}

/// Empty weights give unweighted graphs.
pub fn decode(frame: &Frame, threads: Threads) -> Result<Vec<Segment>> {
    let Coded { structure, weights } = &frame.graphs;
    let graphs = match frame.codec.variant() {
        Some(variant) => decode_with_orders(&frame.graphs, variant)?.0,
        None => {
            let is_small = structure.len() + weights.len() < MIN_PARALLEL_BYTES;
            let threads = if is_small { 1 } else { threads.count() };
            adaptive::decode(structure, weights, frame.codec.level(), threads)?
        }
    };
    side::decode(&frame.side, graphs)
}

/// Decodes like [`decode`], and also tells what each kind of information cost.
pub fn measure(frame: &Frame) -> Result<(Vec<Segment>, Vec<StreamCost>)> {
    let Coded { structure, weights } = &frame.graphs;
    let (graphs, mut costs) = match frame.codec.variant() {
        Some(variant) => decode_with_orders(&frame.graphs, variant)?,
        None => adaptive::measure(structure, weights, frame.codec.level())?,
    };
    let (segments, side_costs) = side::decode_with_costs(&frame.side, graphs)?;
    costs.extend(side_costs);
    Ok((segments, costs))
}

/// What a whole FST is after it has been through one of the paper's codecs.
pub fn decoded_form(graph: &Graph, variant: Variant) -> Graph {
    let mut decoded = lza::decoded_form(graph, variant);
    LabelOrder::of(graph).restore(&mut decoded);
    decoded
}

fn encode_with_orders(graphs: &[Graph], variant: Variant) -> Result<Coded> {
    let orders: Vec<u8> = graphs.iter().map(|graph| LabelOrder::of(graph).to_byte()).collect();
    let coded = lza::encode(graphs, variant)?;
    let mut structure = Vec::new();
    varint::write_bytes(&mut structure, &orders);
    structure.extend(coded.structure);
    Ok(Coded { structure, weights: coded.weights })
}

fn decode_with_orders(coded: &Coded, variant: Variant) -> Result<(Vec<Graph>, Vec<StreamCost>)> {
    let mut structure = coded.structure.as_slice();
    let orders = varint::read_bytes(&mut structure)?;
    let (mut graphs, costs) = lza::measure(structure, &coded.weights, variant)?;
    if orders.len() != graphs.len() {
        return Err(Error::corrupt("a frame doesn't have one arc order for each FST"));
    }
    for (graph, &order) in graphs.iter_mut().zip(orders) {
        LabelOrder::from_byte(order)?.restore(graph);
    }
    Ok((graphs, costs))
}
