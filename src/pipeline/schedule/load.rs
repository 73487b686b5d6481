//! How much work a frame is, and the threads and memory that it takes.

use super::parallel::Demand;
use crate::codec::adaptive::{self, Dependencies, StructureHeader};
use crate::codec::{GraphCodec, Level, MAX_KEPT_EXPORTS, Workers, fast};
use crate::container::{CodecId, Frame};
use crate::graph::{Graph, MAX_FRAME_ITEMS};
use crate::runtime::progress::Ticker;
use crate::runtime::threads::{MIN_PARALLEL_ITEMS, Threads};
use crate::segment::{ITEM_BYTES, Segment, Tally};

/// A thread of its own pays for a side stream that is more than one in so many of the frame's items.
const MIN_PARALLEL_SIDE_SHARE: usize = 64;

/// The bytes of the most arcs that a frame may export.
const MAX_EXPORT_MEMORY: u64 = 40 << 20;

/// The bytes for an item of overhead.
const OVERHEAD_MEMORY: u64 = 48;

/// How much a frame has to code, in states plus arcs or their worth.
#[derive(Clone, Copy)]
pub struct Load {
    pub in_graphs: usize,
    pub beside: usize,
    /// What its wide weights, its many graphs or its widest state take beside their items.
    pub overhead: usize,
    pub dependencies: Dependencies,
    /// The bytes that its graph takes, if that is one large model.
    pub of_model: Option<u64>,
}

impl Load {
    pub fn of(segments: &[Segment]) -> Self {
        let mut tally = Tally::default();
        let items: usize = segments.iter().map(|segment| tally.items(segment)).sum();
        let in_graphs = segments.iter().filter_map(Segment::graph).map(Graph::items).sum();
        let overhead = segments
            .iter()
            .filter_map(Segment::graph)
            .map(adaptive::overhead_of_widest)
            .max()
            .unwrap_or(0);
        Self {
            in_graphs,
            beside: items - in_graphs,
            overhead,
            dependencies: Default::default(),
            of_model: None,
        }
    }

    /// What a coded frame claims. The paper's codecs claim nothing, but are held to a limit.
    pub fn claimed_by(frame: &Frame) -> Self {
        let (structure, spec) = (&frame.graphs.structure, frame.codec.spec());
        let of_size = |size| StructureHeader { size, ..Default::default() };
        let StructureHeader { size, dependencies, overhead, .. } = match spec.graphs {
            GraphCodec::Adaptive(_) => adaptive::claims(structure, spec.version),
            GraphCodec::Fast => of_size(fast::items(structure)),
            GraphCodec::Lza(_) => of_size(structure.len().min(MAX_FRAME_ITEMS)),
        };
        let of_model = match spec.graphs {
            GraphCodec::Adaptive(level) => adaptive::whole_model(structure, level, spec.version),
            _ => None,
        };
        let of_model = of_model.map(|model| model.memory_to_decode());
        Self {
            in_graphs: size,
            beside: frame.side.len() / ITEM_BYTES,
            overhead,
            dependencies,
            of_model,
        }
    }

    pub fn items(self) -> usize {
        self.in_graphs + self.beside
    }

    /// Whether it is larger than any frame but a whole back-off model's.
    pub fn is_oversized(self) -> bool {
        self.in_graphs > Level::Best.frame_items()
    }

    pub fn has_large_side(self) -> bool {
        self.beside > self.items() / MIN_PARALLEL_SIDE_SHARE
    }

    pub fn demand(self, codec: CodecId) -> Demand {
        let level = codec.spec().level();
        let kept = match self.dependencies {
            Dependencies { sources: 0, exports, .. } => u64::from(exports) * MAX_KEPT_EXPORTS,
            Dependencies { sources, .. } => sources as u64 + 2,
        };
        let for_context = kept
            * (self.in_graphs as u64 * level.memory_per_exported_item()).min(MAX_EXPORT_MEMORY);
        let for_graphs = self.in_graphs as u64 * level.memory_per_item() + for_context;
        let bytes = self.of_model.unwrap_or(for_graphs)
            + level.memory_for_tables_of(self.items())
            + (self.beside * ITEM_BYTES) as u64 * level.memory_per_side_byte()
            + self.overhead as u64 * if level == Level::Fast { 0 } else { OVERHEAD_MEMORY };
        Demand { threads: level.threads_per_frame(), max_concurrent: usize::MAX, bytes }
    }

    /// A frame is decoded only after those that it depends on.
    pub fn demand_to_decode(self, frame: &Frame) -> Demand {
        let max_concurrent = match self.dependencies {
            Dependencies { sources: 0, .. } => usize::MAX,
            Dependencies { includes_previous, .. } => 2 - usize::from(includes_previous),
        };
        let demand = self.demand(frame.codec);
        let coded = self.of_model.map_or(0, |_| frame.graphs.len() as u64);
        Demand { max_concurrent, bytes: demand.bytes + coded, ..demand }
    }

    /// A small frame is not worth asking the system for its number of cores.
    pub fn workers(self, threads: Threads, ticker: Ticker) -> Workers {
        let threads = if self.items() < MIN_PARALLEL_ITEMS { 1 } else { threads.count() };
        Workers { threads, ticker }
    }
}
