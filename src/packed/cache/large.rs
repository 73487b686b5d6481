//! The arcs of large states, of which those that were used least lately go first.

use std::sync;

use rustc_hash::FxHashMap;

use crate::Result;
use crate::graph::Arc;

pub type SharedArcs = sync::Arc<[Arc]>;

/// A state's arcs, as the cache has them.
pub enum CachedArcs<'a> {
    Small(&'a [Arc]),
    Large(&'a SharedArcs),
}

impl<'a> CachedArcs<'a> {
    #[inline(always)]
    pub fn as_slice(&self) -> &'a [Arc] {
        match self {
            Self::Small(arcs) => arcs,
            Self::Large(arcs) => arcs,
        }
    }
}

pub fn count_epsilons(arcs: &[Arc]) -> [usize; 2] {
    arcs.iter().fold([0; 2], |[inputs, outputs], arc| {
        [inputs + usize::from(arc.ilabel == 0), outputs + usize::from(arc.olabel == 0)]
    })
}

pub struct LargeState {
    pub arcs: SharedArcs,
    /// Among its input and its output labels.
    pub epsilons: [usize; 2],
    last_use: u64,
}

#[derive(Default)]
pub struct LargeStates {
    states: FxHashMap<u32, LargeState>,
    bytes: usize,
    budget: usize,
    /// Its bytes and its number. It is kept beside the budget, so that one of any size is decoded
    /// only once.
    largest: (usize, u32),
    clock: u64,
}

impl LargeStates {
    pub fn new(budget: usize) -> Self {
        Self { budget, ..Self::default() }
    }

    pub fn has(&self, state: u32) -> bool {
        self.states.contains_key(&state)
    }

    pub fn get_or_decode(
        &mut self,
        state: u32,
        decode: impl FnOnce() -> Result<Vec<Arc>>,
    ) -> Result<&LargeState> {
        if !self.has(state) {
            let arcs = SharedArcs::from(decode()?);
            self.largest = self.largest.max((size_of_val(&*arcs), state));
            self.bytes += size_of_val(&*arcs);
            self.make_room();
            let epsilons = count_epsilons(&arcs);
            self.states.insert(state, LargeState { arcs, epsilons, last_use: 0 });
        }
        self.clock += 1;
        let found = self.states.get_mut(&state).expect("it is there by now");
        found.last_use = self.clock;
        Ok(found)
    }

    fn make_room(&mut self) {
        if self.bytes - self.largest.0 <= self.budget {
            return;
        }
        let others = self.states.iter().filter(|(state, _)| **state != self.largest.1);
        let mut ages: Vec<_> =
            others.map(|(&state, of)| (of.last_use, state, size_of_val(&*of.arcs))).collect();
        ages.sort_unstable();
        // A quarter goes at once, so that this is seldom done.
        for (_, oldest, bytes) in ages {
            if self.bytes - self.largest.0 > self.budget - self.budget / 4 {
                self.states.remove(&oldest);
                self.bytes -= bytes;
            }
        }
    }
}
