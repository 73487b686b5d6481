//! A file to segments, in one pass and in bounded memory.

use std::collections::VecDeque;
use std::io::Read;

use super::archive::{NextPart, Wrappers};
use super::body::{Begun, Body};
use super::input::ByteReader;
use super::lookahead;
use crate::Result;
use crate::graph::{MAX_FRAME_ITEMS, SharedSymbols, SymbolTable};
use crate::segment::{Fst, Header, ITEM_BYTES, Segment, Skeleton};

/// How many symbol tables are kept, to be shared with later ones that equal them.
const RECENT_TABLES: usize = 4;

/// Yields a file's segments. It buffers its input, and ends after an error.
pub struct SegmentReader<R> {
    input: ByteReader<R>,
    max_items: usize,
    ready: VecDeque<Segment>,
    phase: Phase,
    wrappers: Wrappers,
    /// The outer header of the FST being read, if it has an add-on.
    wrapper: Option<Header>,
    /// What its tables follow from.
    skeleton: Option<Skeleton>,
    recent_tables: Vec<SharedSymbols>,
}

enum Phase {
    BetweenFsts,
    In(Body),
    Trailer,
    End,
}

impl<R: Read> SegmentReader<R> {
    /// A run of states has at most `max_items` states plus arcs, or else one state.
    pub fn new(input: R, max_items: usize) -> Self {
        Self {
            input: ByteReader::new(input),
            max_items: max_items.clamp(1, MAX_FRAME_ITEMS),
            ready: VecDeque::new(),
            phase: Phase::BetweenFsts,
            wrappers: Wrappers::default(),
            wrapper: None,
            skeleton: None,
            recent_tables: Vec::new(),
        }
    }

    /// Reads to the end of the next FST's states, and no further.
    pub fn first_fst(&mut self) -> Result<Fst> {
        Fst::first_of(self)
    }

    /// How many bytes have been read.
    pub fn offset(&self) -> u64 {
        self.input.offset()
    }

    fn advance(&mut self, phase: Phase) -> Result<Phase> {
        let (input, ready) = (&mut self.input, &mut self.ready);
        let chunk_len = self.max_items * ITEM_BYTES;
        Ok(match phase {
            Phase::BetweenFsts => match self.wrappers.advance(input, ready)? {
                NextPart::Fst => Phase::In(self.open_fst()?),
                NextPart::Unmodelled => Phase::In(Body::Unknown),
                NextPart::Trailer => Phase::Trailer,
            },
            Phase::In(Body::Runs(mut runs)) => {
                let last = runs.read(input, self.max_items, ready)?;
                if let (Some(skeleton), Some(run)) = (&mut self.skeleton, ready.back()) {
                    run.graph().into_iter().for_each(|run| skeleton.add(run));
                }
                Phase::In(if last { Body::Done } else { Body::Runs(runs) })
            }
            Phase::In(Body::Opaque { table: Some(mut table), len }) => {
                ready.push_back(Segment::Unmodelled(table.table.take_up_to(chunk_len)?));
                let more = !table.table.at_end()?;
                Phase::In(Body::Opaque { table: more.then_some(table), len })
            }
            Phase::In(Body::Opaque { table: None, len }) => {
                let wanted = len.min(chunk_len as u64);
                let bytes = input.take_up_to(wanted as usize)?;
                if (bytes.len() as u64) < wanted {
                    return Err(input.truncated("an FST's arrays"));
                }
                ready.push_back(Segment::Unmodelled(bytes));
                let len = len - wanted;
                Phase::In(if len == 0 { Body::Done } else { Body::Opaque { table: None, len } })
            }
            Phase::In(Body::Unknown) => {
                ready.push_back(Segment::Unmodelled(input.take_up_to(chunk_len)?));
                if input.at_end()? { Phase::End } else { Phase::In(Body::Unknown) }
            }
            Phase::In(Body::Done) => match (self.wrapper.take(), self.skeleton.take()) {
                (Some(wrapper), skeleton)
                    if !lookahead::read_add_on(input, &wrapper, skeleton.as_ref(), ready)? =>
                {
                    Phase::In(Body::Unknown)
                }
                _ => Phase::BetweenFsts,
            },
            Phase::Trailer if !input.at_end()? => {
                ready.push_back(Segment::Bytes(input.take_up_to(chunk_len)?));
                Phase::Trailer
            }
            Phase::Trailer | Phase::End => Phase::End,
        })
    }

    /// Reads an FST's header and symbol tables, and begins its body.
    fn open_fst(&mut self) -> Result<Body> {
        self.input.origin = 0;
        let start = self.input.offset();
        let mut header = Header::read(&mut self.input)?;
        let table_flags = [Header::HAS_ISYMBOLS, Header::HAS_OSYMBOLS];
        if header.layout().is_none()
            && table_flags.iter().all(|flag| header.flags & flag == 0)
            && lookahead::follows(&mut self.input, &header)?
        {
            self.ready.push_back(Segment::Wrapper(header.clone()));
            self.skeleton = lookahead::skeleton_for(&header);
            self.wrapper = Some(std::mem::replace(&mut header, Header::read(&mut self.input)?));
        }
        let header_end = self.input.offset();
        self.ready.push_back(Segment::Header(header.clone()));
        for _ in table_flags.iter().filter(|&flag| header.flags & flag != 0) {
            let table = self.read_table()?;
            self.ready.push_back(Segment::Symbols(table));
        }
        let begun = Begun { header: &header, header_end, start, max_items: self.max_items };
        begun.open(&mut self.input, &mut self.ready)
    }

    fn read_table(&mut self) -> Result<SharedSymbols> {
        let table = SymbolTable::read(&mut self.input)?;
        let table = match self.recent_tables.iter().position(|recent| **recent == table) {
            Some(index) => self.recent_tables.remove(index),
            None => SharedSymbols::new(table),
        };
        self.recent_tables.insert(0, table.clone());
        self.recent_tables.truncate(RECENT_TABLES);
        Ok(table)
    }
}

impl<R: Read> Iterator for SegmentReader<R> {
    type Item = Result<Segment>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() && !matches!(self.phase, Phase::End) {
            let phase = std::mem::replace(&mut self.phase, Phase::End);
            match self.advance(phase) {
                Ok(phase) => self.phase = phase,
                Err(error) => {
                    self.ready.clear();
                    return Some(Err(error));
                }
            }
        }
        self.ready.pop_front().map(Ok)
    }
}
