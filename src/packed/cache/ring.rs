//! States in the order of their first use, each in place of the oldest, under a direct-mapped index.
//!
//! Threads share it. One writes at a time. A reader takes no lock: it copies a state, and then
//! checks that the head has not come round to it meanwhile.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64, fence};
use std::sync::{Mutex, MutexGuard};

use bytemuck::{Pod, Zeroable, cast};

use crate::codec::fast::{MAX_SMALL_ARCS, StateHeader};
use crate::graph::Arc;
use crate::runtime::memory;
use crate::runtime::prefetch::prefetch;

/// A state takes one *cell* for this, and a small one then takes a cell for each arc.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    state: u32,
    final_weight: u32,
    degree: u32,
    /// Of a large state; else [`SMALL`].
    first_chunk: u32,
}

const SMALL: u32 = u32::MAX;

/// With its slot of the index.
pub const CELL_BYTES: usize = 20;
/// Any state fits several times.
pub const MIN_CELLS: usize = 1 << 10;
/// How many cells a line of the processor's cache has.
const LINE_CELLS: u64 = 4;

pub struct Ring {
    /// Both have one length, which is a power of two.
    cells: Box<[[AtomicU64; 2]]>,
    /// For each slot, the low bits of the time at which the last of its states was written.
    index: Box<[AtomicU32]>,
    head: Head,
}

/// On a line of its own, as it is the only part that changes.
#[repr(align(128))]
struct Head {
    /// Counts the cells that writers have taken. It begins so high that time 0 is too long ago.
    clock: AtomicU64,
    writer: Mutex<()>,
}

/// The right to write.
pub struct Writer<'a>(&'a Ring, #[expect(dead_code)] MutexGuard<'a, ()>);

impl Ring {
    pub fn new(cells: usize) -> Self {
        let head = Head { clock: (cells as u64 + 1).into(), writer: Mutex::default() };
        Self { cells: memory::zeroed_table(cells), index: memory::zeroed_table(cells), head }
    }

    /// Neighbours have neighbouring slots, and states that are a power of two apart seldom one.
    #[inline(always)]
    fn slot(&self, state: u32) -> usize {
        let spread = (state >> self.index.len().trailing_zeros()).wrapping_mul(0x9e37_79b1);
        state.wrapping_add(spread) as usize & (self.index.len() - 1)
    }

    #[inline(always)]
    fn place(&self, time: u64) -> usize {
        time as usize & (self.cells.len() - 1)
    }

    #[inline(always)]
    fn load<T: Pod>(&self, time: u64) -> T {
        let [low, high] = &self.cells[self.place(time)];
        cast([low.load(Relaxed), high.load(Relaxed)])
    }

    /// When the state that last had the slot of `state` was written, and how long ago that is.
    #[inline(always)]
    fn candidate(&self, state: u32) -> (u64, usize) {
        let written = self.index[self.slot(state)].load(Acquire);
        let now = self.head.clock.load(Relaxed);
        let age = (now as u32).wrapping_sub(written);
        (now.wrapping_sub(age.into()), age as usize)
    }

    /// A state's header, and whether it will soon be overwritten. If `arcs` are given, they become
    /// those of a small state.
    #[inline(always)]
    pub fn read(&self, state: u32, arcs: Option<&mut Vec<Arc>>) -> Option<(StateHeader, bool)> {
        let (time, age) = self.candidate(state);
        let entry: Entry = self.load(time);
        if age > self.cells.len() || entry.state != state {
            return None;
        }
        let is_small = entry.first_chunk == SMALL;
        if let Some(arcs) = arcs {
            let len = if is_small { entry.degree.min(MAX_SMALL_ARCS as u32) } else { 0 };
            arcs.clear();
            // Most states take one turn, so that the loop's end is seldom mispredicted.
            loop {
                let first = time + 1 + arcs.len() as u64;
                arcs.extend([
                    self.load::<Arc>(first),
                    self.load(first + 1),
                    self.load(first + 2),
                    self.load(first + 3),
                ]);
                if arcs.len() >= len as usize {
                    break arcs.truncate(len as usize);
                }
            }
        }
        // A writer moves the clock before it writes, so any cell of its shows in the clock.
        fence(Acquire);
        if self.head.clock.load(Relaxed) - time > self.cells.len() as u64 {
            return None;
        }
        let first_chunk = (!is_small).then_some(entry.first_chunk as usize);
        let header = StateHeader {
            final_weight: entry.final_weight,
            degree: entry.degree as usize,
            first_chunk,
        };
        Some((header, age > self.cells.len() / 4 * 3))
    }

    /// Asks for the slot of `state` to be brought into the processor's cache.
    #[inline(always)]
    pub fn prefetch_slot(&self, state: u32) {
        prefetch(&self.index, self.slot(state));
    }

    /// The same for its first cells, which takes reading the slot.
    #[inline(always)]
    pub fn prefetch_cells(&self, state: u32) {
        let time = self.index[self.slot(state)].load(Relaxed).into();
        [time, time + LINE_CELLS]
            .into_iter()
            .for_each(|time| prefetch(&self.cells, self.place(time)));
    }

    /// `None` while another thread writes: to wait would cost more than to decode a state again.
    #[inline(always)]
    pub fn writer(&self) -> Option<Writer<'_>> {
        self.head.writer.try_lock().ok().map(|guard| Writer(self, guard))
    }
}

impl Writer<'_> {
    /// A large state comes without `arcs`.
    #[inline(always)]
    pub fn push(&self, state: u32, header: &StateHeader, arcs: &[Arc]) {
        let (ring, time) = (self.0, self.0.head.clock.load(Relaxed));
        let end = time + 1 + arcs.len() as u64;
        ring.head.clock.store(end, Relaxed);
        fence(Release);
        let entry = Entry {
            state,
            final_weight: header.final_weight,
            degree: header.degree as u32,
            first_chunk: header.first_chunk.map_or(SMALL, |chunk| chunk as u32),
        };
        for (time, [low, high]) in (time..)
            .zip([cast::<_, [u64; 2]>(entry)].into_iter().chain(arcs.iter().map(|&arc| cast(arc))))
        {
            let cell = &ring.cells[ring.place(time)];
            cell[0].store(low, Relaxed);
            cell[1].store(high, Relaxed);
        }
        // A slot's 32 bits must not come round to look recent.
        if time >> 31 != end >> 31 {
            let long_ago = (time - ring.cells.len() as u64 - 1) as u32;
            ring.index.iter().for_each(|slot| slot.store(long_ago, Relaxed));
        }
        ring.index[ring.slot(state)].store(time as u32, Release);
        // The head's cells were last used a whole lap ago.
        prefetch(&ring.cells, ring.place(end + 8 * LINE_CELLS));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every arc looks like the entry of some state, and the clock passes 32 bits.
    #[test]
    fn a_state_is_found_as_it_was_put_or_not_at_all() {
        let ring = Ring::new(MIN_CELLS);
        ring.head.clock.store((1 << 32) - 40 * MIN_CELLS as u64, Relaxed);
        let arcs_of = |state: u32| -> Vec<Arc> {
            let arc = |at| Arc { ilabel: (state + at) % 300, olabel: 0, weight: 0, next: state };
            (0..if state.is_multiple_of(50) { 256 } else { state % 4 }).map(arc).collect()
        };
        let count_hits = |seed| {
            let (mut rng, mut found, mut hits) = (fastrand::Rng::with_seed(seed), Vec::new(), 0);
            for state in std::iter::repeat_with(|| rng.u32(..300)).take(50_000) {
                let arcs = arcs_of(state);
                let own =
                    StateHeader { final_weight: state, degree: arcs.len(), first_chunk: None };
                let Some((header, _)) = ring.read(state, Some(&mut found)) else {
                    ring.writer().inspect(|writer| writer.push(state, &own, &arcs));
                    continue;
                };
                assert_eq!((header.final_weight, &found), (state, &arcs));
                hits += 1;
            }
            hits
        };
        let hits: u32 =
            crate::runtime::threads::each(4, vec![1, 2, 3, 4], &count_hits).iter().sum();
        assert!((20_000..190_000).contains(&hits), "{hits}");
        assert!(ring.head.clock.load(Relaxed) > 1 << 32);
    }
}
