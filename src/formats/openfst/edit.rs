//! OpenFst's `edit` type, as the FST that its readers see. It is read only to be converted.
//!
//! After the header come the FST that was edited; a vector FST of the states that were changed or
//! added; a map from state numbers into that; a map of changed final weights; and how many states
//! were added.

use rustc_hash::FxHashMap;

use super::arcs::{self, Destinations};
use super::input::ByteReader;
use super::{SegmentReader, vector};
use crate::graph::{Arc, Graph, SymbolTable};
use crate::segment::{Fst, Header, runs};
use crate::{Error, Result};

const WHAT: &str = "an edit FST";

pub fn is_edit(header: &Header) -> bool {
    (&header.fst_type[..], header.version) == (b"edit", 2)
}

/// `body` is all that follows the header.
pub fn read(header: &Header, body: &[u8]) -> Result<Fst> {
    let mut reader = SegmentReader::new(body, usize::MAX);
    let base = reader.first_fst()?;
    let input = &mut ByteReader::new(&body[reader.offset() as usize..]);
    let edits = read_edits(input, &base.graph)?;
    let mut edited = FxHashMap::default();
    for _ in 0..input.count(WHAT)? {
        edited.insert(number(input)?, number(input)?);
    }
    let mut graph = Graph::new(base.graph.weights.kind());
    let mut finals = FxHashMap::default();
    for _ in 0..input.count(WHAT)? {
        let (state, len) = (number(input)?, arcs::weight_len(input, graph.weights.kind(), 0)?);
        finals.insert(state, graph.weights.add(input.take(len, WHAT)?));
    }
    let invalid = || Error::invalid_fst(0, "an edit FST refers to a state that isn't there");
    graph.start = edits.start.or(base.graph.start);
    for state in 0..base.graph.num_states().saturating_add(number(input)?) {
        let (from, index) = edited.get(&state).map_or((&base.graph, state), |&at| (&edits, at));
        let own_final = *from.finals.get(index).ok_or_else(invalid)?;
        for arc in from.arcs_of(index) {
            graph
                .arcs
                .push(Arc { weight: graph.weights.add(&from.weights.get(arc.weight)), ..*arc });
        }
        let own_final = graph.weights.add(&from.weights.get(own_final));
        graph.end_state(finals.get(&state).copied().unwrap_or(own_final));
    }
    if !runs::is_whole(&graph) {
        return Err(invalid());
    }
    // OpenFst doesn't show the symbol tables of the FST inside.
    let mut fst = Fst { header: header.clone(), isymbols: None, osymbols: None, graph };
    fst.make_vector();
    Ok(fst)
}

fn number(input: &mut ByteReader<&[u8]>) -> Result<usize> {
    Ok(u32::from_le_bytes(input.array(WHAT)?) as usize)
}

/// Its arcs and its start use the numbers of the whole, so they can't be checked here.
fn read_edits(input: &mut ByteReader<&[u8]>, base: &Graph) -> Result<Graph> {
    let header = Header::read(input)?;
    for _ in 0..(header.flags & (Header::HAS_ISYMBOLS | Header::HAS_OSYMBOLS)).count_ones() {
        SymbolTable::read(input)?;
    }
    let states = arcs::state_count(header.num_states, input.offset())?;
    let mut destinations = Destinations::new(None);
    let mut run = super::arcs::Run::whole(base.weights.kind());
    run.graph.start = destinations.start(header.start, input.offset())?;
    vector::read(input, Some(states), &mut run, &mut destinations)?;
    Ok(run.graph)
}
