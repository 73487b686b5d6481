//! Turns segments back into the file that they were read from.

use std::borrow::Cow;
use std::io::Write;

use crate::Result;
use crate::formats::openfst;
use crate::formats::text::Document;
use crate::segment::Segment;

pub struct Restorer<W: Write> {
    binary: openfst::SegmentWriter<W>,
    text: Option<Document>,
    /// The only entry of a text archive to write.
    key: Option<Vec<u8>>,
}

impl<W: Write> Restorer<W> {
    pub fn new(output: W, key: Option<Vec<u8>>) -> Self {
        Self { binary: openfst::SegmentWriter::new(output), text: None, key }
    }

    pub fn write(&mut self, segment: Cow<Segment>) -> Result<()> {
        if let Some(document) = self.text.take_if(|_| matches!(*segment, Segment::MemberEnd)) {
            document.write(self.binary.raw())?;
        }
        if let Some(document) = &mut self.text {
            return document.push(segment.into_owned());
        }
        if !matches!(*segment, Segment::Text(_)) {
            return self.binary.write(&segment);
        }
        if let Segment::Text(layout) = segment.into_owned() {
            self.text = Some(Document::new(layout, self.key.as_deref())?);
        }
        Ok(())
    }

    /// Whether runs stay in memory until their FST ends.
    pub fn holds_runs(&self) -> bool {
        self.text.is_some() || self.binary.holds_runs()
    }

    /// Writes all that is left of a file. Another may follow it.
    pub fn end_file(&mut self) -> Result<()> {
        self.write(Cow::Owned(Segment::MemberEnd))?;
        Ok(self.binary.raw().flush()?)
    }
}
