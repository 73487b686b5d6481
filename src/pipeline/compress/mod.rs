//! Compression from end to end: reads the input, applies the options and writes the output.

pub mod changes;
mod encode;
mod framer;
mod fstz;
mod recut;
mod stub_header;

use std::cell::{Cell, RefCell};
use std::io::{Read, Write};

use super::schedule::Load;
use crate::codec::renumber::renumber;
use crate::container::{ContainerWriter, FileHeader, Flags, Hasher, Origin};
use crate::formats::detect::sniff::Sniffed;
use crate::formats::read::{self, Parts};
use crate::formats::tar::CompressedMembers;
use crate::options::{Codec, CompressOptions, InputFormat};
use crate::reports::Summary;
use crate::runtime::memory::{Memory, probe};

use crate::formats::detect::by_magic;
use crate::formats::{const_arpa, text};
use crate::runtime::output_limit::OutputLimit;
use crate::segment::{Fst, ITEM_BYTES, Segment, Segments, TEXT_MEMORY, Tally, flat_map};
use crate::{Error, Result};
use encode::ContainerEncoder;

/// About how many bytes of memory a state or an arc takes while the input is held to be tried in
/// several ways.
const HELD_MEMORY: u64 = 64;

pub fn compress_bytes(
    input: impl Read,
    output: impl Write,
    options: CompressOptions,
) -> Result<Summary> {
    compress_again(input, output, options, FileHeader::default())
}

/// `input` was decoded from a file with the header `earlier`.
pub(super) fn compress_again(
    input: impl Read,
    output: impl Write,
    options: CompressOptions,
    mut earlier: FileHeader,
) -> Result<Summary> {
    options.check()?;
    let settings = &options.settings;
    let (hasher, memory) = (Hasher::default(), settings.memory());
    let input = if settings.from == InputFormat::Bytes {
        Sniffed::plain(input)
    } else {
        Sniffed::new(input)
    }?;
    earlier.origin.wrapper = input.wrapper.or(earlier.origin.wrapper);
    let may_be_arpa = settings.from == InputFormat::Auto && by_magic(input.prefix()).is_none();
    let counts = RefCell::new(may_be_arpa.then(text::ArpaCounts::default));
    let input = input.tapped(|bytes| {
        hasher.add(bytes);
        counts.borrow_mut().iter_mut().for_each(|counts| counts.see(bytes));
    });
    let parts = read::read(input, settings, &memory)?;
    let unchanged = Some(&hasher).filter(|_| settings.from != InputFormat::Edges);
    let mut members = CompressedMembers::default();
    let mut models = const_arpa::OddModels::default();
    let parts = parts.inspect(|segment| (members.see(segment), models.see(segment)).0);
    let summary = compress(parts, unchanged, output, options, &memory, &earlier)?;
    let remark = models.remark().or_else(|| counts.take()?.remark());
    Ok(Summary {
        original_bytes: hasher.checksum().len,
        precompressed_bytes: members.bytes,
        remark: [remark, summary.remark.clone()]
            .into_iter()
            .flatten()
            .reduce(|one, other| format!("{one}; {other}")),
        wrapper: earlier.origin.wrapper,
        ..summary
    })
}

pub fn compress_fst(fst: Fst, output: impl Write, options: CompressOptions) -> Result<Summary> {
    options.check()?;
    let memory = options.settings.memory();
    compress(
        Parts::Held(fst.into_segments(options.settings.frame_items())),
        None,
        output,
        options,
        &memory,
        &FileHeader::default(),
    )
}

fn compress(
    parts: Parts,
    input: Option<&Hasher>,
    output: impl Write,
    CompressOptions { settings, mut weights_file }: CompressOptions,
    memory: &Memory,
    earlier: &FileHeader,
) -> Result<Summary> {
    let (limit, progress) =
        (OutputLimit::new(settings.resources.max_output), &settings.resources.progress);
    let mut output = limit.on(output);
    // A G.carpa may be of any size, so it is rounded as it goes by.
    let streamed_delta = settings.quantize.filter(|_| matches!(parts, Parts::LanguageModel(_)));
    let tries_rounding = settings.quantize.is_some() && streamed_delta.is_none();
    let passes = [tries_rounding, settings.tries_renumbering()].map(|is| 1 + usize::from(is));
    let passes = passes[0] * passes[1];
    let is_expected = passes > 1 || matches!(parts, Parts::Held(_));
    if let (Parts::Held(segments), 1) = (&parts, passes) {
        let items = Load::of(segments).items();
        progress.expect(items);
        let is_text = matches!(segments.first(), Some(Segment::Text(_)));
        memory.hold(items as u64 * if is_text { TEXT_MEMORY } else { ITEM_BYTES as u64 })?;
    }
    let largest_error = Cell::new(0.0);
    let mut segments = parts.into_segments();
    if let Some(delta) = streamed_delta {
        segments = changes::quantize_language_model(segments, delta, &largest_error);
    }
    if settings.strip_weights {
        let mut stripper = changes::Stripper::default();
        segments = flat_map(segments, move |segment| stripper.push(segment));
    }
    if weights_file.is_some() {
        segments = refuse_unmodelled(segments);
    }
    let flags = Flags::default()
        .with(Flags::STRIPPED, settings.strip_weights)
        .with(Flags::QUANTIZED, streamed_delta.is_some())
        .with(Flags::RENUMBERED, settings.codec() == Codec::LzaS)
        .with(Flags::REORDERED, settings.reorders())
        .with(Flags::EDGES, settings.from == InputFormat::Edges);
    let encoder = ContainerEncoder { settings: &settings, memory, is_expected };
    let compression =
        Compression { encoder, input, earlier, weights_apart: weights_file.is_some() };
    if passes == 1 {
        let summary = compression.write(segments, flags, output, weights_file)?;
        return Ok(Summary { largest_error: largest_error.get(), ..summary });
    }
    let held = hold_all(segments, HELD_MEMORY, memory)?;
    progress.expect(passes * Load::of(&held).items());
    let smallest = compression.smallest(held, flags)?;
    if let Some(weights_file) = &mut weights_file {
        weights_file.write_all(&smallest.weights).and_then(|()| weights_file.flush())?;
    }
    output.write_all(&smallest.main).and_then(|()| output.flush())?;
    Ok(smallest.summary)
}

/// Gathers segments that take so many bytes for `each` item. If they don't fit, it reads on, so
/// that its error can tell what would.
fn hold_all(
    segments: impl Iterator<Item = Result<Segment>>,
    each: u64,
    memory: &Memory,
) -> Result<Vec<Segment>> {
    let (mut held, mut tally, mut bytes) = (Vec::new(), Tally::default(), 0);
    for segment in segments {
        let segment = segment?;
        let more = each * tally.items(&segment) as u64;
        bytes += more;
        if memory.fits(bytes) {
            probe(more)?;
            held.push(segment);
        }
    }
    memory.hold(bytes).map(|()| held)
}

/// The weights of such an FST would stay in the main file. A tar's other members have none.
fn refuse_unmodelled(segments: Segments) -> Segments {
    let mut is_in_tar = false;
    Box::new(segments.map(move |segment| {
        let segment = segment?;
        is_in_tar |= matches!(segment, Segment::Member(_));
        match segment
            .unmodelled()
            .filter(|_| !(is_in_tar && matches!(segment, Segment::Unmodelled(_))))
        {
            Some(what) => Err(Error::Unsupported(format!(
                "can't put the weights apart: {what} is not modelled"
            ))),
            None => Ok(segment),
        }
    }))
}

struct Compression<'a> {
    encoder: ContainerEncoder<'a>,
    /// Sums the input, if there is one and its segments stand for its very bytes.
    input: Option<&'a Hasher>,
    /// What had been done to the input before.
    earlier: &'a FileHeader,
    weights_apart: bool,
}

/// One way to code the input, held in memory.
#[derive(Default)]
struct TrialOutput {
    main: Vec<u8>,
    weights: Vec<u8>,
    summary: Summary,
}

impl Compression<'_> {
    /// `flags` say how `segments` differ from the input.
    fn write(
        &self,
        segments: Segments,
        flags: Flags,
        output: impl Write,
        weights_file: Option<impl Write>,
    ) -> Result<Summary> {
        let settings = self.encoder.settings;
        let segments = read::with_layout_for(segments, flags, settings);
        let summary = if settings.codec() == Codec::Fstz {
            fstz::encode(segments, output, settings, self.encoder.memory)?
        } else {
            let input = self.input.filter(|_| flags == Flags::default());
            let mut origin = self.earlier.origin;
            if let Some(delta) = settings.quantize.filter(|_| flags.has(Flags::QUANTIZED)) {
                let was_rounded = self.earlier.flags.has(Flags::QUANTIZED);
                let before = if was_rounded { origin.delta } else { Some(0.0) };
                origin = Origin { delta: before.map(|before| before + delta), ..origin };
            }
            let flags = flags.with(Flags::BYTES, settings.from == InputFormat::Bytes);
            let flags = flags.with_changes_of(self.earlier.flags);
            let output = ContainerWriter::new(output, weights_file, flags).with_origin(origin);
            self.encoder.encode(segments, input, output)?
        };
        let renumbered = flags.has(Flags::RENUMBERED) || settings.codec() == Codec::Fstz;
        Ok(Summary {
            renumbered,
            remark: summary.remark.clone().or(self.encoder.memory.remark()),
            ..summary
        })
    }

    /// Renumbering and rounding must never cost a byte, and only coding the whole output with
    /// and without each can promise that.
    fn smallest(&self, segments: Vec<Segment>, flags: Flags) -> Result<TrialOutput> {
        let renumbered = self.renumbered(&segments)?;
        let as_read = self.smaller_of_roundings(segments, flags)?;
        let Some(renumbered) = renumbered else { return Ok(as_read) };
        let flags = flags.with(Flags::RENUMBERED, true).with(Flags::REORDERED, true);
        Ok(as_read.unless_larger_than(self.smaller_of_roundings(renumbered, flags)?))
    }

    /// `None` if no FST is to be renumbered, or none gains by it.
    fn renumbered(&self, segments: &[Segment]) -> Result<Option<Vec<Segment>>> {
        let settings = self.encoder.settings;
        if !settings.tries_renumbering() {
            return Ok(None);
        }
        let codec = settings.codec_id().spec().graphs;
        let workers = Load::of(segments)
            .workers(settings.resources.threads, settings.resources.progress.ticker(0));
        let mut changed = false;
        let renumbered = changes::reorder(copies(segments), settings.frame_items(), |graph| {
            let better = renumber(&graph, codec, &workers)?;
            changed |= better.is_some();
            Ok(better.unwrap_or(graph))
        })
        .collect::<Result<_>>()?;
        Ok(changed.then_some(renumbered))
    }

    fn smaller_of_roundings(
        &self,
        mut segments: Vec<Segment>,
        flags: Flags,
    ) -> Result<TrialOutput> {
        let lossless = self.candidate(&segments, flags)?;
        let Some(delta) = self.encoder.settings.quantize else { return Ok(lossless) };
        let largest_error = changes::quantize(&mut segments, delta)?;
        if largest_error == 0.0 {
            return Ok(lossless);
        }
        let mut rounded = self.candidate(&segments, flags.with(Flags::QUANTIZED, true))?;
        rounded.summary.largest_error = largest_error;
        Ok(rounded.unless_larger_than(lossless))
    }

    fn candidate(&self, segments: &[Segment], flags: Flags) -> Result<TrialOutput> {
        let mut candidate = TrialOutput::default();
        let weights = self.weights_apart.then_some(&mut candidate.weights);
        candidate.summary = self.write(copies(segments), flags, &mut candidate.main, weights)?;
        Ok(candidate)
    }
}

impl TrialOutput {
    fn unless_larger_than(self, other: Self) -> Self {
        std::cmp::min_by_key(self, other, |each| each.main.len() + each.weights.len())
    }
}

fn copies(segments: &[Segment]) -> Segments<'_> {
    Box::new(segments.iter().cloned().map(Ok))
}
