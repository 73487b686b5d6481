//! A file's segments as one FST, or in another format.

use std::borrow::Cow;
use std::io::Write;

use crate::formats::openfst::edit;
use crate::formats::read::{check_arc_type, check_text_flags};
use crate::formats::restore::Restorer;
use crate::formats::text::{self, Document};
use crate::options::{OutputFormat, TextOptions};
use crate::pipeline::schedule::needs::Kept;
use crate::runtime::memory;
use crate::segment::{Archive, Fst, Gathered, Gatherer, Segment, Tally};
use crate::{Error, Result};

/// About how many bytes of memory a state or an arc takes until it has been converted.
pub const KEPT: Kept = Kept { binary: 48, text: 200 };

/// All of a file that is to be converted.
enum Convertible {
    Binary(Box<Fst>),
    Text(Document),
}

impl Convertible {
    fn of(segments: Vec<Segment>, key: Option<&[u8]>) -> Result<Self> {
        let mut segments = segments.into_iter();
        Ok(match segments.next() {
            Some(Segment::Text(layout)) => {
                let mut document = Document::new(layout, key)?;
                segments.try_for_each(|segment| match segment {
                    Segment::States { .. } => document.push(segment),
                    _ => Err(Error::Unsupported(
                        "several files are joined, where one FST is needed".into(),
                    )),
                })?;
                Self::Text(document)
            }
            Some(Segment::Header(header)) if edit::is_edit(&header) => {
                let pieces = segments.filter_map(|segment| match segment {
                    Segment::Unmodelled(bytes) => Some(bytes),
                    _ => None,
                });
                Self::Binary(edit::read(&header, &pieces.collect::<Vec<_>>().concat())?.into())
            }
            Some(Segment::Archive(Archive::TextParts)) => {
                let mut bytes = memory::Buffer::default();
                let mut restorer = Restorer::new(&mut bytes, None);
                segments.try_for_each(|segment| restorer.write(Cow::Owned(segment)))?;
                restorer.end_file()?;
                drop(restorer);
                Self::of(
                    text::read(&bytes.0, &TextOptions::new(), Default::default(), usize::MAX)?,
                    key,
                )?
            }
            Some(Segment::Archive(Archive::Tar)) => {
                return Err(Error::Unsupported(
                    "the file is a tar; --key picks one of its members".into(),
                ));
            }
            first => {
                Self::Binary(Fst::from_segments(first.into_iter().chain(segments).map(Ok))?.into())
            }
        })
    }
}

/// The one FST that a file's segments stand for. A text of plain numbers has the arc type
/// `usual`, unless `options` name one.
pub fn into_fst(
    segments: Vec<Segment>,
    key: Option<&[u8]>,
    options: &TextOptions,
    usual: Option<&str>,
) -> Result<Fst> {
    match Convertible::of(segments, key)? {
        Convertible::Binary(fst) => Ok(*fst),
        Convertible::Text(document) => {
            let usual =
                usual.filter(|_| options.arc_type.is_none() && document.takes_any_arc_type());
            document.compile(&usual.into_iter().fold(options.clone(), TextOptions::arc_type))
        }
    }
}

/// Takes a file's segments, and writes what they stand for in a format of the caller's choice.
pub struct Converter<'a, W> {
    output: W,
    to: OutputFormat,
    options: &'a TextOptions,
    held: Vec<Segment>,
    tally: Tally,
    /// It is an archive that can be printed entry by entry.
    is_archive: bool,
    /// It has more than one entry, so that it is printed as an archive.
    is_printing: bool,
}

impl<'a, W: Write> Converter<'a, W> {
    pub fn new(output: W, to: OutputFormat, options: &'a TextOptions) -> Self {
        let (held, tally, is_archive, is_printing) = Default::default();
        Self { output, to, options, held, tally, is_archive, is_printing }
    }

    pub fn push(&mut self, segment: Segment) -> Result<()> {
        if matches!(segment, Segment::Header(_)) {
            match self.to {
                OutputFormat::Text => check_arc_type(&segment, self.options)?,
                _ => check_text_flags(&segment, self.options)?,
            }
        }
        self.is_archive |= self.held.is_empty()
            && matches!(
                (&segment, self.to),
                (Segment::Archive(Archive::Kaldi), OutputFormat::Text | OutputFormat::KaldiText)
                    | (
                        Segment::Archive(Archive::StTable | Archive::StList),
                        OutputFormat::KaldiText
                    )
            );
        let is_key = |segment: &Segment| matches!(segment, Segment::Key(_));
        if self.is_archive && is_key(&segment) && self.held.iter().any(is_key) {
            self.print_entry()?;
        }
        let is_text = matches!(self.held.first(), Some(Segment::Text(_)));
        let each = if is_text { KEPT.text } else { KEPT.binary };
        memory::probe(each * self.tally.items(&segment) as u64)?;
        self.held.push(segment);
        Ok(())
    }

    fn print_entry(&mut self) -> Result<()> {
        let (mut gatherer, mut key) = (Gatherer::default(), Vec::new());
        for segment in self.held.drain(..) {
            match gatherer.push(segment)? {
                Gathered::Other(Segment::Key(own)) => key = own,
                Gathered::Fst(fst) if self.to == OutputFormat::KaldiText => {
                    text::kaldi::write_entry(Some(&key), fst, &mut self.output)?
                }
                Gathered::Fst(fst) => {
                    text::kaldi::print_entry(&key, &fst, self.options, &mut self.output)?
                }
                _ => {}
            }
        }

        (self.is_printing, self.tally) = (true, Tally::default());
        gatherer.finish()
    }

    /// Returns what the caller should know of the result.
    pub fn finish(mut self, key: Option<&[u8]>) -> Result<Option<String>> {
        let stays_an_archive = self.to == OutputFormat::KaldiText || self.held.len() == 1;
        if self.is_printing || self.is_archive && stays_an_archive {
            self.print_entry()?;
            return Ok(self.output.flush().map(|()| None)?);
        }
        let (options, output) = (self.options, &mut self.output);
        let whole = Convertible::of(self.held, key)?;
        let remark =
            if let Convertible::Text(document) = &whole { document.remark() } else { None };
        match (whole, self.to) {
            (Convertible::Text(document), OutputFormat::Text) => {
                document.print(options, &mut *output)?
            }
            (Convertible::Text(document), OutputFormat::Edges) => {
                document.write_edges(options, &mut *output)?
            }
            (Convertible::Text(document), OutputFormat::KaldiText) => {
                document.write_kaldi(key, options, &mut *output)?
            }
            (Convertible::Text(document), to) => {
                write_fst(document.compile(options)?, key, to, options, &mut *output)?
            }
            (Convertible::Binary(fst), to) => write_fst(*fst, key, to, options, &mut *output)?,
        }
        Ok(output.flush().map(|()| remark)?)
    }
}

pub fn write_fst(
    mut fst: Fst,
    key: Option<&[u8]>,
    to: OutputFormat,
    options: &TextOptions,
    output: impl Write,
) -> Result<()> {
    match to {
        OutputFormat::Vector => fst.make_vector(),
        OutputFormat::Const => fst.make_const()?,
        OutputFormat::Text => return text::print(&fst, options, output),
        OutputFormat::KaldiText => return text::kaldi::write_entry(key, fst, output),
        OutputFormat::Edges => return text::write_edges(&fst.graph, u64::from, output),
    }
    fst.write(output)
}
