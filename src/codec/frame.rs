//! One frame's segments to its streams and back, by the codec that it names.

use super::adaptive::{self, InterFrameContext};
use super::side::{self, Depth, Outline};
use super::{Coded, GraphCodec, Level, MemoryUse, StreamCost, Workers, fast, lza, markers};
use crate::container::{CodecId, Frame};
use crate::graph::{Graph, MAX_FRAME_ITEMS};
use crate::runtime::threads::both;
use crate::segment::{Segment, take_graphs};
use crate::{Error, Result};

/// A side stream of fewer bytes is decoded before a thread would have started.
const MIN_PARALLEL_SIDE_LEN: usize = 1 << 12;

/// The states plus arcs of the largest FST in a frame that falls back from the fast codec.
const MAX_FALLBACK_GRAPH_ITEMS: usize = 1 << 20;

/// About the least that xz takes for a copy, or for a state or an arc that is none.
const LZ_BYTES_PER_PIECE: usize = 3;

/// How to code one frame.
pub struct FrameEncoder<'a> {
    pub codec: CodecId,
    pub weights_apart: bool,
    pub context: &'a InterFrameContext,
    /// For the fast codec.
    pub link: Option<fast::TableLink>,
    pub workers: Workers,
    /// The side stream is large enough to be coded beside the graphs.
    pub has_large_side: bool,
}

impl FrameEncoder<'_> {
    /// `segments` are what the frame will decode to. The paper's codecs change graphs as they code
    /// them, so for those, `as_read` are the graphs as they were read.
    pub fn encode(&self, mut segments: Vec<Segment>, as_read: &[Graph]) -> Result<Frame> {
        let (spec, workers) = (self.codec.spec(), &self.workers);
        let markers = if self.weights_apart { markers::list(&segments) } else { Vec::new() };
        let are_whole = segments.iter().all(|segment| match segment {
            Segment::States { graph, last } => *last && graph.first_state == 0,
            _ => true,
        });
        let graphs = take_graphs(&mut segments);
        let (side, coded) = both(
            self.has_large_side && workers.threads > 1,
            || side::encode(&segments, &graphs, spec.side_effort(), spec.version),
            || self.encode_graphs(&graphs, as_read, are_whole),
        );
        let (codec, graphs) = coded?;
        Ok(Frame { codec, side, graphs, markers })
    }

    fn encode_graphs(
        &self,
        graphs: &[Graph],
        as_read: &[Graph],
        are_whole: bool,
    ) -> Result<(CodecId, Coded)> {
        let adaptive = |level| adaptive::encode(graphs, level, self.context, &self.workers);
        let coded = match self.codec.spec().graphs {
            GraphCodec::Adaptive(level) => adaptive(level)?,
            GraphCodec::Lza(variant) => lza::sorting::encode(as_read, variant)?,
            GraphCodec::Fast => {
                let coded =
                    fast::encode(graphs, self.weights_apart, self.link.as_ref(), &self.workers)?;
                if are_whole && should_fall_back(graphs, &coded) {
                    return Ok((CodecId::FastFallbackV3, adaptive(Level::Default)?));
                }
                coded
            }
        };
        Ok((self.codec, coded))
    }
}

/// Whether these graphs, which the fast codec has made `coded`, copy so much from each other that a
/// general compressor would beat it, as Kaldi's training graphs do. In place, their whole frame is
/// then decoded to read one of them, so a lone FST or a large one never falls back.
fn should_fall_back(graphs: &[Graph], coded: &Coded) -> bool {
    if graphs.len() < 2 || graphs.iter().any(|graph| graph.items() > MAX_FALLBACK_GRAPH_ITEMS) {
        return false;
    }
    let (pieces, _) = adaptive::fewest_pieces(graphs);
    2 * pieces < graphs.iter().map(Graph::items).sum()
        && LZ_BYTES_PER_PIECE * pieces < coded.structure.len() + coded.weights.len()
}

/// Empty weights give unweighted graphs. What the frame doesn't claim may take `room` bytes.
/// If `metered`, it also tells what each kind of information cost.
pub fn decode(
    frame: &Frame,
    context: &InterFrameContext,
    workers: &Workers,
    room: u64,
    metered: bool,
) -> Result<(Vec<Segment>, Vec<StreamCost>)> {
    let (Coded { structure, weights }, spec) = (&frame.graphs, frame.codec.spec());
    let decode_graphs = || match spec.graphs {
        GraphCodec::Adaptive(level) => {
            adaptive::decode(&frame.graphs, (level, spec.version), context, workers, metered)
        }
        GraphCodec::Fast if metered => fast::measure(structure, weights, workers),
        GraphCodec::Fast => Ok((fast::decode(structure, weights, workers)?, Vec::new())),
        GraphCodec::Lza(variant) => {
            within(room, |items| lza::sorting::decode(&frame.graphs, variant, items))
        }
    };
    let decode_side =
        |graphs: &[Graph]| side::decode(&frame.side, spec.version, graphs, Depth::Whole, room);
    let ((mut graphs, mut costs), mut outline) = if spec.version.has_independent_side() {
        let is_parallel = workers.threads > 1 && frame.side.len() >= MIN_PARALLEL_SIDE_LEN;
        let (decoded, outline) = both(is_parallel, decode_graphs, || decode_side(&[]));
        (decoded?, outline?)
    } else {
        let decoded = decode_graphs()?;
        let outline = decode_side(&decoded.0)?;
        (decoded, outline)
    };
    markers::restore(&frame.markers, &mut graphs)?;
    costs.append(&mut outline.costs);
    Ok((outline.fill(graphs)?, costs))
}

/// Segments of the kinds that the frame has, with their keys, decoding no more than that takes.
pub fn outline(frame: &Frame, workers: &Workers, room: u64) -> Result<Vec<Segment>> {
    let version = frame.codec.spec().version;
    if !version.has_independent_side() {
        return Ok(decode(frame, &InterFrameContext::default(), workers, room, false)?.0);
    }
    side::decode(&frame.side, version, &[], Depth::Names, room)
        .map(|Outline { segments, .. }| segments)
}

/// Runs a decoder that can't tell its size beforehand, and takes too many items for damage.
pub fn within<T>(room: u64, decode: impl FnOnce(usize) -> Result<T>) -> Result<T> {
    let items = usize::try_from(room / MemoryUse::DEFAULT.per_item).unwrap_or(usize::MAX);
    decode(items).map_err(|error| match error {
        Error::Corrupt(cause) if items < MAX_FRAME_ITEMS => Error::OverLimit(format!(
            "it has more than the {items} states and arcs that the limits leave room for, or is damaged ({cause})"
        )),
        other => other,
    })
}
