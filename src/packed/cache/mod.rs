//! The cache of decoded states. Each thread that reads an FST has its own, and so takes no lock.

mod epsilons;
mod large;
mod pins;
mod prefetcher;
mod ring;

use std::cell::RefCell;

use thread_local::ThreadLocal;

use super::graph::{PackedGraph, Scratch};
use crate::Result;
use crate::codec::fast::StateHeader;
use crate::graph::Arc;
use crate::graph::properties::I_LABEL_SORTED;
use epsilons::EpsilonCounts;
pub use large::{CachedArcs, SharedArcs};
use large::{LargeState, LargeStates};
use pins::{Pinned, Pins};
use prefetcher::Prefetcher;
use ring::{Entry, Ring};

/// About how many arcs a search by label decodes. Once the searches in a large state have cost as
/// much as the whole of it would, it is decoded.
const ARCS_PER_SEARCH: u32 = 64;

/// How many of the blocks that have been missed lately are remembered.
const RECENT_BLOCKS: usize = 1 << 8;

/// With more, whole blocks pay. A program may well ask three things of one state in a row.
const LOOK_UPS_PER_MISS: i64 = 5;
/// So a change in how an FST is read shows after some thousands of misses.
const MAX_LOCALITY: i64 = 1 << 14;

pub struct CachedGraph {
    pub graph: PackedGraph,
    /// In bytes, for each thread.
    budget: usize,
    /// A thread that ends leaves its cache to the next that begins: Kaldi starts one per utterance.
    caches: ThreadLocal<RefCell<StateCache>>,
    input_epsilons: EpsilonCounts,
}

struct StateCache {
    ring: Ring,
    large: LargeStates,
    pins: Pins,
    prefetcher: Prefetcher,
    /// The first states of blocks, plus 1.
    recent_blocks: [u32; RECENT_BLOCKS],
    /// Look-ups raise it and misses lower it, so that it is positive while few look-ups miss.
    locality: i64,
    scratch: Scratch,
}

impl StateCache {
    fn new(graph: &PackedGraph, budget: usize) -> Self {
        let for_large = graph.chunked_arcs().saturating_mul(size_of::<Arc>()).min(budget / 2);
        Self {
            ring: Ring::new(budget - for_large, graph.states, graph.arcs),
            large: LargeStates::new(for_large),
            pins: Pins::default(),
            prefetcher: Prefetcher::default(),
            recent_blocks: [0; RECENT_BLOCKS],
            locality: 0,
            scratch: Scratch::default(),
        }
    }
}

impl CachedGraph {
    pub fn new(graph: PackedGraph, budget: usize) -> Self {
        let input_epsilons = EpsilonCounts::new(graph.states);
        Self { graph, budget, caches: ThreadLocal::new(), input_epsilons }
    }

    /// The bits of a state's final weight, and its degree. A large state is not decoded for them.
    #[inline]
    pub fn head(&self, state: u32) -> Result<(u32, usize)> {
        self.with_state(state, |cache, at| {
            let entry = cache.ring.entry(at);
            Ok((entry.final_weight, entry.degree as usize))
        })
    }

    /// Shows `read` a state's final weight and arcs.
    #[inline(always)]
    pub fn read<T>(&self, state: u32, read: impl FnOnce(u32, CachedArcs) -> T) -> Result<T> {
        self.with_state(state, |StateCache { ring, large, .. }, at| {
            Ok(read(ring.entry(at).final_weight, self.arcs(ring, large, at)?))
        })
    }

    /// A state's arcs, and a count of their users, which is 1. Both stay in place until it is 0.
    #[inline(always)]
    pub fn pin(&self, state: u32) -> Result<Pinned> {
        self.with_state(
            state,
            #[inline(always)]
            |StateCache { ring, large, pins, .. }, at| match ring.pin(at) {
                Some(pinned) => Ok(pinned),
                None => Ok(pins.pin(self.arcs(ring, large, at)?)),
            },
        )
    }

    #[inline(always)]
    pub fn input_epsilons(&self, state: u32) -> Result<usize> {
        let Some(count) = self.input_epsilons.get(state) else {
            return Ok(self.epsilons(state)?[0]);
        };
        if let Some(cache) = self.caches.get() {
            let StateCache { ring, prefetcher, .. } = &mut *cache.borrow_mut();
            prefetcher.expect(ring, state);
        }
        Ok(count)
    }

    /// How many of a state's input labels, and of its output labels, are epsilon.
    pub fn epsilons(&self, state: u32) -> Result<[usize; 2]> {
        self.with_state(state, |StateCache { ring, large, .. }, at| match ring.epsilons(at) {
            Some(counts) => Ok(counts),
            None => Ok(self.large(ring, large, at)?.epsilons),
        })
    }

    /// Shows `read` some of a state's arcs, among which are all with this input label.
    pub fn search<T>(&self, state: u32, label: u32, read: impl FnOnce(&[Arc]) -> T) -> Result<T> {
        let is_sorted = self.graph.properties & I_LABEL_SORTED != 0;
        self.with_state(state, |StateCache { ring, large, scratch, .. }, at| {
            let Entry { degree, .. } = *ring.entry(at);
            if is_sorted
                && let Some(searches) = ring.searches(at)
                && *searches < degree / ARCS_PER_SEARCH
                && !large.has(state)
            {
                *searches += 1;
                self.graph.search_large(state, &ring.header(at), label, scratch)?;
                return Ok(read(&scratch.arcs));
            }
            let mut arcs = self.arcs(ring, large, at)?.as_slice();
            if is_sorted {
                arcs = &arcs[arcs.partition_point(|arc| (arc.ilabel as i32) < label as i32)..];
                arcs = &arcs[..arcs.iter().take_while(|arc| arc.ilabel == label).count()];
            }
            Ok(read(arcs))
        })
    }

    /// Runs `work` with this thread's cache, and the place of `state` in its ring.
    #[inline(always)]
    fn with_state<T>(
        &self,
        state: u32,
        work: impl FnOnce(&mut StateCache, usize) -> Result<T>,
    ) -> Result<T> {
        let mut temporary = None;
        let cache = self.caches.get().unwrap_or_else(|| self.new_cache(&mut temporary));
        let cache = &mut *cache.borrow_mut();
        cache.locality += 1;
        if cache.locality < 0 {
            // It will most likely miss, so the ring and the file are waited for at once.
            cache.ring.prefetch_slot(state);
            self.graph.prefetch(state)?;
        }
        let at = match cache.ring.find(state) {
            Some(at) => cache.ring.renew(at),
            None => self.decode(cache, state)?,
        };
        work(cache, at)
    }

    /// A thread that is ending, as in a C program's `atexit`, can only have a `temporary` one.
    #[cold]
    fn new_cache<'a>(
        &'a self,
        temporary: &'a mut Option<Box<RefCell<StateCache>>>,
    ) -> &'a RefCell<StateCache> {
        thread_local!(static UNTIL_THE_END: Box<()> = Box::default());
        match UNTIL_THE_END.try_with(|_| ()) {
            Ok(()) => self.caches.get_or(|| StateCache::new(&self.graph, self.budget).into()),
            Err(_) => temporary.insert(Box::new(StateCache::new(&self.graph, 0).into())),
        }
    }

    /// Puts `state` in the ring, and the rest of its block if that is likely to be wanted: in a beam
    /// search, where few look-ups miss, and in a pass over all states, where a block is missed twice.
    #[inline(never)]
    fn decode(&self, cache: &mut StateCache, state: u32) -> Result<usize> {
        let StateCache { ring, recent_blocks, locality, scratch, .. } = cache;
        if *locality >= 0 {
            self.graph.prefetch(state)?;
        }
        let block = self.graph.block_around(state)?;
        let hash = block.start.wrapping_mul(0x9e37_79b1) >> (32 - RECENT_BLOCKS.ilog2());
        let recent = std::mem::replace(&mut recent_blocks[hash as usize], block.start + 1);
        *locality = (*locality - LOOK_UPS_PER_MISS).clamp(-MAX_LOCALITY, MAX_LOCALITY);
        let is_whole = *locality > 0 || recent == block.start + 1;
        let states = block.start..if is_whole { block.end } else { state + 1 };
        self.input_epsilons.prefetch(state);
        let (mut own, mut start) = (None, 0);
        self.graph.read_states(states, scratch, |number, header, arcs| {
            if number == state {
                own = Some((header, start..start + arcs.len()));
            } else if is_whole && ring.find(number).is_none() {
                self.keep(ring, number, &header, arcs);
            }
            start += arcs.len();
        })?;
        // It comes last, so that its neighbours can't push it out.
        let (header, arcs) = own.expect("a block has its states");
        Ok(self.keep(ring, state, &header, &scratch.arcs[arcs]))
    }

    #[inline(always)]
    fn keep(&self, ring: &mut Ring, state: u32, header: &StateHeader, arcs: &[Arc]) -> usize {
        let at = ring.push(state, header, arcs);
        if let Some([inputs, _]) = ring.epsilons(at) {
            self.input_epsilons.set(state, inputs);
        }
        at
    }

    #[inline(always)]
    fn arcs<'a>(
        &self,
        ring: &'a Ring,
        large: &'a mut LargeStates,
        at: usize,
    ) -> Result<CachedArcs<'a>> {
        match ring.arcs(at) {
            Some(arcs) => Ok(CachedArcs::Small(arcs)),
            None => Ok(CachedArcs::Large(&self.large(ring, large, at)?.arcs)),
        }
    }

    #[inline(never)]
    fn large<'a>(
        &self,
        ring: &Ring,
        large: &'a mut LargeStates,
        at: usize,
    ) -> Result<&'a LargeState> {
        let state = ring.entry(at).state;
        large.get_or_decode(state, || self.graph.read_large(state, &ring.header(at)))
    }
}
