//! Chooses the reader for a file's format.

use std::io::Read;

use super::const_arpa::ModelReader;
use super::detect::sniff::Sniffed;
use super::text::{self, Changes};
use super::{const_arpa, detect, openfst, tar};
use crate::container::Flags;
use crate::options::{Codec, InputFormat, Settings, TextOptions, no_effect};
use crate::reports::FileKind;
use crate::runtime::memory::Memory;
use crate::segment::{Archive, Segment, Segments, TEXT_MEMORY, Tally, chunks};
use crate::{Error, Result};

/// An input's segments.
pub enum Parts<'a> {
    Streamed(Segments<'a>),
    /// A `G.carpa`, which is streamed too.
    LanguageModel(Segments<'a>),
    /// All of them, in memory.
    Held(Vec<Segment>),
}

impl<'a> Parts<'a> {
    /// Shows `see` each segment of an input that is streamed.
    pub fn inspect(self, mut see: impl FnMut(&Segment) + 'a) -> Self {
        let inspected = |segments: Segments<'a>| -> Segments<'a> {
            Box::new(segments.inspect(move |segment| segment.iter().for_each(&mut see)))
        };
        match self {
            Self::Streamed(segments) => Self::Streamed(inspected(segments)),
            Self::LanguageModel(segments) => Self::LanguageModel(inspected(segments)),
            held => held,
        }
    }

    pub fn into_segments(self) -> Segments<'a> {
        match self {
            Self::Streamed(segments) | Self::LanguageModel(segments) => segments,
            Self::Held(segments) => Box::new(segments.into_iter().map(Ok)),
        }
    }
}

/// The segments of an input, in runs of at most `max_items`.
pub fn read<'a>(input: Sniffed<'a>, settings: &Settings, memory: &'a Memory) -> Result<Parts<'a>> {
    let (options, max_items) = (&settings.text, settings.frame_items());
    let kind = detect::by_magic(input.prefix());
    let segments: Segments = match (settings.from, kind) {
        (InputFormat::Bytes, _) => {
            Box::new(chunks(input.into_reader(), max_items, Segment::Unmodelled))
        }
        (_, Some(FileKind::Compressed)) => {
            return Err(Error::invalid_fst(
                0,
                "the file is already compressed; --recompress codes it again, with other flags",
            ));
        }
        (InputFormat::Edges, _) => {
            let bytes = text::load_whole(input.into_reader(), None, memory)?;
            let is_for_in_place = settings.codec() == Codec::Fast;
            return text::read_edges(&bytes, options, is_for_in_place, max_items).map(Parts::Held);
        }
        (_, Some(FileKind::Empty)) => {
            return Ok(Parts::Held(vec![Segment::Archive(Archive::Kaldi)]));
        }
        (_, Some(FileKind::Binary)) if const_arpa::is_const_arpa(input.prefix()) => {
            check_text_flags(&Segment::MemberEnd, options)?;
            let model = ModelReader::new(Vec::new(), max_items, settings.level());
            return Ok(Parts::LanguageModel(const_arpa_segments(
                model,
                input.into_reader(),
                max_items,
                memory,
            )));
        }
        (_, Some(FileKind::Binary)) => {
            Box::new(openfst::SegmentReader::new(input.into_reader(), max_items))
        }
        (_, Some(FileKind::Tar)) if tar::headers::may_be_empty_tar(input.prefix()) => {
            tar::read_empty(input.into_reader(), max_items)
        }
        (_, Some(FileKind::Tar)) => {
            tar::read(input.into_reader(), max_items, settings.level(), memory)
        }
        (_, Some(_)) => return Err(detect::no_fst(input.prefix())),
        (_, None) => return read_text(input.into_reader(), settings, memory),
    };
    let options = options.clone();
    Ok(Parts::Streamed(Box::new(segments.map(move |segment| {
        segment.and_then(|segment| check_text_flags(&segment, &options).map(|()| segment))
    }))))
}

/// A text that doesn't fit the memory is read in parts, unless a flag needs the whole of it.
fn read_text<'a>(
    mut input: impl Read + 'a,
    settings: &Settings,
    memory: &'a Memory,
) -> Result<Parts<'a>> {
    let (options, changes, max_items) =
        (&settings.text, intended(settings), settings.frame_items());
    if changes != Changes::default() || options.label_flag().is_some() || options.arc_type.is_some()
    {
        let bytes = text::load_whole(input, Some(options), memory)?;
        return text::read(&bytes, options, changes, max_items).map(Parts::Held);
    }
    let level = settings.level();
    let to_decompress = |items: usize| {
        TEXT_MEMORY * items as u64 + level.memory_for_any_frame(items.min(max_items))
    };
    let allows = |to_read: u64, items: usize| memory.allows_whole([to_read, to_decompress(items)]);
    let (bytes, is_whole) = text::load(&mut input, Some(options), &allows)?;
    if is_whole {
        let (segments, mut tally) =
            (text::read(&bytes, options, changes, max_items)?, Tally::default());
        if allows(0, segments.iter().map(|segment| tally.items(segment)).sum()) {
            return Ok(Parts::Held(segments));
        }
    }
    Ok(Parts::Streamed(text::read_in_parts(bytes, input, max_items, memory)))
}

fn const_arpa_segments<'a>(
    mut model: ModelReader,
    input: impl Read + 'a,
    max_items: usize,
    memory: &'a Memory,
) -> Segments<'a> {
    let mut input = Some(input);
    let next_part = move || -> Option<Segments> {
        if model.is_done {
            return Some(Box::new(chunks(input.take()?, max_items, Segment::Unmodelled)));
        }
        Some(match model.next_part(input.as_mut()?, memory) {
            Ok(segments) => Box::new(segments.into_iter().map(Ok)),
            Err(error) => Box::new(input.take().map(|_| Err(error)).into_iter()),
        })
    };
    Box::new(std::iter::from_fn(next_part).flatten())
}

/// Refuses the flags for text on a segment of anything else. The arc type that it has is no harm.
pub fn check_text_flags(segment: &Segment, options: &TextOptions) -> Result<()> {
    if let Some(flag) = options.label_flag() {
        return Err(no_effect(flag, "here, as the input is no text FST"));
    }
    check_arc_type(segment, options)
}

pub fn check_arc_type(segment: &Segment, options: &TextOptions) -> Result<()> {
    match (segment, &options.arc_type) {
        (Segment::Header(header), Some(named)) if header.arc_type != named.as_bytes() => {
            let when = format!(
                "on a binary FST, and this one has {} arcs",
                header.arc_type.escape_ascii()
            );
            Err(no_effect(&format!("--arc-type {named}"), &when))
        }
        _ => Ok(()),
    }
}

/// All that the options may do to the graphs.
fn intended(settings: &Settings) -> Changes {
    let codec = settings.codec();
    Changes {
        weights: settings.strip_weights || settings.quantize.is_some(),
        arc_order: settings.renumber || settings.reorders(),
        // fstz compiles the text first, and so has understood it if it succeeds.
        state_numbers: settings.renumber && codec != Codec::Fstz || codec == Codec::LzaS,
    }
}

/// Fits a text's layout to graphs that will differ from those read, as `flags` say.
pub fn with_layout_for<'a>(
    segments: Segments<'a>,
    flags: Flags,
    settings: &Settings,
) -> Segments<'a> {
    let changes = Changes {
        weights: flags.has(Flags::STRIPPED) || flags.has(Flags::QUANTIZED),
        arc_order: flags.has(Flags::REORDERED) && settings.codec() != Codec::Fstz,
        state_numbers: flags.has(Flags::RENUMBERED),
    };
    Box::new(segments.map(move |segment| {
        let mut segment = segment?;
        change_layout(&mut segment, changes).map(|()| segment)
    }))
}

/// Fits a text's layout to graphs that are decoded without their weights.
pub fn strip_layout(segment: &mut Segment) -> Result<()> {
    change_layout(segment, Changes { weights: true, ..Changes::default() })
}

fn change_layout(segment: &mut Segment, changes: Changes) -> Result<()> {
    match segment {
        Segment::Text(layout) => changes.apply(layout),
        _ => Ok(()),
    }
}
