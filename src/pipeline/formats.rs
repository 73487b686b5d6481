//! Chooses the reader or writer for a file's format: binary, text or edge list.

use std::io::{Read, Write};

use super::Segments;
use super::input::Sniffed;
use crate::Result;
use crate::container::Flags;
use crate::openfst::{self};
use crate::options::{Codec, InputFormat, OutputFormat, Settings, TextOptions};
use crate::segment::{Fst, Segment};
use crate::text::{self, Changes, Document};

/// The segments of an input, in runs of at most `max_items`.
pub fn read<'a>(input: Sniffed<'a>, settings: &Settings, max_items: usize) -> Result<Segments<'a>> {
    let is_edges = settings.from == InputFormat::Edges;
    if !is_edges && (openfst::sniff(input.prefix()) || !text::looks_like_text(input.prefix())) {
        return Ok(Box::new(openfst::Reader::new(input.into_reader(), max_items)));
    }
    let mut bytes = Vec::new();
    input.into_reader().read_to_end(&mut bytes)?;
    let segments = if is_edges {
        text::read_edges(&bytes, &settings.text, max_items)?
    } else {
        let reweighted = settings.strip_weights || settings.quantize.is_some();
        text::read(&bytes, &settings.text, reweighted, max_items)?
    };
    Ok(Box::new(segments.into_iter().map(Ok)))
}

/// Fits a text's layout to graphs that will differ from those read, as `flags` say.
pub fn with_layout_for<'a>(
    segments: Segments<'a>,
    flags: Flags,
    settings: &Settings,
) -> Segments<'a> {
    let changes = Changes {
        weights: flags.has(Flags::STRIPPED) || flags.has(Flags::QUANTIZED),
        // fstz compiles the text first, and reorders the FST that results.
        arc_order: flags.has(Flags::REORDERED) && settings.codec != Codec::Fstz,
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

/// Turns segments back into the file that they were read from.
pub struct Restorer<W: Write> {
    binary: openfst::Writer<W>,
    text: Option<Document>,
}

impl<W: Write> Restorer<W> {
    pub fn new(output: W) -> Self {
        Self { binary: openfst::Writer::new(output), text: None }
    }

    pub fn write(&mut self, segment: &Segment) -> Result<()> {
        match (&mut self.text, segment) {
            (Some(document), _) => document.push(segment.clone()),
            (None, Segment::Text(layout)) => {
                self.text = Some(Document::new(layout.clone())?);
                Ok(())
            }
            (None, _) => self.binary.write(segment),
        }
    }

    pub fn finish(self) -> Result<()> {
        let mut output = self.binary.finish()?;
        self.text.map_or(Ok(()), |document| document.write(&mut output))?;
        Ok(output.flush()?)
    }
}

/// All of a file that is to be converted.
enum Whole {
    Binary(Box<Fst>),
    Text(Document),
}

impl Whole {
    fn of(segments: Vec<Segment>) -> Result<Self> {
        let mut segments = segments.into_iter();
        match segments.next() {
            Some(Segment::Text(layout)) => {
                let mut document = Document::new(layout)?;
                segments.try_for_each(|segment| document.push(segment))?;
                Ok(Self::Text(document))
            }
            first => Ok(Self::Binary(
                Fst::from_segments(first.into_iter().chain(segments).map(Ok))?.into(),
            )),
        }
    }

    fn into_fst(self, options: &TextOptions) -> Result<Fst> {
        match self {
            Self::Binary(fst) => Ok(*fst),
            Self::Text(document) => document.compile(options),
        }
    }
}

/// The one FST that a file's segments stand for.
pub fn into_fst(segments: Vec<Segment>, options: &TextOptions) -> Result<Fst> {
    Whole::of(segments)?.into_fst(options)
}

/// Writes a file's one FST in a format of the caller's choice.
pub fn convert(
    segments: Vec<Segment>,
    to: OutputFormat,
    options: &TextOptions,
    output: impl Write,
) -> Result<()> {
    let mut fst = match (Whole::of(segments)?, to) {
        (Whole::Text(document), OutputFormat::Text) => return document.print(options, output),
        // An edge list keeps the ids of its nodes.
        (Whole::Text(document), OutputFormat::Edges) if document.is_edges()? => {
            return document.write(output);
        }
        (whole, _) => whole.into_fst(options)?,
    };
    match to {
        OutputFormat::Vector => fst.make_vector(),
        OutputFormat::Const => fst.make_const()?,
        OutputFormat::Text => return text::print(&fst, options, output),
        OutputFormat::Edges => return text::write_edges(&fst.graph, u64::from, output),
    }
    fst.write(output)
}
