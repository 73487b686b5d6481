//! Decompression from end to end, of our container and of `fstcompress`'s files.

mod backlog;
pub mod convert;
pub mod decode;
mod fstz;
pub mod pick;

use std::borrow::Cow;
use std::io::{self, Read, Write};

use super::compress::changes::Stripper;
use super::schedule::needs::Kept;
use crate::Result;
use crate::container::{Flags, Hasher};
use crate::formats::detect::rewrap::rewrapped;
use crate::formats::read;
use crate::formats::restore::Restorer;
use crate::options::{DecompressOptions, no_effect};
use crate::reports::{Info, Summary};
use crate::runtime::memory::{self, Memory};
use crate::runtime::output_limit::OutputLimit;
use crate::segment::{Fst, Segment, TEXT_MEMORY, Tally};
use convert::Converter;
use decode::{CompressedFile, ContainerDecoder, DecodedFrame};
use pick::Picker;

/// About how many bytes of memory a state or an arc takes in an FST that becomes a `VectorFst`.
const VECTOR_FST_MEMORY: u64 = 100;

pub fn decompress_bytes(
    input: impl Read,
    output: impl Write,
    mut options: DecompressOptions,
) -> Result<Summary> {
    let memory = Memory::new(options.resources.memory);
    let source = CompressedFile::open(input, &mut options, &memory)?;
    let first = if let CompressedFile::Container(reader) = &source { reader.first() } else { None };
    let wrapper = match first {
        Some(first) if first.version.has_origin() || first.flags.has(Flags::BYTES) => {
            first.origin.wrapper
        }
        _ => options.wrapper_by_name,
    };
    if options.rewrap && (options.key.is_some() || options.to.is_some()) {
        return Err(no_effect("--rewrap", "with --key or --to"));
    }
    let write = |output: &mut dyn Write| write_out(source, output, &options, &memory);
    let summary = match wrapper.filter(|_| options.rewrap) {
        Some(wrapper) => rewrapped(wrapper, output, &memory, write),
        None => write(&mut { output }),
    };
    Ok(Summary { wrapper, ..summary? })
}

/// Like [`decompress_bytes`], of a file that has been opened.
pub(super) fn write_out(
    source: CompressedFile,
    output: impl Write,
    options: &DecompressOptions,
    memory: &Memory,
) -> Result<Summary> {
    let Some(to) = options.to else {
        if let Some(flag) = options.text.label_flag() {
            return Err(no_effect(flag, "without --to"));
        }
        return restore(source, output, options, memory, None);
    };
    let written = OutputLimit::new(options.resources.max_output);
    let mut converter = Converter::new(written.on(output), to, &options.text);
    // The original is written all the same, to check it against its checksum.
    let summary =
        restore(source, io::sink(), options, memory, Some(&mut |segment| converter.push(segment)))?;
    let remark = converter.finish(options.key.as_deref())?;
    Ok(Summary { original_bytes: written.written(), remark, ..summary })
}

pub fn decompress_fst(input: impl Read, mut options: DecompressOptions) -> Result<Fst> {
    let memory = Memory::new(options.resources.memory);
    let source = CompressedFile::open(input, &mut options, &memory)?;
    let (mut segments, mut tally) = (Vec::new(), Tally::default());
    let mut keep = |segment| {
        memory::probe(VECTOR_FST_MEMORY * tally.items(&segment) as u64)?;
        segments.push(segment);
        Ok(())
    };
    restore(source, io::sink(), &options, &memory, Some(&mut keep))?;
    convert::into_fst(segments, options.key.as_deref(), &options.text, options.usual_arc_type)
}

/// Takes segments as they are decoded.
struct SegmentSink<'a, W: Write> {
    restorer: Restorer<W>,
    stripper: Option<Stripper>,
    keep: Option<&'a mut dyn FnMut(Segment) -> Result<()>>,
    options: &'a DecompressOptions<'a>,
    summary: Summary,
}

impl<W: Write> SegmentSink<'_, W> {
    fn take(&mut self, segments: Vec<Segment>) -> Result<()> {
        for mut segment in segments {
            let Some(stripper) = &mut self.stripper else {
                self.write(segment)?;
                continue;
            };
            read::strip_layout(&mut segment)?;
            stripper.push(segment)?.into_iter().try_for_each(|segment| self.write(segment))?;
        }
        Ok(())
    }

    fn write(&mut self, segment: Segment) -> Result<()> {
        self.summary.count(&segment);
        if self.restorer.holds_runs() {
            memory::probe(TEXT_MEMORY * Tally::default().items(&segment) as u64)?;
        }
        let Some(keep) = &mut self.keep else {
            if self.options.text.arc_type.is_some() && matches!(segment, Segment::Text(_)) {
                return Err(no_effect("--arc-type", "without --to"));
            }
            read::check_arc_type(&segment, &self.options.text)?;
            return self.restorer.write(Cow::Owned(segment));
        };
        self.restorer.write(Cow::Borrowed(&segment))?;
        keep(segment)
    }
}

/// Writes the original to `output`, and hands each segment on to `keep`.
fn restore<'a>(
    source: CompressedFile,
    output: impl Write,
    options: &'a DecompressOptions<'a>,
    memory: &'a Memory,
    keep: Option<&'a mut dyn FnMut(Segment) -> Result<()>>,
) -> Result<Summary> {
    let (hasher, limit) = (Hasher::default(), OutputLimit::new(options.resources.max_output));
    let mut sink = SegmentSink {
        restorer: Restorer::new(hasher.tap(limit.on(output)), options.key.clone()),
        stripper: options.strip_weights.then(Stripper::default),
        keep,
        options,
        summary: Summary::default(),
    };
    let (key, mut info) = (options.key.as_deref(), Info::default());
    let (compressed_bytes, weights_file_bytes) = match source {
        CompressedFile::Fstz { fsts, len } => {
            key.map_or(Ok(()), |key| Picker::new(key).finish())?;
            fsts.into_iter().try_for_each(|fst| sink.take(fst.into_segments(usize::MAX)))?;
            (info.renumbered, info.reordered) = (true, true);
            (len, 0)
        }
        CompressedFile::Container(mut reader) => {
            let (resources, is_unweighted) = (&options.resources, options.strip_weights);
            let kept = match (&sink.keep, options.to) {
                (None, _) => Kept::default(),
                (_, Some(_)) => convert::KEPT,
                (_, None) => Kept { binary: VECTOR_FST_MEMORY, ..convert::KEPT },
            };
            let decoder =
                ContainerDecoder { resources, memory, key, is_unweighted, is_metered: false, kept };
            decoder.run(&mut reader, |DecodedFrame { checked, segments, .. }| {
                info.add(&checked);
                sink.take(segments)?;
                let Some(expected) = checked.original else { return Ok(()) };
                sink.restorer.end_file()?;
                let decoded = hasher.restart();
                if is_unweighted || key.is_some() { Ok(()) } else { expected.check(decoded) }
            })?;
            (reader.main_len(), reader.weights_len())
        }
    };
    sink.restorer.end_file()?;
    Ok(Summary {
        original_bytes: limit.written(),
        compressed_bytes,
        weights_file_bytes,
        changes: info.changes(),
        ..sink.summary
    })
}
