//! One frame's segments to its streams and back, by the codec that it names.

use super::adaptive::{self, GraphKind, InterFrameContext};
use super::fast::Content;
use super::side::{self, Depth, Outline};
use super::{Coded, GraphCodec, Level, StreamCost, Workers, fast, lza, markers};
use crate::container::{CodecId, Frame};
use crate::graph::{Graph, MAX_FRAME_ITEMS};
use crate::runtime::threads::both;
use crate::segment::{Segment, take_graphs};
use crate::{Error, Result};

/// A side stream of fewer bytes is decoded before a thread would have started.
const MIN_PARALLEL_SIDE_LEN: usize = 1 << 12;

/// How to code one frame.
pub struct FrameEncoder {
    pub codec: CodecId,
    pub weights_apart: bool,
    pub context: InterFrameContext,
    /// For the adaptive codec: that of each graph, as far as it is known.
    pub kinds: Vec<Option<GraphKind>>,
    /// For the fast codec.
    pub link: Option<fast::TableLink>,
    /// Most of it is a part of a tree of n-grams.
    pub is_tree: bool,
}

impl FrameEncoder {
    /// `segments` are what the frame will decode to. The paper's codecs change graphs as they code
    /// them, so for those, `as_read` are the graphs as they were read. A large side stream is
    /// coded beside the graphs.
    pub fn encode(
        &self,
        mut segments: Vec<Segment>,
        as_read: &[Graph],
        workers: &Workers,
        has_large_side: bool,
    ) -> Result<Frame> {
        let spec = self.codec.spec();
        let markers = if self.weights_apart { markers::list(&segments) } else { Vec::new() };
        let are_whole = segments.iter().all(|segment| match segment {
            Segment::States { graph, last } => *last && graph.first_state == 0,
            _ => true,
        });
        let graphs = take_graphs(&mut segments);
        let (side, coded) = both(
            has_large_side && workers.threads > 1,
            || side::encode(&segments, &graphs, spec.level(), spec.version),
            || self.encode_graphs(&graphs, as_read, are_whole, workers),
        );
        let (codec, graphs) = coded?;
        Ok(Frame { codec, side, graphs, markers })
    }

    fn encode_graphs(
        &self,
        graphs: &[Graph],
        as_read: &[Graph],
        are_whole: bool,
        workers: &Workers,
    ) -> Result<(CodecId, Coded)> {
        let adaptive = |level| adaptive::encode(graphs, &self.kinds, level, &self.context, workers);
        let fast = |content| {
            fast::encode(graphs, self.weights_apart, content, self.link.as_ref(), workers)
        };
        let coded = match self.codec.spec().graphs {
            GraphCodec::Adaptive(Level::Default) if self.is_tree => {
                return Ok((CodecId::DefaultByFastV4, fast(Content::TreeToStore)?));
            }
            GraphCodec::Adaptive(level) => adaptive(level)?,
            GraphCodec::Lza(variant) => lza::sorting::encode(as_read, variant)?,
            GraphCodec::Fast => {
                let falls_back =
                    |fast_len| are_whole && adaptive::beats_fast_codec(graphs, fast_len);
                let content = if self.is_tree { Content::TreeInPlace } else { Content::Fsts };
                let is_worth_trying = !falls_back(adaptive::least_for_strings(graphs));
                match is_worth_trying.then(|| fast(content)).transpose()? {
                    Some(coded) if !falls_back(coded.len()) => coded,
                    _ => return Ok((CodecId::FastFallbackV4, adaptive(Level::Default)?)),
                }
            }
        };
        Ok((self.codec, coded))
    }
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
            adaptive::decode(&frame.graphs, level, spec.version, context, workers, metered)
        }
        GraphCodec::Fast => fast::decode(structure, weights, workers),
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
pub fn outline(frame: &Frame, workers: &Workers, room: u64) -> Result<Outline> {
    let version = frame.codec.spec().version;
    if !version.has_independent_side() {
        let mut outline = Outline::default();
        outline.segments = decode(frame, &InterFrameContext::default(), workers, room, false)?.0;
        return Ok(outline);
    }
    side::decode(&frame.side, version, &[], Depth::Names, room)
}

/// Runs a decoder that can't tell its size beforehand, and takes too many items for damage.
pub fn within<T>(room: u64, decode: impl FnOnce(usize) -> Result<T>) -> Result<T> {
    let items = usize::try_from(room / Level::Default.memory_per_item()).unwrap_or(usize::MAX);
    decode(items).map_err(|error| match error {
        Error::Corrupt(cause) if items < MAX_FRAME_ITEMS => Error::OverLimit(format!(
            "it has more than the {items} states and arcs that the limits leave room for, or is damaged ({cause})"
        )),
        other => other,
    })
}
