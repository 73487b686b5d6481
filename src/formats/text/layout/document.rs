//! From a layout and its graphs back to the text.

use std::io::Write;

use super::gaps::GapReader;
use super::head::{Content, LayoutHead};
use super::sparse::{SparseReader, get_counting};
use super::{arpa, fsts, list, mismatch, stream, table};
use crate::formats::text::edges;
use crate::formats::text::labels::Vocabulary;
use crate::formats::text::output::TextWriter;
use crate::graph::{Graph, SymbolTable, WordList};
use crate::options::ARC_TYPES;
use crate::segment::{Segment, TextLayout, runs};
use crate::{Error, Result};

/// The keys of a text archive's FSTs; none for any other text.
pub fn keys(layout: &TextLayout) -> impl ExactSizeIterator<Item = &[u8]> {
    let keys = layout.words.get(list::KEYS);
    (0..keys.map_or(0, WordList::len))
        .map(move |index| keys.map_or(&[][..], |keys| keys.get(index)))
}

/// The arc type of a set of edges whose ids are its graph's state numbers. No other text means the
/// same as its graph.
pub fn edges_in_place(layout: &TextLayout) -> Result<&'static str> {
    let head = LayoutHead::of(layout).ok().filter(|head| head.content == Content::Edges);
    let is_dense = layout.streams.get(stream::STATE_NAMES).is_none_or(Vec::is_empty);
    Err(Error::Unsupported(
        match head {
            Some(head) if is_dense => return Ok(ARC_TYPES[head.arc_type].0),
            Some(_) => {
                "the ids of the graph's nodes are too sparse to be the numbers of its states; \
number the nodes from 0, or --recompress it if a release before 0.4 wrote it"
            }
            None => {
                "a text can't be used in place; decompress it --to vector and compress that, \
or compress an edge list --from edges"
            }
        }
        .into(),
    ))
}

/// All the segments of a text, which can only be written once the last has come.
pub struct Document {
    layout: TextLayout,
    graphs: Vec<Graph>,
    /// The last graph has more runs.
    open: bool,
    /// The one entry of an archive that is wanted.
    pub(in crate::formats::text) picked: Option<usize>,
}

impl Document {
    /// An archive is narrowed to its first entry with this `key`, if it has one.
    pub fn new(mut layout: TextLayout, key: Option<&[u8]>) -> Result<Self> {
        if layout.streams.len() > stream::COUNT || layout.words.len() > list::COUNT {
            return Err(Error::NewerFormat("a text's layout has unknown parts".into()));
        }
        layout.streams.resize(stream::COUNT, Vec::new());
        layout.words.resize(list::COUNT, WordList::default());
        let picked = keys(&layout).position(|own| Some(own) == key);
        Ok(Self { layout, graphs: Vec::new(), open: false, picked })
    }

    /// Takes the next of the segments that follow the layout.
    pub fn push(&mut self, segment: Segment) -> Result<()> {
        let Segment::States { graph, last } = segment else {
            return Err(Error::corrupt("a text is followed by something other than its graphs"));
        };
        match self.graphs.last_mut().filter(|_| self.open) {
            Some(whole) => runs::join(whole, &graph)?,
            None => self.graphs.push(graph),
        }
        self.open = !last;
        Ok(())
    }

    pub(in crate::formats::text) fn head(&self) -> Result<LayoutHead> {
        LayoutHead::of(&self.layout)
    }

    /// What the text uses of the table that it was read with; a bare table's every entry.
    fn vocabulary(&self, side: usize) -> Result<Vocabulary> {
        let side = self.head()?.owner(side);
        let words = self.layout.words[list::SYMBOLS[side]].clone();
        let keys = get_counting(&mut self.sparse(stream::KEYS[side]), words.len())?;
        Ok(Vocabulary {
            words,
            keys: keys.into_iter().map(u64::cast_signed).collect(),
            given: true,
        })
    }

    pub(in crate::formats::text) fn given_table(&self, side: usize) -> Result<SymbolTable> {
        Ok(self.vocabulary(side)?.table())
    }

    fn sparse(&self, index: usize) -> SparseReader<'_> {
        SparseReader::new(&self.layout.streams[index])
    }

    pub fn write(&self, mut output: impl Write) -> Result<()> {
        match self.picked {
            Some(_) => Ok(output.write_all(&self.to_bytes()?)?),
            None => self.write_all(output),
        }
    }

    pub(in crate::formats::text) fn write_all(&self, output: impl Write) -> Result<()> {
        let (head, layout) = (self.head()?, &self.layout);
        let fits =
            |graph: &Graph| runs::is_whole(graph) && graph.weights.kind() == head.notation.kind;
        let gaps = |output| GapReader::new(TextWriter::new(output, head.encoding), layout);
        match (head.content, self.graphs.as_slice()) {
            (_, graphs) if self.open || !graphs.iter().all(fits) => Err(mismatch()),
            (Content::Fsts, graphs @ [_, ..]) => fsts::write(head, layout, graphs, gaps(output)?),
            (Content::Table, [graph]) => table::write(layout, graph, gaps(output)?),
            (Content::Arpa, [graph]) => arpa::write(layout, graph, gaps(output)?),
            (Content::Symbols, []) => self.write_symbols(gaps(output)?),
            (Content::Edges, [graph]) => {
                let names =
                    get_counting(&mut self.sparse(stream::STATE_NAMES), graph.num_states())?;
                edges::write(graph, |state| names[state as usize], output)
            }
            _ => Err(mismatch()),
        }
    }

    fn write_symbols(&self, mut gaps: GapReader<impl Write>) -> Result<()> {
        let Vocabulary { words, keys, .. } = self.vocabulary(0)?;
        for (symbol, key) in words.iter().zip(keys) {
            gaps.line(&[symbol, itoa::Buffer::new().format(key).as_bytes()])?;
        }
        gaps.finish()
    }
}
