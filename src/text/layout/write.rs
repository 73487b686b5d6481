//! From a layout and its graphs back to the text.

use std::io::Write;

use super::gaps::GapReader;
use super::head::{Content, Head, Labels};
use super::order::{Line, OrderReader};
use super::sparse::{SparseReader, get_counting};
use super::spellings::{self, SpellingReader};
use super::{list, stream};
use crate::graph::{Graph, SymbolTable, WordList};
use crate::options::ARC_TYPES;
use crate::segment::{Segment, TextLayout, runs};
use crate::text::edges;
use crate::text::labels::Vocabulary;
use crate::text::output::Output;
use crate::text::rows::DIVIDER;
use crate::{Error, Result};

/// All the segments of a text, which can only be written once the last has come.
pub struct Document {
    layout: TextLayout,
    graphs: Vec<Graph>,
    /// The last graph has more runs.
    open: bool,
}

impl Document {
    pub fn new(mut layout: TextLayout) -> Result<Self> {
        if layout.streams.len() > stream::COUNT || layout.words.len() > list::COUNT {
            return Err(Error::NewerFormat("a text's layout has unknown parts".into()));
        }
        layout.streams.resize(stream::COUNT, Vec::new());
        layout.words.resize(list::COUNT, WordList::default());
        Ok(Self { layout, graphs: Vec::new(), open: false })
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

    pub(in crate::text) fn head(&self) -> Result<Head> {
        Head::read(&self.layout.streams[stream::HEAD])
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

    pub(in crate::text) fn given_table(&self, side: usize) -> Result<SymbolTable> {
        Ok(self.vocabulary(side)?.table())
    }

    fn sparse(&self, index: usize) -> SparseReader<'_> {
        SparseReader::new(&self.layout.streams[index])
    }

    pub fn write(&self, output: impl Write) -> Result<()> {
        let head = self.head()?;
        let fits = |graph: &Graph| {
            runs::is_whole(graph) && graph.weights.kind() == ARC_TYPES[head.arc_type].1
        };
        let gaps = |output| {
            let (list, stream) =
                (&self.layout.words[list::GAPS], &self.layout.streams[stream::GAPS]);
            GapReader::new(Output::new(output, head.encoding), list, stream)
        };
        match (head.content, self.graphs.as_slice()) {
            (_, graphs) if self.open || !graphs.iter().all(fits) => Err(misfit()),
            (Content::Fsts, [_, ..]) => self.write_fsts(head, gaps(output)?),
            (Content::Symbols, []) => self.write_symbols(gaps(output)?),
            (Content::Edges, [graph]) => {
                let names =
                    get_counting(&mut self.sparse(stream::STATE_NAMES), graph.num_states())?;
                edges::write(graph, |state| names[state as usize], output)
            }
            _ => Err(misfit()),
        }
    }

    fn write_symbols(&self, mut gaps: GapReader<impl Write>) -> Result<()> {
        let Vocabulary { words, keys, .. } = self.vocabulary(0)?;
        for (symbol, key) in words.iter().zip(keys) {
            gaps.line(&[symbol, itoa::Buffer::new().format(key).as_bytes()])?;
        }
        gaps.finish()
    }

    fn write_fsts(&self, head: Head, mut gaps: GapReader<impl Write>) -> Result<()> {
        let TextLayout { streams, words } = &self.layout;
        let mut spellings = SpellingReader::new(
            ARC_TYPES[head.arc_type].1,
            &spellings::keys_of(&self.graphs),
            [stream::STYLES, stream::CORRECTIONS, stream::CHOICES].map(|i| streams[i].as_slice()),
            &words[list::LITERAL_WEIGHTS],
        )?;
        let mut order =
            OrderReader { moves: self.sparse(stream::MOVES), jumps: &streams[stream::JUMPS] };
        let mut all_names = self.sparse(stream::STATE_NAMES);
        let symbols = [0, 1].map(|side| {
            (head.labels[side] != Labels::Numbers).then(|| &words[list::SYMBOLS[head.owner(side)]])
        });

        for (index, graph) in self.graphs.iter().enumerate() {
            if index > 0 {
                gaps.line(&[DIVIDER])?;
            }
            let names = get_counting(&mut all_names, graph.num_states())?;
            order.read(graph, |Line { state, arc }| {
                let [mut source, mut next, mut input, mut output] = [itoa::Buffer::new(); 4];
                let mut fields = [source.format(names[state]).as_bytes(); 5];
                let (mut columns, mut weight) = (1, graph.finals[state]);
                if let Some(arc) = arc.map(|arc| graph.arcs[arc]) {
                    fields[1] = next.format(names[arc.next as usize]).as_bytes();
                    fields[2] = label(arc.ilabel, symbols[0], &mut input)?;
                    fields[3] = label(arc.olabel, symbols[1], &mut output)?;
                    (columns, weight) = (2 + head.form.label_columns(), arc.weight);
                }
                let key = spellings::key(spellings::bits_of(graph, weight), arc.is_none());
                fields[columns] = spellings.line(key)?;
                gaps.line(&fields[..columns + usize::from(!fields[columns].is_empty())])
            })?;
        }
        gaps.finish()
    }
}

#[inline]
fn label<'a>(
    label: u32,
    symbols: Option<&'a WordList>,
    buffer: &'a mut itoa::Buffer,
) -> Result<&'a [u8]> {
    match symbols {
        None => Ok(buffer.format(label).as_bytes()),
        Some(symbols) if (label as usize) < symbols.len() => Ok(symbols.get(label as usize)),
        Some(_) => Err(misfit()),
    }
}

fn misfit() -> Error {
    Error::corrupt("a text's graphs don't fit its layout")
}
