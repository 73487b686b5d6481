//! Codes a stream of segments into a container.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;

use super::framer::Framer;
use super::recut::{Kinds, Recutter};
use super::{changes, stub_header};
use crate::codec::adaptive::{GraphKind, InterFrameContext, WholeModel};
use crate::codec::fast::TableChain;
use crate::codec::frame::{self, FrameEncoder};
use crate::codec::{GraphCodec, lza};
use crate::container::{ContainerWriter, Hasher};
use crate::formats::const_arpa;
use crate::formats::restore::Restorer;
use crate::graph::MAX_FRAME_ITEMS;
use crate::options::Settings;
use crate::pipeline::schedule::Load;
use crate::pipeline::schedule::dependencies::EncoderWindow;
use crate::pipeline::schedule::needs::Needs;
use crate::pipeline::schedule::parallel::{Demand, map_in_order};
use crate::reports::Summary;
use crate::runtime::memory::{Memory, size};
use crate::segment::{Segment, Segments, runs};
use crate::{Error, Result};

/// What stays the same however many times an input is coded.
#[derive(Clone, Copy)]
pub struct ContainerEncoder<'a> {
    pub settings: &'a Settings,
    pub memory: &'a Memory,
    /// The progress already expects all the work, as the input is held whole.
    pub is_expected: bool,
}

impl ContainerEncoder<'_> {
    /// `input` sums the bytes that `segments` are read from, if they are to come back unchanged.
    pub fn encode(
        self,
        segments: Segments,
        input: Option<&Hasher>,
        mut output: ContainerWriter,
    ) -> Result<Summary> {
        let (settings, progress) = (self.settings, &self.settings.resources.progress);
        let (codec, weights_apart) = (settings.codec_id(), output.has_weights_apart());
        let (sources, kinds) = (RefCell::new(VecDeque::new()), Kinds::default());
        let spec = codec.spec();
        let segments =
            if spec.is_best() { segments } else { const_arpa::with_weights_as_codes(segments) };
        let mut segments = match spec.graphs {
            GraphCodec::Adaptive(level) if settings.frame_items.is_none() => {
                Recutter::new(segments, level, settings.frame_items(), self.memory)
                    .into_segments(&kinds)
            }
            GraphCodec::Adaptive(_) | GraphCodec::Fast => segments,
            GraphCodec::Lza(variant) => {
                let sources = &sources;
                changes::reorder(each_within_a_frame(segments), usize::MAX, move |graph| {
                    let decoded = lza::sorting::decoded_form(&graph, variant);
                    sources.borrow_mut().push_back(graph);
                    Ok(decoded)
                })
            }
        };
        if settings.as_fst {
            let stub;
            (stub, segments) = stub_header::for_fst(segments, spec.graphs)?;
            output = output.with_stub(stub);
        }
        let mut framer = Framer::new(segments, settings.frame_items());
        let (mut summary, mut window) = (Summary::default(), EncoderWindow::default());
        let (mut chain, mut is_in_tree, mut needs) =
            (TableChain::default(), false, Needs::default());

        // Changed segments stand for bytes that nobody has seen yet: write them out to sum them.
        let (changed, decoded) = (Hasher::default(), Hasher::default());
        let original = input.unwrap_or(&changed);
        let mut predictor = input.is_none().then(|| Restorer::new(changed.tap(io::sink()), None));
        let mut verifier = settings.verify.then(|| Restorer::new(decoded.tap(io::sink()), None));

        let source = || {
            progress.check()?;
            let (segments, last) = framer.next_frame()?;
            segments.iter().for_each(|segment| summary.count(segment));
            restore(&mut predictor, segments.iter().map(Cow::Borrowed), last)?;
            let graphs = segments.iter().filter_map(Segment::graph);
            let kinds: Vec<_> =
                graphs.clone().map_while(|_| kinds.borrow_mut().pop_front()).collect();
            let sources: Vec<_> = graphs.map_while(|_| sources.borrow_mut().pop_front()).collect();
            let context = match spec.graphs {
                GraphCodec::Adaptive(level) => window.context_for(&segments, level),
                _ => InterFrameContext::default(),
            };
            let mut load = Load { dependencies: context.dependencies, ..Load::of(&segments) };
            load.of_model = whole_model(&segments, &kinds).map(WholeModel::memory_to_encode);
            let held = needs.held_beside(&segments, load.in_graphs);
            progress.expect(
                load.items() * (usize::from(!self.is_expected) + usize::from(settings.verify)),
            );
            let link = (spec.graphs == GraphCodec::Fast).then(|| chain.next_link());
            let is_tree = 2 * tree_items(&segments, &mut is_in_tree) > load.in_graphs;
            let encoder = FrameEncoder { codec, weights_apart, context, kinds, link, is_tree };
            Ok(((segments, sources, load, encoder, held), last))
        };
        let verify = settings.verify;
        let work =
            |(segments, sources, load, encoder, held): (_, Vec<_>, Load, FrameEncoder, u64),
             threads| {
                let workers = || load.workers(threads, progress.ticker(load.items()));
                let frame =
                    encoder.encode(segments, &sources, &workers(), load.has_large_side())?;
                let decode =
                    || frame::decode(&frame, &encoder.context, &workers(), u64::MAX, false);
                let decoded =
                    if verify { decode().map_err(verification_failed)?.0 } else { Vec::new() };
                let needed = held + Load::claimed_by(&frame).demand_to_decode(&frame).bytes;
                Ok((frame, decoded, needed))
            };
        // What was made under a limit must also decompress under it.
        let demand = |&(_, _, load, _, held): &(_, _, Load, _, u64)| {
            let demand = load.demand(codec);
            Demand { bytes: demand.bytes + held.saturating_sub(self.memory.held()), ..demand }
        };
        let mut to_decompress = 0;
        map_in_order(
            settings.resources.threads,
            self.memory,
            demand,
            source,
            work,
            |((frame, segments, needed), last)| {
                to_decompress = needed.max(to_decompress);
                self.memory.require(needed.saturating_sub(self.memory.held()))?;
                restore(&mut verifier, segments.into_iter().map(Cow::Owned), last)
                    .map_err(verification_failed)?;
                if last && verify && decoded.checksum() != original.checksum() {
                    return Err(verification_failed(Error::Mismatch(
                        "it decodes to other bytes".into(),
                    )));
                }
                output.write(&frame, last.then(|| original.checksum()))
            },
        )?;
        if self.memory.passes_bound(to_decompress) {
            let needed = size(Memory::new(None).sufficient(to_decompress));
            summary.remark = Some(format!(
                "it can't be coded in parts, so decompressing it takes {needed} of memory"
            ));
        }
        summary.original_bytes = original.checksum().len;
        (summary.compressed_bytes, summary.weights_file_bytes) =
            (output.main_len(), output.weights_len());
        Ok(summary)
    }
}

/// What the frame is, if it is one graph that has been kept whole for its model.
fn whole_model(segments: &[Segment], kinds: &[Option<GraphKind>]) -> Option<WholeModel> {
    let (graph, &[Some(kind)]) = (segments.iter().find_map(Segment::graph)?, kinds) else {
        return None;
    };
    let (states, arcs) = (graph.num_states() as u64, graph.arcs.len() as u64);
    let model = WholeModel { is_backoff: kind.backoff_labels.is_some(), states, arcs };
    (runs::is_whole(graph) && kind.items <= kind.most_items_held_whole()).then_some(model)
}

/// How many of a frame's states and arcs belong to trees of n-grams.
fn tree_items(segments: &[Segment], is_in_tree: &mut bool) -> usize {
    let items = |segment: &Segment| {
        *is_in_tree |= matches!(segment, Segment::NgramTree(_));
        let items = segment.graph().filter(|_| *is_in_tree).map_or(0, |graph| graph.items());
        *is_in_tree &= !matches!(segment, Segment::States { last: true, .. });
        items
    };
    segments.iter().map(items).sum()
}

fn restore<'a>(
    restorer: &mut Option<Restorer<impl io::Write>>,
    mut segments: impl Iterator<Item = Cow<'a, Segment>>,
    last: bool,
) -> Result<()> {
    let Some(restorer) = restorer else { return Ok(()) };
    segments.try_for_each(|segment| restorer.write(segment))?;
    if last { restorer.end_file() } else { Ok(()) }
}

/// Refuses a larger FST as soon as that much of it has been read.
fn each_within_a_frame(segments: Segments) -> Segments {
    let mut items = 0;
    Box::new(segments.map(move |segment| {
        if let Ok(Segment::States { graph, .. }) = &segment {
            items = graph.items() + if graph.first_state == 0 { 0 } else { items };
        }
        if items > MAX_FRAME_ITEMS {
            return Err(Error::TooLarge(format!(
                "the paper's codecs hold an FST of at most {MAX_FRAME_ITEMS} states plus arcs; \
                 the adaptive codec holds more"
            )));
        }
        segment
    }))
}

pub fn verification_failed(error: Error) -> Error {
    match error {
        Error::Cancelled | Error::OutOfMemory(_) | Error::Io(_) => error,
        cause => Error::Mismatch(format!(
            "the output failed verification, which is a bug in fstlza: {cause}"
        )),
    }
}
