//! Codes a stream of segments into a container.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;

use super::framer::Framer;
use super::{changes, recut, stub_header};
use crate::codec::adaptive::InterFrameContext;
use crate::codec::fast::TableChain;
use crate::codec::frame::{self, FrameEncoder};
use crate::codec::{GraphCodec, lza};
use crate::container::{ContainerWriter, Hasher};
use crate::formats::restore::Restorer;
use crate::graph::MAX_FRAME_ITEMS;
use crate::options::Settings;
use crate::pipeline::schedule::Load;
use crate::pipeline::schedule::dependencies::EncoderWindow;
use crate::pipeline::schedule::parallel::map_in_order;
use crate::reports::Summary;
use crate::runtime::memory::Memory;
use crate::segment::{Segment, Segments};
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
        let (sources, kinds) = (RefCell::new(VecDeque::new()), recut::Kinds::default());
        let spec = codec.spec();
        let mut segments = match spec.graphs {
            GraphCodec::Adaptive(level) if settings.frame_items.is_none() => {
                let fits = move |items| self.memory.allows_whole(level.memory_for(items));
                recut::for_adaptive_codec(segments, level, fits, &kinds)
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
        let mut chain = TableChain::default();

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
            let kinds = graphs.clone().map_while(|_| kinds.borrow_mut().pop_front()).collect();
            let sources: Vec<_> = graphs.map_while(|_| sources.borrow_mut().pop_front()).collect();
            let context = match spec.graphs {
                GraphCodec::Adaptive(level) => window.context_for(&segments, level),
                _ => InterFrameContext::default(),
            };
            let load = Load { dependencies: context.dependencies, ..Load::of(&segments) };
            progress.expect(
                load.items() * (usize::from(!self.is_expected) + usize::from(settings.verify)),
            );
            let link = (spec.graphs == GraphCodec::Fast).then(|| chain.next_link());
            let encoder = FrameEncoder { codec, weights_apart, context, kinds, link };
            Ok(((segments, sources, load, encoder), last))
        };
        let verify = settings.verify;
        let work = |(segments, sources, load, encoder): (_, Vec<_>, Load, FrameEncoder),
                    threads| {
            let workers = || load.workers(threads, progress.ticker(load.items()));
            let frame = encoder.encode(segments, &sources, &workers(), load.has_large_side())?;
            let decode = || frame::decode(&frame, &encoder.context, &workers(), u64::MAX, false);
            let decoded =
                if verify { decode().map_err(verification_failed)?.0 } else { Vec::new() };
            Ok((frame, decoded))
        };
        let demand = |job: &(_, _, Load, _)| job.2.demand(codec);
        map_in_order(
            settings.resources.threads,
            self.memory,
            demand,
            source,
            work,
            |((frame, segments), last)| {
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
        summary.original_bytes = original.checksum().len;
        (summary.compressed_bytes, summary.weights_file_bytes) =
            (output.main_len(), output.weights_len());
        Ok(summary)
    }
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
