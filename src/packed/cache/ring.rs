//! States in the order of their first use, each in place of the oldest, under a direct-mapped index.
//!
//! States that a search uses together so come to lie together, which the processor's cache rewards.

use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync;
use std::sync::atomic::AtomicI32;

use bytemuck::{Pod, Zeroable, cast, cast_mut, cast_ref};

use super::large::count_epsilons;
use super::pins::{Pinned, is_free, take};
use crate::codec::fast::{MAX_SMALL_ARCS, StateHeader};
use crate::graph::Arc;
use crate::runtime::memory;
use crate::runtime::prefetch::prefetch;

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

/// Any state fits before the pinned one, or after it.
const MIN_CELLS: usize = 4 * (1 + MAX_SMALL_ARCS);
const MAX_CELLS: usize = 1 << 30;
/// How many cells a line of the processor's cache has.
const LINE_CELLS: usize = 4;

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
    /// The cells that the head passes over, for as long as they have users.
    pinned: Range<usize>,
    users: sync::Arc<AtomicI32>,
    /// A state that is used when it is older than this is copied to the head.
    renewal_age: usize,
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
            cells: memory::zeroed_table(cells),
            head: 0,
            clock: cells as u32 + 1,
            index: memory::zeroed_table(slots),
            shift: slots.ilog2(),
            pinned: 0..0,
            renewal_age: if cells < needed { cells / 4 * 3 } else { usize::MAX },
            users: sync::Arc::default(),
        }
    }

    /// Neighbours have neighbouring slots, and states that are a power of two apart seldom one.
    #[inline(always)]
    fn slot(&self, state: u32) -> usize {
        state.wrapping_add((state >> self.shift).wrapping_mul(0x9e37_79b1)) as usize
            & (self.index.len() - 1)
    }

    /// Where the state is that last had the slot of `state`, unless it has been overwritten.
    #[inline(always)]
    fn candidate(&self, state: u32) -> Option<usize> {
        let age = (self.clock - self.index[self.slot(state)]) as usize;
        let lap = select_unpredictable(age > self.head, self.cells.len(), 0);
        (age <= self.cells.len()).then_some((self.head + lap).wrapping_sub(age))
    }

    /// The cell at which a state is, until the next [`Ring::push`].
    #[inline(always)]
    pub fn find(&self, state: u32) -> Option<usize> {
        self.candidate(state).filter(|&at| self.entry(at).state == state)
    }

    /// Copies a state to the head if it is getting old, and tells where it is then. So one that
    /// keeps being used is never decoded again.
    #[inline(always)]
    pub fn renew(&mut self, at: usize) -> usize {
        let lap = select_unpredictable(at >= self.head, self.cells.len(), 0);
        if self.head + lap - at > self.renewal_age { self.copy_to_head(at) } else { at }
    }

    #[inline(never)]
    fn copy_to_head(&mut self, from: usize) -> usize {
        let (state, len) = (self.entry(from).state, 1 + self.arcs(from).map_or(1, <[_]>::len));
        let at = self.allocate(state, len);
        self.cells.copy_within(from..from + len, at);
        at
    }

    /// Asks for the slot of `state` to be brought into the processor's cache.
    #[inline(always)]
    pub fn prefetch_slot(&self, state: u32) {
        prefetch(&self.index, self.slot(state));
    }

    /// The same for its first cells, which takes reading the slot.
    #[inline(always)]
    pub fn prefetch_cells(&self, state: u32) {
        let at = self.candidate(state).unwrap_or(0);
        [at, at + LINE_CELLS].into_iter().for_each(|at| prefetch(&self.cells, at));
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
        let (at, StateHeader { final_weight, degree, .. }) =
            (self.allocate(state, 1 + rest.len()), *header);
        self.cells[at] = cast(Entry { state, final_weight, degree: degree as u32, epsilons });
        self.cells[at + 1..][..rest.len()].copy_from_slice(rest);
        at
    }

    /// Gives a state so many cells at the head, and writes none of them.
    #[inline(always)]
    fn allocate(&mut self, state: u32, len: usize) -> usize {
        while let end = self.head + len
            && (end > self.cells.len() || (self.head < self.pinned.end) & (end > self.pinned.start))
        {
            self.make_way(end);
        }
        let at = self.head;
        self.index[self.slot(state)] = self.clock;
        (self.head, self.clock) = (at + len, self.clock + len as u32);
        // The head's cells were last used a whole lap ago.
        [8, 9].into_iter().for_each(|line| prefetch(&self.cells, at + line * LINE_CELLS));
        at
    }

    /// Moves the head past what a state that would `end` there runs into.
    #[cold]
    fn make_way(&mut self, end: usize) {
        let cells = self.cells.len() as u32;
        if end > self.cells.len() {
            self.clock += cells - std::mem::take(&mut self.head) as u32;
            if self.clock.checked_add(cells).is_none() {
                self.index.fill(0);
                self.clock = cells + 1;
            }
        } else if is_free(&self.users) {
            self.pinned = 0..0;
        } else {
            self.clock += (self.pinned.end - self.head) as u32;
            self.head = self.pinned.end;
        }
    }

    /// Pins a small state's arcs where they are, unless another's still have users. A decoder has
    /// one iterator at a time, and so never needs a copy.
    #[inline(always)]
    pub fn pin(&mut self, at: usize) -> Option<Pinned> {
        let len = self.arcs(at).filter(|_| is_free(&self.users))?.len();
        self.pinned = at + 1..at + 1 + len;
        Some(take(&self.cells[self.pinned.clone()], &self.users))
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

/// As with other pins, what is in use is never freed.
impl Drop for Ring {
    fn drop(&mut self) {
        if !is_free(&self.users) {
            std::mem::forget((std::mem::take(&mut self.cells), self.users.clone()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every arc looks like the entry of some state, one state is pinned, and the clock runs out.
    #[test]
    fn a_state_is_found_as_it_was_put_or_not_at_all() {
        let (mut ring, mut rng) = (Ring::new(1 << 15, 300, 1 << 20), fastrand::Rng::with_seed(1));
        ring.clock = u32::MAX - 40 * ring.cells.len() as u32;
        let arcs_of = |state: u32| -> Vec<Arc> {
            let arc = |at| Arc { ilabel: (state + at) % 300, olabel: 0, weight: 0, next: state };
            (0..if state.is_multiple_of(50) { 256 } else { state % 4 }).map(arc).collect()
        };
        let (mut hits, mut pinned) = (0, None);
        for _ in 0..50_000 {
            let state = rng.u32(..300);
            let arcs = arcs_of(state);
            let header = StateHeader { final_weight: state, degree: arcs.len(), first_chunk: None };
            let found = ring.find(state).inspect(|_| hits += 1);
            let at = match found {
                Some(at) => ring.renew(at),
                None => ring.push(state, &header, &arcs),
            };
            assert_eq!((ring.entry(at).final_weight, ring.arcs(at)), (state, Some(&arcs[..])));
            if rng.u16(..1000) == 0 {
                ring.users.store(0, std::sync::atomic::Ordering::Relaxed);
                pinned = ring.pin(at).map(|_| arcs);
            }
            assert!(pinned.as_ref().is_none_or(|arcs| ring.cells[ring.pinned.clone()] == *arcs));
        }
        assert!((5_000..45_000).contains(&hits) && ring.clock < 1 << 31, "{hits}");
        ring.users.store(0, std::sync::atomic::Ordering::Relaxed);
    }
}
