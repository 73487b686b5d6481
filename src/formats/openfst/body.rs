//! Reads what follows an FST's header and symbol tables, whatever its layout.

use std::collections::VecDeque;
use std::io::Read;

use super::arcs::{self, Destinations, Run};
use super::compact::Compact;
use super::const_fst::ConstReader;
use super::input::ByteReader;
use super::output::gap;
use super::{ngram, vector};
use crate::Result;
use crate::graph::{Graph, WeightKind};
use crate::segment::{ArcType, Header, ITEM_BYTES, Layout, Segment, runs};

/// An FST's body, partly read.
pub(super) enum Body {
    Runs(Box<Runs>),
    /// Bytes that are not modelled: those of a const FST's table, then so many of the input.
    Opaque {
        table: Option<Box<ConstReader>>,
        len: u64,
    },
    /// A type that is not modelled, so that there is no telling where it ends.
    Unknown,
    Done,
}

/// A vector or const FST, which is read run by run.
pub(super) struct Runs {
    table: Option<ConstReader>,
    kind: WeightKind,
    start: Option<u32>,
    num_states: Option<u32>,
    next_state: u32,
    destinations: Destinations,
}

/// An FST's header, and the offset just after it.
pub(super) struct Begun<'a> {
    pub header: &'a Header,
    pub header_end: u64,
    /// Where the FST begins, with its wrapper if it has one.
    pub start: u64,
    pub max_items: usize,
}

impl Begun<'_> {
    /// Reads as much of the body as must be seen before its first segment.
    pub fn open(
        &self,
        input: &mut ByteReader<impl Read>,
        out: &mut VecDeque<Segment>,
    ) -> Result<Body> {
        let header = self.header;
        let (Some(layout), Some(arc_type)) = (header.layout(), ArcType::named(&header.arc_type))
        else {
            return Ok(Body::Unknown);
        };
        let kind = arc_type.kind;
        let claimed_states = || arcs::state_count(header.num_states, self.header_end - 16);
        match layout {
            Layout::Vector => {
                // A writer that can't seek leaves -1, or 0 although there is a start state.
                let uncounted =
                    header.num_states == -1 || header.num_states == 0 && header.start >= 0;
                let num_states = (!uncounted).then(claimed_states).transpose()?;
                Ok(Body::Runs(self.runs(kind, num_states)?))
            }
            Layout::Const(count_len) => {
                let mut runs = self.runs(kind, Some(claimed_states()?))?;
                self.choose_origin(input, out, |input| {
                    ConstReader::is_ahead(input, header, arc_type, count_len)
                })?;
                let memory = self.max_items.saturating_mul(ITEM_BYTES);
                let table = ConstReader::new(input, header, arc_type, count_len, memory)?;
                if let Some(len) = table.irregular {
                    return Ok(Body::Opaque { table: Some(Box::new(table)), len });
                }
                runs.table = Some(table);
                Ok(Body::Runs(runs))
            }
            Layout::Compact(fields) => {
                let (compact, num_states) =
                    (Compact::new(header, arc_type, fields), claimed_states()?);
                self.choose_origin(input, out, |input| {
                    Ok(compact.is_ahead(input, num_states, kind))
                })?;
                let (offset, position) = (input.offset(), input.position());
                let len = compact.measure(input, num_states)?;
                self.whole(input, kind, num_states, len, out, |body, graph| {
                    compact.parse(body, offset, position, num_states, graph)
                })
            }
            Layout::Ngram => {
                let (num_states, len) = ngram::measure(input, kind.width())?;
                self.whole(input, kind, num_states, len, out, |body, graph| {
                    let residue = ngram::parse(body, graph);
                    Ok(residue
                        .filter(|residue| ngram::render(graph, residue).as_deref() == Some(body)))
                })
            }
        }
    }

    /// OpenFst aligns from the start of the file. An FST that was written alone and then joined to
    /// others is aligned from its own start, which only its arrays can show.
    fn choose_origin<R: Read>(
        &self,
        input: &mut ByteReader<R>,
        out: &mut VecDeque<Segment>,
        is_ahead: impl Fn(&mut ByteReader<R>) -> Result<bool>,
    ) -> Result<()> {
        if gap(self.header.is_aligned(), self.start) == 0 || is_ahead(input)? {
            return Ok(());
        }
        input.origin = self.start;
        if is_ahead(input)? {
            out.push_back(Segment::Realigned);
        } else {
            input.origin = 0;
        }
        Ok(())
    }

    fn runs(&self, kind: WeightKind, num_states: Option<u32>) -> Result<Box<Runs>> {
        let mut destinations = Destinations::new(num_states);
        let start = self.start(&mut destinations)?;
        Ok(Box::new(Runs { table: None, kind, start, num_states, next_state: 0, destinations }))
    }

    fn start(&self, destinations: &mut Destinations) -> Result<Option<u32>> {
        destinations.start(self.header.start, self.header_end - 24)
    }

    /// Reads a body that is held whole. `parse` gives its residue if the graph stands for it.
    fn whole(
        &self,
        input: &mut ByteReader<impl Read>,
        kind: WeightKind,
        num_states: u32,
        len: Option<usize>,
        out: &mut VecDeque<Segment>,
        parse: impl FnOnce(&[u8], &mut Graph) -> Result<Option<Vec<u8>>>,
    ) -> Result<Body> {
        let mut graph = Graph::new(kind);
        graph.start = self.start(&mut Destinations::new(Some(num_states)))?;
        let Some(len) = len else { return Ok(Body::Unknown) };
        let Some(residue) = parse(input.require(len, "an FST's arrays")?, &mut graph)? else {
            return Ok(Body::Opaque { table: None, len: len as u64 });
        };
        input.skip(len);
        out.extend((!residue.is_empty()).then_some(Segment::Residue(residue)));
        out.extend(runs::split(graph, self.max_items));
        Ok(Body::Done)
    }
}

impl Runs {
    /// Reads a run, and tells whether it was the last.
    pub fn read(
        &mut self,
        input: &mut ByteReader<impl Read>,
        max_items: usize,
        out: &mut VecDeque<Segment>,
    ) -> Result<bool> {
        let mut run = Run { graph: Graph::new(self.kind), residue: Vec::new(), max_items };
        (run.graph.first_state, run.graph.start) = (self.next_state, self.start);
        let last = match &mut self.table {
            Some(table) => table.read(input, &mut run, &mut self.destinations)?,
            None => vector::read(input, self.num_states, &mut run, &mut self.destinations)?,
        };
        self.next_state = run.next_state();
        if last {
            self.destinations.finish(self.next_state)?;
        }
        out.extend((!run.residue.is_empty()).then_some(Segment::Residue(run.residue)));
        out.push_back(Segment::States { graph: run.graph, last });
        Ok(last)
    }
}
