//! Arcs and weights as vector and const FSTs hold them.

use std::io::Read;

use super::input::{ByteReader, word_at};
use crate::graph::{Arc, Graph, MAX_FRAME_ITEMS, MAX_STATES, WeightKind, Weights, ZERO};
use crate::segment::ITEM_BYTES;
use crate::{Error, Result};

/// How many arcs are copied at a time: few enough to stay in the cache.
pub(super) const BATCH: usize = 2048;

/// Checks that the start state and the arcs' destinations exist.
pub(super) struct Destinations {
    /// The number of states; where that is not known, the least that it must turn out to be.
    limit: u32,
    known: bool,
    /// What raised the limit last, and its offset.
    culprit: (&'static str, u64),
}

impl Destinations {
    pub fn new(num_states: Option<u32>) -> Self {
        Self { limit: num_states.unwrap_or(0), known: num_states.is_some(), culprit: ("", 0) }
    }

    /// The start state that a header gives at `offset`.
    pub fn start(&mut self, start: i64, offset: u64) -> Result<Option<u32>> {
        if start == -1 {
            return Ok(None);
        }
        self.note(start, "the header starts at", offset).map(|()| Some(start as u32))
    }

    #[inline]
    pub fn arc(&mut self, next: u32, offset: u64) -> Result<()> {
        if next < self.limit {
            return Ok(());
        }
        self.note((next as i32).into(), "an arc goes to", offset)
    }

    #[cold]
    fn note(&mut self, state: i64, what: &'static str, offset: u64) -> Result<()> {
        let limit = if self.known { self.limit.into() } else { MAX_STATES as i64 };
        if !(0..limit).contains(&state) {
            return Err(missing_state(what, offset, state, self.known.then_some(self.limit)));
        }
        if !self.known {
            (self.limit, self.culprit) = (state as u32 + 1, (what, offset));
        }
        Ok(())
    }

    /// Checks against the number of states that there turned out to be.
    pub fn finish(&self, num_states: u32) -> Result<()> {
        if self.limit > num_states {
            let (what, offset) = self.culprit;
            return Err(missing_state(what, offset, i64::from(self.limit) - 1, Some(num_states)));
        }
        Ok(())
    }
}

fn missing_state(what: &str, offset: u64, state: i64, num_states: Option<u32>) -> Error {
    let count = num_states.map(|count| format!(": the FST has {count} states"));
    let cause = format!("{what} state {state}, which isn't there{}", count.unwrap_or_default());
    Error::invalid_fst(offset, cause)
}

/// A count of states that a file gives at `offset`.
pub(super) fn state_count(count: i64, offset: u64) -> Result<u32> {
    if count > MAX_STATES as i64 {
        let limit = format!("the FST claims {count} states, past the limit of {MAX_STATES}");
        return Err(Error::TooLarge(format!("{limit} (at offset {offset})")));
    }
    u32::try_from(count)
        .map_err(|_| Error::invalid_fst(offset, format!("the FST claims {count} states")))
}

/// A count of one state's arcs that a file gives at `offset`.
#[inline]
pub(super) fn arc_count(count: u64, offset: u64) -> Result<usize> {
    match count as i64 {
        ..0 => Err(Error::invalid_fst(offset, format!("a state claims {} arcs", count as i64))),
        _ if count < MAX_FRAME_ITEMS as u64 => Ok(count as usize),
        _ => Err(Error::TooLarge(format!(
            "a state claims {count} arcs, past the limit of {} (at offset {offset})",
            MAX_FRAME_ITEMS - 1
        ))),
    }
}

/// The length of the weight that begins `skip` bytes ahead.
#[inline]
pub(super) fn weight_len(
    input: &mut ByteReader<impl Read>,
    kind: WeightKind,
    skip: usize,
) -> Result<usize> {
    if kind != WeightKind::CompactLattice {
        return Ok(kind.width());
    }
    let ids = word_at(input.require(skip + kind.width(), "a weight")?, skip + 8);
    if ids as usize >= MAX_FRAME_ITEMS {
        let cause = format!("a weight claims a string of {} transition ids", ids as i32);
        return Err(Error::invalid_fst(input.offset() + skip as u64 + 8, cause));
    }
    Ok(kind.width() + 4 * ids as usize)
}

/// Appends `count` arcs that have no padding to the graph.
#[inline]
pub(super) fn read(
    input: &mut ByteReader<impl Read>,
    mut count: usize,
    graph: &mut Graph,
    destinations: &mut Destinations,
) -> Result<()> {
    if graph.weights.kind() != WeightKind::Float {
        return (0..count).try_for_each(|_| read_one(input, graph, destinations));
    }
    while count > 0 {
        let (offset, batch) = (input.offset(), count.min(BATCH));
        let (records, _) = input.take(batch * size_of::<Arc>(), "an arc")?.as_chunks::<16>();
        let mut stray = false;
        graph.arcs.extend(records.iter().map(|record| {
            let [ilabel, olabel, weight, next] = [0, 4, 8, 12].map(|at| word_at(record, at));
            stray |= next >= destinations.limit;
            Arc { ilabel, olabel, weight, next }
        }));
        if stray {
            for (record, offset) in records.iter().zip((offset..).step_by(16)) {
                destinations.arc(word_at(record, 12), offset)?;
            }
        }
        count -= batch;
    }
    Ok(())
}

fn read_one(
    input: &mut ByteReader<impl Read>,
    graph: &mut Graph,
    destinations: &mut Destinations,
) -> Result<()> {
    let offset = input.offset();
    let weight_end = 8 + weight_len(input, graph.weights.kind(), 8)?;
    let record = input.take(weight_end + 4, "an arc")?;
    let [ilabel, olabel, next] = [0, 4, weight_end].map(|at| word_at(record, at));
    graph.arcs.push(Arc {
        ilabel,
        olabel,
        weight: graph.weights.add(&record[8..weight_end]),
        next,
    });
    destinations.arc(next, offset)
}

#[inline]
pub(super) fn write(out: &mut Vec<u8>, arcs: &[Arc], weights: &Weights) {
    if cfg!(target_endian = "little") && weights.kind() == WeightKind::Float {
        return out.extend_from_slice(bytemuck::cast_slice(arcs));
    }
    for arc in arcs {
        out.extend(arc.ilabel.to_le_bytes());
        out.extend(arc.olabel.to_le_bytes());
        out.extend_from_slice(&weights.get(arc.weight));
        out.extend(arc.next.to_le_bytes());
    }
}

/// A run of states as it is being read.
pub(super) struct Run {
    pub graph: Graph,
    pub residue: Vec<u8>,
    pub max_items: usize,
}

impl Run {
    /// One with room for a whole FST.
    pub fn whole(kind: WeightKind) -> Self {
        Self { graph: Graph::new(kind), residue: Vec::new(), max_items: ZERO as usize }
    }

    /// The number of the state that comes next.
    #[inline]
    pub fn next_state(&self) -> u32 {
        self.graph.first_state + self.graph.num_states() as u32
    }

    /// Whether a state with so many arcs fits. Wide weights count by the memory they take.
    #[inline]
    pub fn has_room(&self, arcs: usize) -> bool {
        let items = self.graph.items() + self.graph.weights.stored_len() / ITEM_BYTES;
        items + arcs < self.max_items || self.graph.num_states() == 0
    }
}
