//! Chooses the reader for a file's format.

use super::detect::sniff::Sniffed;
use super::text::{self, Changes};
use super::{const_arpa, detect, openfst, tar};
use crate::container::Flags;
use crate::options::{Codec, InputFormat, Settings, TextOptions, no_effect};
use crate::reports::FileKind;
use crate::runtime::memory::Memory;
use crate::segment::{Archive, Segment, Segments, chunks};
use crate::{Error, Result};

/// An input's segments.
pub enum Parts<'a> {
    Streamed(Segments<'a>),
    /// All of them, in memory.
    Held(Vec<Segment>),
}

impl<'a> Parts<'a> {
    /// Shows `see` each segment of an input that is streamed.
    pub fn inspect(self, mut see: impl FnMut(&Segment) + 'a) -> Self {
        let Self::Streamed(segments) = self else { return self };
        Self::Streamed(Box::new(segments.inspect(move |segment| segment.iter().for_each(&mut see))))
    }

    pub fn into_segments(self) -> Segments<'a> {
        match self {
            Self::Streamed(segments) => segments,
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
            return Err(Error::invalid_fst(0, "the file is already compressed"));
        }
        (InputFormat::Edges, _) => {
            let bytes = text::load(input.into_reader(), None, memory)?;
            return text::read_edges(&bytes, options, max_items).map(Parts::Held);
        }
        (_, Some(FileKind::Empty)) => {
            return Ok(Parts::Held(vec![Segment::Archive(Archive::Kaldi)]));
        }
        (_, Some(FileKind::Binary)) if const_arpa::is_const_arpa(input.prefix()) => {
            let mut input = input.into_reader();
            let model = const_arpa::read(&mut input, max_items, memory)?;
            Box::new(model.chain(chunks(input, max_items, Segment::Unmodelled)))
        }
        (_, Some(FileKind::Binary)) => {
            Box::new(openfst::SegmentReader::new(input.into_reader(), max_items))
        }
        (_, Some(FileKind::Tar)) if tar::headers::may_be_empty_tar(input.prefix()) => {
            tar::read_empty(input.into_reader(), max_items)
        }
        (_, Some(FileKind::Tar)) => tar::read(input.into_reader(), max_items, memory),
        (_, Some(_)) => return Err(detect::no_fst(input.prefix())),
        (_, None) => {
            let bytes = text::load(input.into_reader(), Some(options), memory)?;
            return text::read(bytes, options, intended(settings), max_items).map(Parts::Held);
        }
    };
    let options = options.clone();
    Ok(Parts::Streamed(Box::new(segments.map(move |segment| {
        segment.and_then(|segment| check_text_flags(&segment, &options).map(|()| segment))
    }))))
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
