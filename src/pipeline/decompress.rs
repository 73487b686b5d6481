//! Decompression from end to end, of our container and of `fstcompress`'s files.

use std::io::{self, Read, Write};

use super::formats::{self, Restorer};
use super::input::Sniffed;
use super::parallel::{Step, map_in_order};
use super::{changes, frame, fstz};
use crate::codec::adaptive;
use crate::container::{self, Frame, Summer};
use crate::options::DecompressOptions;
use crate::reports::Summary;
use crate::segment::{Fst, Segment};
use crate::threads::Threads;
use crate::{Error, Result, openfst};

/// A compressed file, told by its content.
pub enum Source<'a> {
    Container(Box<container::Reader<'a>>),
    Fstz { fst: Box<Fst>, len: u64 },
}

impl<'a> Source<'a> {
    pub fn open(
        input: impl Read + 'a,
        weights_file: Option<impl Read + 'a>,
        arc_type: Option<&str>,
    ) -> Result<Self> {
        let input = Sniffed::new(input)?;
        if !openfst::fstz::is_fstz(input.prefix()) {
            let reader = container::Reader::new(input.into_reader(), weights_file)?;
            return Ok(Self::Container(Box::new(reader)));
        }
        if weights_file.is_some() {
            return Err(Error::WeightsFile("fstcompress's files have no weights file".into()));
        }
        let (fst, len) = fstz::decode(input.into_reader(), arc_type)?;
        Ok(Self::Fstz { fst: Box::new(fst), len })
    }
}

pub fn decompress_bytes(
    input: impl Read,
    output: impl Write,
    options: DecompressOptions,
) -> Result<Summary> {
    let Some(to) = options.to else { return restore(input, output, options, drop) };
    let text = options.text.clone();
    let (segments, summary) = decompress_segments(input, options)?;
    let written = Summer::default();
    let mut output = written.tap(output);
    formats::convert(segments, to, &text, &mut output)?;
    output.flush()?;
    Ok(Summary { original_bytes: written.checksum().len, ..summary })
}

pub fn decompress_fst(input: impl Read, options: DecompressOptions) -> Result<Fst> {
    let text = options.text.clone();
    formats::into_fst(decompress_segments(input, options)?.0, &text)
}

fn decompress_segments(
    input: impl Read,
    options: DecompressOptions,
) -> Result<(Vec<Segment>, Summary)> {
    let mut segments = Vec::new();
    // The original is written all the same, to check it against its checksum.
    let summary = restore(input, io::sink(), options, |segment| segments.push(segment))?;
    Ok((segments, summary))
}

/// Writes the original to `output`, and hands each segment on to `keep`.
fn restore(
    input: impl Read,
    output: impl Write,
    options: DecompressOptions,
    mut keep: impl FnMut(Segment),
) -> Result<Summary> {
    let DecompressOptions { weights_file, strip_weights, threads, text, .. } = options;
    let source = Source::open(input, weights_file, text.arc_type.as_deref())?;
    let (written, mut summary) = (Summer::default(), Summary::default());
    let mut restorer = Restorer::new(written.tap(output));
    let mut write = |segments: Vec<Segment>| {
        for mut segment in segments {
            if strip_weights {
                changes::strip(&mut segment)?;
                formats::strip_layout(&mut segment)?;
            }
            summary.count(&segment);
            restorer.write(&segment)?;
            keep(segment);
        }
        Ok(())
    };
    let (lens, expected) = match source {
        Source::Fstz { fst, len } => {
            write(fst.into_segments(usize::MAX))?;
            ((len, 0), None)
        }
        Source::Container(mut reader) => {
            if reader.lacks_weights() && !strip_weights {
                return Err(Error::WeightsFile(
                    "its weights are in a separate file: give that with --weights-file, \
                     or ask for the unweighted FST with --weights strip"
                        .into(),
                ));
            }
            let decode = |mut frame: Frame, threads| {
                if strip_weights {
                    frame.graphs.weights.clear();
                }
                frame::decode(&frame, threads)
            };
            each_frame(&mut reader, threads, decode, |(segments, _)| write(segments))?;
            let lens = (reader.main_len(), reader.weights_len());
            (lens, reader.original().filter(|_| !strip_weights))
        }
    };
    restorer.finish()?;
    expected.map_or(Ok(()), |expected| expected.check(written.checksum()))?;
    (summary.compressed_bytes, summary.weights_file_bytes) = lens;
    Ok(Summary { original_bytes: written.checksum().len, ..summary })
}

/// Runs `work` on every frame of a file, in parallel, and `sink` on the results in order.
pub fn each_frame<Done: Send>(
    reader: &mut container::Reader,
    threads: Threads,
    work: impl Fn(Frame, Threads) -> Result<Done> + Sync,
    sink: impl FnMut(Step<Done>) -> Result<()>,
) -> Result<()> {
    let width = |frame: &Frame| adaptive::threads_per_frame(frame.codec.level());
    map_in_order(
        threads,
        width,
        || Ok((reader.next_frame()?, reader.original().is_some())),
        work,
        sink,
    )
}
