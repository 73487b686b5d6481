//! A file to segments, in one pass and in bounded memory.

use std::collections::VecDeque;
use std::io::Read;

use super::archive::{Next, Wrappers};
use super::body::{Begun, Body};
use super::input::Input;
use super::lookahead;
use crate::Result;
use crate::graph::{MAX_FRAME_ITEMS, SharedSymbols, SymbolTable};
use crate::segment::{Fst, Header, ITEM_BYTES, Segment, Skeleton};

/// How many symbol tables are kept, to be shared with later ones that equal them.
const RECENT_TABLES: usize = 4;

/// Yields a file's segments. It buffers its input, and ends after an error.
pub struct Reader<R> {
    input: Input<R>,
    max_items: usize,
    ready: VecDeque<Segment>,
    place: Place,
    wrappers: Wrappers,
    /// The outer header of the FST being read, if it has an add-on.
    wrapper: Option<Header>,
    /// What its tables follow from.
    skeleton: Option<Skeleton>,
    recent_tables: Vec<SharedSymbols>,
}

enum Place {
    BetweenFsts,
    In(Body),
    Trailer,
    End,
}

impl<R: Read> Reader<R> {
    /// A run of states has at most `max_items` states plus arcs, or else one state.
    pub fn new(input: R, max_items: usize) -> Self {
        Self {
            input: Input::new(input),
            max_items: max_items.clamp(1, MAX_FRAME_ITEMS),
            ready: VecDeque::new(),
            place: Place::BetweenFsts,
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

    fn advance(&mut self, place: Place) -> Result<Place> {
        let (input, ready) = (&mut self.input, &mut self.ready);
        let chunk_len = self.max_items * ITEM_BYTES;
        Ok(match place {
            Place::BetweenFsts => match self.wrappers.advance(input, ready)? {
                Next::Fst => Place::In(self.open_fst()?),
                Next::Unmodelled => Place::In(Body::Unknown),
                Next::Trailer => Place::Trailer,
            },
            Place::In(Body::Runs(mut runs)) => {
                let last = runs.read(input, self.max_items, ready)?;
                if let (Some(skeleton), Some(run)) = (&mut self.skeleton, ready.back()) {
                    run.graph().into_iter().for_each(|run| skeleton.add(run));
                }
                Place::In(if last { Body::Done } else { Body::Runs(runs) })
            }
            Place::In(Body::Opaque { table: Some(mut table), len }) => {
                ready.push_back(Segment::Unmodelled(table.table.take_up_to(chunk_len)?));
                let more = !table.table.at_end()?;
                Place::In(Body::Opaque { table: more.then_some(table), len })
            }
            Place::In(Body::Opaque { table: None, len }) => {
                let wanted = len.min(chunk_len as u64);
                let bytes = input.take_up_to(wanted as usize)?;
                if (bytes.len() as u64) < wanted {
                    return Err(input.truncated("an FST's arrays"));
                }
                ready.push_back(Segment::Unmodelled(bytes));
                let len = len - wanted;
                Place::In(if len == 0 { Body::Done } else { Body::Opaque { table: None, len } })
            }
            Place::In(Body::Unknown) => {
                ready.push_back(Segment::Unmodelled(input.take_up_to(chunk_len)?));
                if input.at_end()? { Place::End } else { Place::In(Body::Unknown) }
            }
            Place::In(Body::Done) => match (self.wrapper.take(), self.skeleton.take()) {
                (Some(wrapper), skeleton)
                    if !lookahead::read_add_on(input, &wrapper, skeleton.as_ref(), ready)? =>
                {
                    Place::In(Body::Unknown)
                }
                _ => Place::BetweenFsts,
            },
            Place::Trailer if !input.at_end()? => {
                ready.push_back(Segment::Bytes(input.take_up_to(chunk_len)?));
                Place::Trailer
            }
            Place::Trailer | Place::End => Place::End,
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

impl<R: Read> Iterator for Reader<R> {
    type Item = Result<Segment>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() && !matches!(self.place, Place::End) {
            let place = std::mem::replace(&mut self.place, Place::End);
            match self.advance(place) {
                Ok(place) => self.place = place,
                Err(error) => {
                    self.ready.clear();
                    return Some(Err(error));
                }
            }
        }
        self.ready.pop_front().map(Ok)
    }
}
