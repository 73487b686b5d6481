//! One frame's segments to its streams and back, by the codec that it names.

use super::markers;
use super::parallel::Demand;
use super::sorting::Sorting;
use crate::codec::adaptive::{Head, Heritage, Kinship};
use crate::codec::lza::{self, Variant};
use crate::codec::side::{self, Depth, Outline};
use crate::codec::{Coded, Crew, Generation, Level, StreamCost, adaptive, fast};
use crate::coding::varint;
use crate::container::{CodecId, Frame};
use crate::graph::{Graph, MAX_FRAME_ITEMS};
use crate::progress::Ticker;
use crate::segment::{ITEM_BYTES, Segment, Tally, into_graphs};
use crate::threads::{MIN_PARALLEL_ITEMS, Threads, both};
use crate::{Error, Result};

/// A side stream of fewer bytes is decoded before a thread would have started.
const MIN_PARALLEL_SIDE_LEN: usize = 1 << 12;

/// Coding the side beside the graphs takes a copy of them, which pays if it is this share or more.
const MIN_PARALLEL_SIDE_SHARE: usize = 64;

/// About how many bytes of memory a codec takes for a state or an arc, and LZMA's encoder for a byte.
const ITEM_MEMORY: u64 = 52;
const FAST_ITEM_MEMORY: u64 = 36;
const LZMA_MEMORY: u64 = 13;
/// What more an item takes in a frame that inherits, and what an arc's worth of bulk takes.
const HEIR_MEMORY: u64 = 36;
const BULK_MEMORY: u64 = 48;

/// The bytes for each item, and the most for tables.
fn memory_of(level: Level) -> (u64, u64) {
    match level {
        Level::Fast => (FAST_ITEM_MEMORY, 1 << 22),
        Level::Default => (ITEM_MEMORY, 1 << 24),
        Level::Best => (ITEM_MEMORY, 1 << 26),
    }
}

/// How much a frame has to code, in states plus arcs or their worth.
#[derive(Clone, Copy)]
pub struct Load {
    pub in_graphs: usize,
    pub beside: usize,
    /// What a coded frame claims for its wide weights and its many graphs.
    pub bulk: usize,
    pub kinship: Kinship,
}

impl Load {
    pub fn of(segments: &[Segment]) -> Self {
        let mut tally = Tally::default();
        let items: usize = segments.iter().map(|segment| tally.items(segment)).sum();
        let in_graphs = segments.iter().filter_map(Segment::graph).map(Graph::items).sum();
        Self { in_graphs, beside: items - in_graphs, bulk: 0, kinship: Kinship::default() }
    }

    /// What a coded frame claims. The paper's codecs claim nothing, but are held to a limit.
    pub fn claimed_by(frame: &Frame) -> Self {
        let (structure, of_size) =
            (&frame.graphs.structure, |size| Head { size, ..Head::default() });
        let Head { size, kinship, bulk, .. } = match frame.codec {
            CodecId::Lza | CodecId::LzaS => of_size(structure.len().min(MAX_FRAME_ITEMS)),
            CodecId::Fast => of_size(fast::items(structure)),
            codec => adaptive::claims(structure, codec.scheme().generation),
        };
        Self { in_graphs: size, beside: frame.side.len() / ITEM_BYTES, bulk, kinship }
    }

    pub fn items(self) -> usize {
        self.in_graphs + self.beside + self.bulk
    }

    /// How many states plus arcs a frame may have, to be coded in so many bytes with some to spare.
    pub fn most_items(bytes: u64, level: Level) -> usize {
        let (each, tables) = memory_of(level);
        usize::try_from((bytes - bytes / 8).saturating_sub(tables) / each).unwrap_or(usize::MAX)
    }

    pub fn demand(self, codec: CodecId) -> Demand {
        let level = codec.scheme().level;
        let (each, tables) = memory_of(level);
        let graphs = self.in_graphs as u64 * each + (self.items() as u64 * 512).min(tables);
        let beside =
            (self.beside * ITEM_BYTES) as u64 * if level == Level::Fast { 3 } else { LZMA_MEMORY };
        let inherited =
            if self.kinship.sources > 0 { self.in_graphs as u64 * HEIR_MEMORY } else { 0 };
        let bytes = graphs + beside + inherited + self.bulk as u64 * BULK_MEMORY;
        Demand { threads: adaptive::threads_per_frame(level), abreast: usize::MAX, bytes }
    }

    /// A frame that inherits is decoded only after its sources.
    pub fn demand_to_decode(self, codec: CodecId) -> Demand {
        let abreast = match self.kinship {
            Kinship { sources: 0, .. } => usize::MAX,
            Kinship { is_close, .. } => 2 - usize::from(is_close),
        };
        Demand { abreast, ..self.demand(codec) }
    }

    /// A small frame is not worth asking the system for its number of cores.
    pub fn crew(self, threads: Threads, ticker: Ticker) -> Crew {
        Crew {
            threads: if self.items() < MIN_PARALLEL_ITEMS { 1 } else { threads.count() },
            ticker,
        }
    }
}

/// `segments` are what the frame will decode to. The paper's codecs change graphs as they code
/// them, so for those, `sources` are the graphs as they were read.
pub fn encode(
    segments: Vec<Segment>,
    sources: &[Graph],
    (codec, weights_apart): (CodecId, bool),
    heritage: &Heritage,
    crew: &Crew,
) -> Result<Frame> {
    let scheme = codec.scheme();
    let kept = if weights_apart { markers::list(&segments) } else { Vec::new() };
    let encode_side = || side::encode(&segments, scheme);
    let encode_graphs = |graphs: Vec<Graph>| match scheme.level {
        Level::Fast => fast::encode(&graphs, weights_apart, crew),
        level => adaptive::encode(&graphs, level, heritage, crew),
    };
    let load = Load::of(&segments);
    let (side, graphs) = if let Some(variant) = codec.variant() {
        (encode_side(), encode_sorted(sources, variant))
    } else if crew.threads > 1 && load.beside > load.items() / MIN_PARALLEL_SIDE_SHARE {
        both(true, encode_side, || {
            encode_graphs(segments.iter().filter_map(Segment::graph).cloned().collect())
        })
    } else {
        (encode_side(), encode_graphs(into_graphs(segments)))
    };
    Ok(Frame { codec, side, graphs: graphs?, kept })
}

/// Empty weights give unweighted graphs. What the frame doesn't claim may take `room` bytes.
pub fn decode(frame: &Frame, heritage: &Heritage, crew: &Crew, room: u64) -> Result<Vec<Segment>> {
    decode_with_costs(frame, heritage, crew, room, false).map(|(segments, _)| segments)
}

/// If `metered`, it also tells what each kind of information cost.
pub fn decode_with_costs(
    frame: &Frame,
    heritage: &Heritage,
    crew: &Crew,
    room: u64,
    metered: bool,
) -> Result<(Vec<Segment>, Vec<StreamCost>)> {
    let (Coded { structure, weights }, scheme) = (&frame.graphs, frame.codec.scheme());
    let decode_graphs = || match (frame.codec.variant(), scheme.level, metered) {
        (Some(variant), ..) => decode_sorted(&frame.graphs, variant, room),
        (None, Level::Fast, true) => fast::measure(structure, weights, crew),
        (None, Level::Fast, false) => Ok((fast::decode(structure, weights, crew)?, Vec::new())),
        (None, ..) => adaptive::decode(&frame.graphs, scheme, heritage, crew, metered),
    };
    let decode_side =
        |graphs: &[Graph]| side::decode(&frame.side, scheme.generation, graphs, Depth::Whole, room);
    let ((mut graphs, mut costs), mut outline) = if scheme.generation == Generation::First {
        let decoded = decode_graphs()?;
        let outline = decode_side(&decoded.0)?;
        (decoded, outline)
    } else {
        let is_parallel = crew.threads > 1 && frame.side.len() >= MIN_PARALLEL_SIDE_LEN;
        let (decoded, outline) = both(is_parallel, decode_graphs, || decode_side(&[]));
        (decoded?, outline?)
    };
    markers::restore(&frame.kept, &mut graphs)?;
    costs.append(&mut outline.costs);
    Ok((outline.fill(graphs)?, costs))
}

/// Segments of the kinds that the frame has, with their keys, decoding no more than that takes.
pub fn outline(frame: &Frame, crew: &Crew, room: u64) -> Result<Vec<Segment>> {
    match frame.codec.scheme().generation {
        Generation::First => decode(frame, &Heritage::default(), crew, room),
        generation => side::decode(&frame.side, generation, &[], Depth::Names, room)
            .map(|Outline { segments, .. }| segments),
    }
}

/// What a whole FST is after it has been through one of the paper's codecs.
pub fn decoded_form(graph: &Graph, variant: Variant) -> Graph {
    let mut decoded = lza::decoded_form(graph, variant);
    Sorting::of(graph, variant).restore(&mut decoded);
    decoded
}

fn encode_sorted(graphs: &[Graph], variant: Variant) -> Result<Coded> {
    let orders: Vec<u8> =
        graphs.iter().map(|graph| Sorting::of(graph, variant).to_byte()).collect();
    let coded = lza::encode(graphs, variant)?;
    let mut structure = Vec::new();
    varint::write_bytes(&mut structure, &orders);
    structure.extend(coded.structure);
    Ok(Coded { structure, weights: coded.weights })
}

fn decode_sorted(
    coded: &Coded,
    variant: Variant,
    room: u64,
) -> Result<(Vec<Graph>, Vec<StreamCost>)> {
    let mut structure = coded.structure.as_slice();
    let orders = varint::read_bytes(&mut structure)?;
    let (mut graphs, costs) =
        within(room, |items| lza::measure(structure, &coded.weights, variant, items))?;
    if orders.len() != graphs.len() {
        return Err(Error::corrupt("a frame doesn't have one arc order for each FST"));
    }
    for (graph, &order) in graphs.iter_mut().zip(orders) {
        Sorting::from_byte(order)?.restore(graph);
    }
    Ok((graphs, costs))
}

/// Runs a decoder that can't tell its size beforehand, and takes too many items for damage.
pub fn within<T>(room: u64, decode: impl FnOnce(usize) -> Result<T>) -> Result<T> {
    let items = usize::try_from(room / ITEM_MEMORY).unwrap_or(usize::MAX);
    decode(items).map_err(|error| match error {
        Error::Corrupt(cause) if items < MAX_FRAME_ITEMS => Error::OverLimit(format!(
            "it has more than the {items} states and arcs that the limits leave room for, or is damaged ({cause})"
        )),
        other => other,
    })
}
