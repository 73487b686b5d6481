//! Keeps the blocks and large states that are asked for again, within a bound.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::sync::{Arc as Shared, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use rustfst::prelude::Tr;

use super::PackedTrs;
use super::graph::{PackedGraph, with_scratch};
use crate::Result;
use crate::codec::fast::StateHeader;
use crate::rustfst_io::{Weight, to_tr};

/// About how many bytes a block takes, by which the budget gives the number of slots.
const BLOCK_BYTES: usize = 1 << 10;

type SharedTrs<W> = Shared<[Tr<W>]>;

struct CachedBlock<W: Weight> {
    first_state: u32,
    /// Each with where its arcs begin.
    headers: Vec<(StateHeader, usize)>,
    trs: SharedTrs<W>,
}

impl<W: Weight> CachedBlock<W> {
    fn bytes(&self) -> usize {
        size_of_val(&self.headers[..]) + size_of_val(&self.trs[..])
    }
}

/// Large states, each with the time of its last use.
struct LargeStateCache<W: Weight> {
    states: FxHashMap<u32, (SharedTrs<W>, u64)>,
    bytes: usize,
    /// Its bytes and its number.
    largest: (usize, u32),
    clock: u64,
}

pub struct Cache<W: Weight> {
    /// For each slot, the first state, plus 1, of the last block that was asked for. A block is
    /// decoded whole and kept only the second time, as most of a wide search never comes back.
    seen: Box<[AtomicU32]>,
    slots: Box<[Mutex<Option<CachedBlock<W>>>]>,
    block_bytes: AtomicUsize,
    /// The next slot to be emptied when the blocks take too much.
    hand: AtomicUsize,
    large: Mutex<LargeStateCache<W>>,
    /// For the blocks, and as much again for the large states.
    budget: usize,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<W: Weight> Cache<W> {
    pub fn new(budget: usize, states: usize) -> Self {
        let slots = 1 << (budget / 2 / BLOCK_BYTES).min(states / 2).clamp(2, 1 << 22).ilog2();
        Self {
            seen: (0..slots).map(|_| AtomicU32::new(0)).collect(),
            slots: (0..slots).map(|_| Mutex::new(None)).collect(),
            block_bytes: AtomicUsize::new(0),
            hand: AtomicUsize::new(0),
            large: Mutex::new(LargeStateCache {
                states: FxHashMap::default(),
                bytes: 0,
                largest: (0, 0),
                clock: 0,
            }),
            budget: budget / 2,
        }
    }

    /// A state's header, and if they are `wanted` its arcs.
    #[inline(always)]
    pub fn get(
        &self,
        graph: &PackedGraph,
        state: u32,
        wanted: bool,
    ) -> Result<(StateHeader, Option<PackedTrs<W>>)> {
        let states = graph.block_around(state)?;
        let slot =
            (states.start.wrapping_mul(0x9e37_79b1) >> (32 - self.slots.len().ilog2())) as usize;
        let (header, trs) = if self.seen[slot].load(Relaxed) == states.start + 1 {
            self.get_from_block(graph, slot, states, state, wanted)?
        } else {
            self.seen[slot].store(states.start + 1, Relaxed);
            with_scratch(|arcs| {
                let (header, start) = graph.read_small(state, arcs)?;
                Ok::<_, crate::Error>((
                    header,
                    wanted.then(|| PackedTrs::all(arcs[start..].iter().map(to_tr).collect())),
                ))
            })?
        };
        if wanted && header.first_chunk.is_some() {
            return Ok((header, Some(PackedTrs::all(self.get_large(graph, state, &header)?))));
        }
        Ok((header, trs))
    }

    fn get_from_block(
        &self,
        graph: &PackedGraph,
        slot: usize,
        states: std::ops::Range<u32>,
        state: u32,
        wanted: bool,
    ) -> Result<(StateHeader, Option<PackedTrs<W>>)> {
        let pick = |block: &CachedBlock<W>| {
            let (header, start) = block.headers[(state - block.first_state) as usize];
            let len = if header.first_chunk.is_some() { 0 } else { header.degree };
            (header, wanted.then(|| PackedTrs::part(block.trs.clone(), start..start + len)))
        };
        if let Some(block) =
            lock(&self.slots[slot]).as_ref().filter(|block| block.first_state == states.start)
        {
            return Ok(pick(block));
        }
        let block = with_scratch(|arcs| {
            let mut headers = Vec::with_capacity(states.len());
            graph.read_up_to(states.end - 1, arcs, |header, range| {
                headers.push((header, range.start))
            })?;
            graph.check_arcs(arcs).map(|()| CachedBlock {
                first_state: states.start,
                headers,
                trs: arcs.iter().map(to_tr).collect(),
            })
        })?;
        let picked = pick(&block);
        self.block_bytes.fetch_add(block.bytes(), Relaxed);
        self.put(slot, Some(block));
        for _ in (0..self.slots.len()).take_while(|_| self.block_bytes.load(Relaxed) > self.budget)
        {
            self.put(self.hand.fetch_add(1, Relaxed) % self.slots.len(), None);
        }
        Ok(picked)
    }

    fn put(&self, slot: usize, block: Option<CachedBlock<W>>) {
        let old = std::mem::replace(&mut *lock(&self.slots[slot]), block);
        self.block_bytes.fetch_sub(old.map_or(0, |old| old.bytes()), Relaxed);
    }

    fn get_large(
        &self,
        graph: &PackedGraph,
        state: u32,
        header: &StateHeader,
    ) -> Result<SharedTrs<W>> {
        if let Some(trs) = lock(&self.large).get(state) {
            return Ok(trs);
        }
        let trs: SharedTrs<W> = with_scratch(|arcs| {
            graph.read_large(state, header, arcs).map(|()| arcs.iter().map(to_tr).collect())
        })?;
        lock(&self.large).put(state, trs.clone(), self.budget);
        Ok(trs)
    }
}

impl<W: Weight> LargeStateCache<W> {
    fn get(&mut self, state: u32) -> Option<SharedTrs<W>> {
        self.clock += 1;
        let (trs, used) = self.states.get_mut(&state)?;
        *used = self.clock;
        Some(trs.clone())
    }

    /// The largest state is kept beside the budget, so that one of any size is decoded only once.
    fn put(&mut self, state: u32, trs: SharedTrs<W>, budget: usize) {
        let bytes = |trs: &[Tr<W>]| size_of_val(trs);
        self.largest = self.largest.max((bytes(&trs), state));
        self.bytes += bytes(&trs);
        self.bytes -=
            self.states.insert(state, (trs, self.clock)).map_or(0, |(old, _)| bytes(&old));
        if self.bytes - self.largest.0 <= budget {
            return;
        }
        let others = self.states.iter().filter(|(state, _)| **state != self.largest.1);
        let mut ages: Vec<_> =
            others.map(|(&state, (trs, used))| (*used, state, bytes(trs))).collect();
        ages.sort_unstable();
        // A quarter goes at once, so that this is seldom done.
        for (_, oldest, bytes) in ages {
            if self.bytes - self.largest.0 > budget - budget / 4 {
                self.states.remove(&oldest);
                self.bytes -= bytes;
            }
        }
    }
}
