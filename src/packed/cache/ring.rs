//! States in the order of their first use, each in place of the oldest, under a direct-mapped index.
//!
//! States that a search uses together so come to lie together, which the processor's cache rewards.

use bytemuck::{Pod, Zeroable, cast, cast_mut, cast_ref};

use super::count_epsilons;
use crate::codec::fast::{MAX_SMALL_ARCS, StateHeader};
use crate::graph::Arc;

/// A state takes one *cell* for this, and then one for each arc, or for its [`ChunkedArcs`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    pub state: u32,
    pub final_weight: u32,
    pub degree: u32,
    /// Among its input and its output labels, or else [`LARGE`].
    epsilons: [u16; 2],
}

const LARGE: [u16; 2] = [u16::MAX; 2];

/// What stands for a large state's arcs.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ChunkedArcs {
    first_chunk: u32,
    /// How often they have been searched by label.
    searches: u32,
    padding: [u32; 2],
}

const MIN_CELLS: usize = 2 * (1 + MAX_SMALL_ARCS);
const MAX_CELLS: usize = 1 << 30;

pub struct Ring {
    cells: Box<[Arc]>,
    /// Where the next state goes.
    head: usize,
    /// Counts the cells that the head has passed. It begins so high that time 0 is too long ago.
    clock: u32,
    /// For each slot, the time at which the last of its states was written.
    index: Box<[u32]>,
    /// The log of the number of slots.
    shift: u32,
}

impl Ring {
    /// It takes no more than an FST of so many `states` and `arcs` can fill.
    pub fn new(bytes: usize, states: u32, arcs: u64) -> Self {
        let most_slots = 1 << (bytes / size_of::<Arc>()).clamp(MIN_CELLS, MAX_CELLS).ilog2();
        let slots = (states as usize).next_power_of_two().min(most_slots);
        let needed = usize::try_from(2 * u64::from(states) + arcs).unwrap_or(usize::MAX);
        let cells = (bytes.saturating_sub(4 * slots) / size_of::<Arc>()).min(needed);
        let cells = cells.clamp(MIN_CELLS, MAX_CELLS);
        Self {
            cells: bytemuck::zeroed_slice_box(cells),
            head: 0,
            clock: cells as u32 + 1,
            index: bytemuck::zeroed_slice_box(slots),
            shift: slots.ilog2(),
        }
    }

    /// Neighbours have neighbouring slots, and states that are a power of two apart seldom one.
    #[inline(always)]
    fn slot(&self, state: u32) -> usize {
        state.wrapping_add((state >> self.shift).wrapping_mul(0x9e37_79b1)) as usize
            & (self.index.len() - 1)
    }

    /// The cell at which a state is, until the next [`Ring::push`].
    #[inline(always)]
    pub fn find(&self, state: u32) -> Option<usize> {
        let age = (self.clock - self.index[self.slot(state)]) as usize;
        let lap = std::hint::select_unpredictable(age > self.head, self.cells.len(), 0);
        let at = (self.head + lap).wrapping_sub(age);
        (age <= self.cells.len() && self.entry(at).state == state).then_some(at)
    }

    /// A large state comes without `arcs`.
    #[inline(always)]
    pub fn push(&mut self, state: u32, header: &StateHeader, arcs: &[Arc]) -> usize {
        let chunked = header.first_chunk.map(|first_chunk| {
            [cast(ChunkedArcs { first_chunk: first_chunk as u32, searches: 0, padding: [0; 2] })]
        });
        let (rest, epsilons) = match &chunked {
            Some(cell) => (&cell[..], LARGE),
            None => (arcs, count_epsilons(arcs).map(|count| count as u16)),
        };
        if self.head + 1 + rest.len() > self.cells.len() {
            self.wrap();
        }
        let (at, StateHeader { final_weight, degree, .. }) = (self.head, *header);
        self.cells[at] = cast(Entry { state, final_weight, degree: degree as u32, epsilons });
        self.cells[at + 1..][..rest.len()].copy_from_slice(rest);
        self.index[self.slot(state)] = self.clock;
        self.head += 1 + rest.len();
        self.clock += 1 + rest.len() as u32;
        at
    }

    #[cold]
    fn wrap(&mut self) {
        let cells = self.cells.len() as u32;
        self.clock += cells - std::mem::take(&mut self.head) as u32;
        if self.clock.checked_add(cells).is_none() {
            self.index.fill(0);
            self.clock = cells + 1;
        }
    }

    #[inline(always)]
    pub fn entry(&self, at: usize) -> &Entry {
        cast_ref(&self.cells[at])
    }

    /// Those of a small state.
    #[inline(always)]
    pub fn arcs(&self, at: usize) -> Option<&[Arc]> {
        let entry = self.entry(at);
        (entry.epsilons != LARGE).then(|| &self.cells[at + 1..][..entry.degree as usize])
    }

    /// Those of a small state.
    #[inline(always)]
    pub fn epsilons(&self, at: usize) -> Option<[usize; 2]> {
        Some(self.entry(at).epsilons).filter(|&counts| counts != LARGE).map(|n| n.map(usize::from))
    }

    /// That of a large state.
    pub fn header(&self, at: usize) -> StateHeader {
        let Entry { final_weight, degree, .. } = *self.entry(at);
        let ChunkedArcs { first_chunk, .. } = cast(self.cells[at + 1]);
        StateHeader {
            final_weight,
            degree: degree as usize,
            first_chunk: Some(first_chunk as usize),
        }
    }

    /// How often a large state has been searched by label.
    pub fn searches(&mut self, at: usize) -> Option<&mut u32> {
        let is_large = self.entry(at).epsilons == LARGE;
        is_large.then(|| &mut cast_mut::<_, ChunkedArcs>(&mut self.cells[at + 1]).searches)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every arc looks like the entry of some state, and the clock runs out on the way.
    #[test]
    fn a_state_is_found_as_it_was_put_or_not_at_all() {
        let (mut ring, mut rng) = (Ring::new(1 << 14, 300, 1 << 20), fastrand::Rng::with_seed(1));
        ring.clock = u32::MAX - 40 * ring.cells.len() as u32;
        let arcs_of = |state: u32| -> Vec<Arc> {
            let arc = |at| Arc { ilabel: (state + at) % 300, olabel: 0, weight: 0, next: state };
            (0..if state.is_multiple_of(50) { 256 } else { state % 4 }).map(arc).collect()
        };
        let mut hits = 0;
        for state in (0..50_000).map(|_| rng.u32(..300)) {
            let arcs = arcs_of(state);
            let header = StateHeader { final_weight: state, degree: arcs.len(), first_chunk: None };
            let found = ring.find(state).inspect(|_| hits += 1);
            let at = found.unwrap_or_else(|| ring.push(state, &header, &arcs));
            assert_eq!((ring.entry(at).final_weight, ring.arcs(at)), (state, Some(&arcs[..])));
        }
        assert!((5_000..45_000).contains(&hits) && ring.clock < 1 << 31, "{hits}");
    }
}
