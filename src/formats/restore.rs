//! Turns segments back into the file that they were read from.

use std::borrow::Cow;
use std::io::Write;

use crate::formats::const_arpa::{self, ModelWriter, PartHeader};
use crate::formats::openfst;
use crate::formats::text::Document;
use crate::graph::Graph;
use crate::segment::{ConstArpaHeader, Segment, runs};
use crate::{Error, Result};

pub struct Restorer<W: Write> {
    binary: openfst::SegmentWriter<W>,
    text: Option<Document>,
    tree: Option<ModelWriter>,
    /// A `G.carpa` that is one back-off FST, with the runs of its model so far.
    const_arpa: Option<(ConstArpaHeader, Option<Graph>)>,
    /// The only entry of a text archive to write.
    key: Option<Vec<u8>>,
}

impl<W: Write> Restorer<W> {
    pub fn new(output: W, key: Option<Vec<u8>>) -> Self {
        Self {
            binary: openfst::SegmentWriter::new(output),
            text: None,
            tree: None,
            const_arpa: None,
            key,
        }
    }

    pub fn write(&mut self, segment: Cow<Segment>) -> Result<()> {
        if let Some(document) = self.text.take_if(|_| segment.graph().is_none()) {
            document.write(self.binary.raw())?;
        }
        if let Some(document) = &mut self.text {
            return document.push(segment.into_owned());
        }
        match (&*segment, &mut self.tree) {
            (Segment::NgramTree(head), None) => {
                self.tree = Some(ModelWriter::begin(head, self.binary.raw())?);
                return Ok(());
            }
            (Segment::Residue(bytes), Some(tree)) => {
                return PartHeader::read(bytes).map(|part| tree.part = part);
            }
            (Segment::States { graph, last }, Some(tree)) => {
                tree.write_part(graph, self.binary.raw())?;
                self.tree.take_if(|_| *last);
                return Ok(());
            }
            (_, Some(_)) => return Err(const_arpa::no_tree()),
            (_, None) => {}
        }
        if let Some((header, earlier)) = self.const_arpa.take() {
            let Segment::States { graph: mut model, last } = segment.into_owned() else {
                return Err(Error::corrupt("a language model lacks its last states"));
            };
            if let Some(mut earlier) = earlier {
                runs::join(&mut earlier, &model)?;
                model = earlier;
            }
            if last {
                return const_arpa::backoff_fst::write(header, &model, self.binary.raw());
            }
            self.const_arpa = Some((header, Some(model)));
            return Ok(());
        }
        if let Segment::ConstArpa(header) = *segment {
            self.const_arpa = Some((header, None));
            return Ok(());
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
        self.text.is_some() || self.const_arpa.is_some() || self.binary.holds_runs()
    }

    /// Writes all that is left of a file. Another may follow it.
    pub fn end_file(&mut self) -> Result<()> {
        self.write(Cow::Owned(Segment::MemberEnd))?;
        Ok(self.binary.raw().flush()?)
    }
}
