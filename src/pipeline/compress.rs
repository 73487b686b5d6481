//! Compression from end to end: reads the input, applies the options and writes the output.

use std::io::{Read, Write};

use super::encode::encode;
use super::input::Sniffed;
use super::{Segments, changes, formats, fstz};
use crate::codec::adaptive;
use crate::container::{self, Flags, Summer};
use crate::options::{Codec, CompressOptions, InputFormat, Settings};
use crate::reports::Summary;
use crate::segment::{Fst, Segment};
use crate::{Error, Result, openfst};

pub fn compress_bytes(
    input: impl Read,
    output: impl Write,
    options: CompressOptions,
) -> Result<Summary> {
    options.check()?;
    let settings = &options.settings;
    let summer = Summer::default();
    let input = Sniffed::new(input)?.tapped(&summer);
    if input.prefix().starts_with(&container::MAGIC) || openfst::fstz::is_fstz(input.prefix()) {
        return Err(Error::invalid_fst(0, "the file is already compressed"));
    }
    let segments = formats::read(input, settings, settings.frame_items())?;
    let unchanged = Some(&summer).filter(|_| settings.from != InputFormat::Edges);
    let summary = compress(segments, unchanged, output, options)?;
    Ok(Summary { original_bytes: summer.checksum().len, ..summary })
}

pub fn compress_fst(fst: Fst, output: impl Write, options: CompressOptions) -> Result<Summary> {
    options.check()?;
    let segments = fst.into_segments(options.settings.frame_items());
    compress(Box::new(segments.into_iter().map(Ok)), None, output, options)
}

fn compress(
    mut segments: Segments,
    input: Option<&Summer>,
    mut output: impl Write,
    CompressOptions { settings, mut weights_file }: CompressOptions,
) -> Result<Summary> {
    if settings.strip_weights {
        let strip = |mut segment| changes::strip(&mut segment).map(|()| segment);
        segments = Box::new(segments.map(move |segment| segment.and_then(strip)));
    }
    if weights_file.is_some() {
        segments = Box::new(segments.map(|segment| segment.and_then(refuse_unmodelled)));
    }
    let flags = Flags::default()
        .with(Flags::STRIPPED, settings.strip_weights)
        .with(Flags::RENUMBERED, settings.codec == Codec::LzaS)
        .with(Flags::REORDERED, settings.codec != Codec::Adaptive)
        .with(Flags::EDGES, settings.from == InputFormat::Edges);
    let job = Job { settings: &settings, input, weights_apart: weights_file.is_some() };
    if settings.quantize.is_none() && !settings.tries_renumbering() {
        return job.write(segments, flags, output, weights_file);
    }
    let smallest = job.smallest(segments.collect::<Result<_>>()?, flags)?;
    if let Some(weights_file) = &mut weights_file {
        weights_file.write_all(&smallest.weights).and_then(|()| weights_file.flush())?;
    }
    output.write_all(&smallest.main).and_then(|()| output.flush())?;
    Ok(smallest.summary)
}

/// The weights of such an FST would stay in the main file.
fn refuse_unmodelled(segment: Segment) -> Result<Segment> {
    let what = match &segment {
        Segment::Header(header) if header.layout().is_none() => header.describe(),
        Segment::Unmodelled(_) => "the file's layout".into(),
        _ => return Ok(segment),
    };
    Err(Error::Unsupported(format!("can't put the weights apart: {what} is not modelled")))
}

struct Job<'a> {
    settings: &'a Settings,
    /// Sums the input, if there is one and its segments stand for its very bytes.
    input: Option<&'a Summer>,
    weights_apart: bool,
}

/// One way to code the input, held in memory.
#[derive(Default)]
struct Candidate {
    main: Vec<u8>,
    weights: Vec<u8>,
    summary: Summary,
}

impl Job<'_> {
    /// `flags` say how `segments` differ from the input.
    fn write(
        &self,
        segments: Segments,
        flags: Flags,
        output: impl Write,
        weights_file: Option<impl Write>,
    ) -> Result<Summary> {
        let segments = formats::with_layout_for(segments, flags, self.settings);
        let summary = if self.settings.codec == Codec::Fstz {
            fstz::encode(segments, output, self.settings)?
        } else {
            let input = self.input.filter(|_| flags == Flags::default());
            let output = container::Writer::new(output, weights_file, flags);
            encode(segments, input, output, self.settings)?
        };
        let renumbered = flags.has(Flags::RENUMBERED) || self.settings.codec == Codec::Fstz;
        Ok(Summary { renumbered, ..summary })
    }

    /// Renumbering and rounding must never cost a byte, and only coding the whole output with
    /// and without each can promise that.
    fn smallest(&self, segments: Vec<Segment>, flags: Flags) -> Result<Candidate> {
        let renumbered = self.renumbered(&segments)?;
        let as_read = self.smaller_of_roundings(segments, flags)?;
        let Some(renumbered) = renumbered else { return Ok(as_read) };
        let flags = flags.with(Flags::RENUMBERED, true).with(Flags::REORDERED, true);
        Ok(as_read.unless_larger_than(self.smaller_of_roundings(renumbered, flags)?))
    }

    /// `None` if no FST is to be renumbered, or none gains by it.
    fn renumbered(&self, segments: &[Segment]) -> Result<Option<Vec<Segment>>> {
        let settings = self.settings;
        if !settings.tries_renumbering() {
            return Ok(None);
        }
        let (level, threads) = (settings.codec_id().level(), settings.threads.count());
        let mut changed = false;
        let renumbered = changes::reorder(copies(segments), settings.frame_items(), |graph| {
            let better = adaptive::renumber(&graph, level, threads);
            changed |= better.is_some();
            Ok(better.unwrap_or(graph))
        })
        .collect::<Result<_>>()?;
        Ok(changed.then_some(renumbered))
    }

    fn smaller_of_roundings(&self, mut segments: Vec<Segment>, flags: Flags) -> Result<Candidate> {
        let lossless = self.candidate(&segments, flags)?;
        let Some(delta) = self.settings.quantize else { return Ok(lossless) };
        let largest_error = changes::quantize(&mut segments, delta)?;
        if largest_error == 0.0 {
            return Ok(lossless);
        }
        let mut rounded = self.candidate(&segments, flags.with(Flags::QUANTIZED, true))?;
        rounded.summary.largest_error = largest_error;
        Ok(rounded.unless_larger_than(lossless))
    }

    fn candidate(&self, segments: &[Segment], flags: Flags) -> Result<Candidate> {
        let mut candidate = Candidate::default();
        let weights = self.weights_apart.then_some(&mut candidate.weights);
        candidate.summary = self.write(copies(segments), flags, &mut candidate.main, weights)?;
        Ok(candidate)
    }
}

impl Candidate {
    fn unless_larger_than(self, other: Self) -> Self {
        std::cmp::min_by_key(self, other, |each| each.main.len() + each.weights.len())
    }
}

fn copies(segments: &[Segment]) -> Segments<'_> {
    Box::new(segments.iter().cloned().map(Ok))
}
