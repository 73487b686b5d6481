//! Codes a stream of segments into a container.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;

use super::formats::Restorer;
use super::framer::Framer;
use super::parallel::map_in_order;
use super::{Segments, changes, frame, recut};
use crate::codec::adaptive;
use crate::container::{self, Summer};
use crate::graph::MAX_FRAME_ITEMS;
use crate::options::Settings;
use crate::reports::Summary;
use crate::segment::Segment;
use crate::{Error, Result};

/// `input` sums the bytes that `segments` are read from, if they are to come back unchanged.
pub fn encode(
    segments: Segments,
    input: Option<&Summer>,
    mut output: container::Writer,
    settings: &Settings,
) -> Result<Summary> {
    let codec = settings.codec_id();
    let sources = RefCell::new(VecDeque::new());
    let segments = match codec.variant() {
        None if settings.has_fixed_frames() => segments,
        None => recut::for_adaptive_codec(segments, codec.level()),
        Some(variant) => {
            let sources = &sources;
            changes::reorder(each_within_a_frame(segments), usize::MAX, move |graph| {
                let decoded = frame::decoded_form(&graph, variant);
                sources.borrow_mut().push_back(graph);
                Ok(decoded)
            })
        }
    };
    let mut framer = Framer::new(segments, settings.frame_items());
    let mut summary = Summary::default();

    // Changed segments stand for bytes that nobody has seen yet: write them out to sum them.
    let (changed, decoded) = (Summer::default(), Summer::default());
    let original = input.unwrap_or(&changed);
    let mut predictor = input.is_none().then(|| Restorer::new(changed.tap(io::sink())));
    let mut verifier = settings.verify.then(|| Restorer::new(decoded.tap(io::sink())));

    let source = || {
        let (segments, last) = framer.next_frame()?;
        segments.iter().for_each(|segment| summary.count(segment));
        restore(&mut predictor, &segments, last)?;
        let graphs = segments.iter().filter_map(Segment::graph);
        let sources: Vec<_> = graphs.map_while(|_| sources.borrow_mut().pop_front()).collect();
        Ok(((segments, sources), last))
    };
    let work = |(segments, sources): (_, Vec<_>), threads| {
        let frame = frame::encode(segments, &sources, codec, threads)?;
        let decoded = if settings.verify { frame::decode(&frame, threads) } else { Ok(Vec::new()) };
        Ok((frame, decoded.map_err(verification_failed)?))
    };
    let width = |_: &_| adaptive::threads_per_frame(codec.level());
    map_in_order(settings.threads, width, source, work, |((frame, segments), last)| {
        restore(&mut verifier, &segments, last).map_err(verification_failed)?;
        if last && settings.verify && decoded.checksum() != original.checksum() {
            return Err(verification_failed("it decodes to other bytes"));
        }
        output.write(&frame, last.then(|| original.checksum()))
    })?;
    summary.original_bytes = original.checksum().len;
    (summary.compressed_bytes, summary.weights_file_bytes) =
        (output.main_len(), output.weights_len());
    Ok(summary)
}

fn restore(
    restorer: &mut Option<Restorer<impl io::Write>>,
    segments: &[Segment],
    last: bool,
) -> Result<()> {
    if let Some(restorer) = restorer {
        segments.iter().try_for_each(|segment| restorer.write(segment))?;
    }
    restorer.take_if(|_| last).map_or(Ok(()), Restorer::finish)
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

pub fn verification_failed(cause: impl std::fmt::Display) -> Error {
    Error::Mismatch(format!("the output failed verification, which is a bug in fstlza: {cause}"))
}
