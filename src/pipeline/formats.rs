//! Chooses the reader or writer for a file's format: binary, text or edge list.

use std::io::{BufReader, Write};

use super::Segments;
use super::input::Sniffed;
use crate::api::{OutputFormat, Settings, TextOptions};
use crate::openfst::{self, Fst, Segment};
use crate::{Error, Result};

/// The segments of an input, in runs of at most `max_items`.
pub fn read<'a>(
    input: Sniffed<'a>,
    _settings: &Settings,
    max_items: usize,
) -> Result<Segments<'a>> {
    Ok(Box::new(openfst::Reader::new(BufReader::new(input.into_reader()), max_items)))
}

/// Turns segments back into the file that they were read from.
pub struct Restorer<W: Write>(openfst::Writer<W>);

impl<W: Write> Restorer<W> {
    /// `stripped` says that the segments have lost their weights since they were compressed.
    pub fn new(output: W, _stripped: bool) -> Self {
        Self(openfst::Writer::new(output))
    }

    pub fn write(&mut self, segment: &Segment) -> Result<()> {
        self.0.write(segment)
    }

    pub fn finish(self) -> Result<()> {
        Ok(self.0.finish()?.flush()?)
    }
}

/// The one FST that a file's segments stand for.
pub fn into_fst(segments: Vec<Segment>, _text: &TextOptions) -> Result<Fst> {
    Fst::from_segments(segments.into_iter().map(Ok))
}

/// Writes an FST in a format of the caller's choice.
pub fn convert(
    mut fst: Fst,
    to: OutputFormat,
    _text: &TextOptions,
    output: impl Write,
) -> Result<()> {
    match to {
        OutputFormat::Vector => fst.make_vector(),
        OutputFormat::Const => fst.make_const()?,
        OutputFormat::Text | OutputFormat::Edges => {
            return Err(Error::Unsupported("text is not wired in yet".into()));
        }
    }
    fst.write(output)
}
