//! A back-off model in an order of its own, which owes nothing to the file's.
//!
//! States come in levels: level 0 has those with no back-off arc, and level n + 1 those that an
//! arc of level n creates. Within a level they are in order of back-off state. A state's arcs are
//! in order of symbol, and its final weight counts as an arc with the symbol [`FINAL`].

use std::ops::Range;

use super::super::predictor::{NONE, prefetch};
use crate::graph::ONE;
use crate::runtime::progress::Ticker;
use crate::{Error, Result};

pub const FINAL: u32 = 0;

/// The highest order of model, which bounds every walk down a chain of back-off states.
pub const MAX_LEVELS: usize = 64;

/// Marks a destination that is a number in the file, not a state of the trie.
pub const IN_FILE: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub struct TrieState {
    pub backoff: u32,
    /// The arc that created it, if one did, and that arc's state.
    pub entry: u32,
    pub parent: u32,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct TrieArc {
    pub symbol: u32,
    /// The arc with the same symbol in the nearest state down the back-off chain.
    pub lower: u32,
    pub next: u32,
}

#[derive(Clone)]
pub struct Trie {
    /// The labels of each symbol.
    pub labels: Vec<(u32, u32)>,
    pub backoff_labels: (u32, u32),
    pub states: Vec<TrieState>,
    /// Where each state's arcs begin. The decoder has room for all from the start.
    pub offsets: Vec<u32>,
    pub arcs: Vec<TrieArc>,
    /// For each arc, how many states that back off straight to its state have its symbol. In a
    /// Kneser-Ney model this is the arc's count.
    pub continuations: Vec<u32>,
    /// Where each level's states begin.
    pub levels: Vec<u32>,
    /// For the encoder, a bit for each level in which the back-off state fails to explain some
    /// arc's symbol or destination.
    pub exception_levels: u64,
}

/// An arc's entry in `continuations`; [`NONE`] has none.
#[inline(always)]
pub fn continuations_of(continuations: &[u32], arc: u32) -> u32 {
    continuations.get(arc as usize).copied().unwrap_or(0)
}

impl Trie {
    pub fn with_capacity(states: usize, arcs: usize) -> Self {
        let mut offsets = Vec::with_capacity(states + 1);
        offsets.push(0);
        Self {
            labels: vec![(NONE, NONE)],
            backoff_labels: (0, 0),
            states: Vec::with_capacity(states),
            offsets,
            arcs: Vec::with_capacity(arcs),
            continuations: Vec::new(),
            levels: vec![0],
            exception_levels: 1,
        }
    }

    pub fn level(&self, level: usize) -> Range<u32> {
        self.levels[level]..self.levels[level + 1]
    }

    pub fn level_count(&self) -> usize {
        self.levels.len() - 1
    }

    /// Where a state's arcs are; [`NONE`] has none.
    #[inline(always)]
    pub fn arc_range(&self, state: u32) -> Range<usize> {
        self.view().arc_range(state)
    }

    #[inline(always)]
    pub fn arcs_of(&self, state: u32) -> &[TrieArc] {
        &self.arcs[self.arc_range(state)]
    }

    /// Where a state's arcs are, less its final weight.
    #[inline(always)]
    pub fn true_arc_range(&self, state: u32) -> Range<usize> {
        let range = self.arc_range(state);
        let is_final = !range.is_empty() && self.arcs[range.start].symbol == FINAL;
        range.start + usize::from(is_final)..range.end
    }

    /// Fetches, a step at a time, the arcs of `upcoming` states and their destinations' `numbers`.
    #[inline(always)]
    pub fn prefetch(&self, upcoming: &[u32], numbers: &[u32]) {
        if let Some(&[.., near, _, _, middle, _, _, far]) = upcoming.first_chunk::<10>() {
            prefetch(&self.offsets, far as usize);
            prefetch(&self.arcs, self.offsets[middle as usize] as usize);
            self.arcs_of(near).iter().take(2).for_each(|arc| prefetch(numbers, arc.next as usize));
        }
    }

    /// All of it, as the levels after would see it.
    #[inline(always)]
    pub fn view(&self) -> TrieView<'_> {
        TrieView { states: &self.states, offsets: &self.offsets, arcs: &self.arcs }
    }

    /// Makes `created` the next level, points their entry arcs at them, and tells `placed` the
    /// index in `created` and the number of each.
    pub fn add_level(&mut self, created: &[TrieState], mut placed: impl FnMut(usize, u32)) {
        // A counting sort by back-off state. Level 0 has only NONE.
        let lowest = created.iter().map(|new_state| new_state.backoff).min().unwrap_or(0);
        let first = self.states.len();
        let mut places = vec![0; first.saturating_sub(lowest as usize) + 1];
        created.iter().for_each(|new_state| places[(new_state.backoff - lowest) as usize] += 1);
        let mut next = first as u32;
        for place in &mut places {
            next += std::mem::replace(place, next);
        }
        self.states
            .resize(first + created.len(), TrieState { backoff: NONE, entry: NONE, parent: NONE });
        for (index, new_state) in created.iter().enumerate() {
            let place = &mut places[(new_state.backoff - lowest) as usize];
            self.states[*place as usize] = *new_state;
            if let Some(entry) = self.arcs.get_mut(new_state.entry as usize) {
                entry.next = *place;
            }
            placed(index, *place);
            *place += 1;
        }
        self.levels.push(next);
    }

    /// Once all is decoded: puts each arc's weight in its `lower`, and each back-off weight in its
    /// state's `entry`, which saves their memory. Missing weights are One.
    pub fn take_weights(&mut self, TrieWeights { arcs, backoffs }: TrieWeights) {
        let or_one = |weights: Vec<u32>| weights.into_iter().chain(std::iter::repeat(ONE));
        self.arcs.iter_mut().zip(or_one(arcs)).for_each(|(arc, weight)| arc.lower = weight);
        self.states
            .iter_mut()
            .zip(or_one(backoffs))
            .for_each(|(state, weight)| state.entry = weight);
        self.continuations = Vec::new();
    }

    /// The runs of a level's states that share a back-off state, with that state.
    pub fn families(&self, level: usize) -> Vec<(u32, Range<u32>)> {
        let Range { mut start, end } = self.level(level);
        let runs =
            self.states[start as usize..end as usize].chunk_by(|a, b| a.backoff == b.backoff);
        let family = |run: &[TrieState]| {
            start += run.len() as u32;
            (run[0].backoff, start - run.len() as u32..start)
        };
        runs.map(family).collect()
    }
}

/// The part of a trie that the rows of a level may read while they are written.
#[derive(Clone, Copy)]
pub struct TrieView<'a> {
    pub states: &'a [TrieState],
    pub offsets: &'a [u32],
    pub arcs: &'a [TrieArc],
}

impl TrieView<'_> {
    /// Where a state's arcs are; [`NONE`] has none.
    #[inline(always)]
    pub fn arc_range(&self, state: u32) -> Range<usize> {
        if state == NONE {
            return 0..0;
        }
        self.offsets[state as usize] as usize..self.offsets[state as usize + 1] as usize
    }

    /// For a symbol that `state`'s back-off state lacks: the arc further down, if there is one,
    /// and where the symbol is expected to lead.
    pub fn search_chain(&self, mut state: u32, symbol: u32) -> (u32, u32) {
        loop {
            let backoff = self.states[state as usize].backoff;
            if backoff == NONE {
                return (NONE, state);
            }
            let range = self.arc_range(backoff);
            let lower =
                range.start + self.arcs[range.clone()].partition_point(|arc| arc.symbol < symbol);
            if lower < range.end && self.arcs[lower].symbol == symbol {
                return (lower as u32, self.arcs[lower].next);
            }
            state = backoff;
        }
    }
}

/// Reports progress now and then. The structure and the weights each count for half.
pub struct TrieProgress<'a> {
    ticker: &'a Ticker,
    items: usize,
}

impl<'a> TrieProgress<'a> {
    pub fn new(ticker: &'a Ticker) -> Self {
        Self { ticker, items: 0 }
    }

    /// `arcs` leaves out the back-off arc.
    #[inline(always)]
    pub fn pass_state(&mut self, arcs: usize) -> Result<()> {
        self.items += 2 + arcs;
        if self.items < 1 << 14 {
            Ok(())
        } else {
            self.ticker.tick(std::mem::take(&mut self.items) / 2)
        }
    }
}

pub fn too_many() -> Error {
    Error::corrupt("a back-off model holds more than it says")
}

#[derive(Clone, Default)]
pub struct TrieWeights {
    pub arcs: Vec<u32>,
    /// One for each state; 0 for those that don't back off.
    pub backoffs: Vec<u32>,
}
