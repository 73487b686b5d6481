//! The arcs of large states, of which those that were used least lately go first.

use std::sync::{self, Mutex, MutexGuard, PoisonError};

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

/// About how many arcs a search by label decodes.
const ARCS_PER_SEARCH: usize = 64;

#[derive(Clone)]
pub struct LargeState {
    pub arcs: SharedArcs,
    /// Among its input and its output labels.
    pub epsilons: [usize; 2],
    last_use: u64,
}

/// Going through a large state's arcs takes far longer than the lock.
pub struct LargeStates(Mutex<Table>);

#[derive(Default)]
struct Table {
    states: FxHashMap<u32, LargeState>,
    /// How often each of the others has been searched by label.
    searches: FxHashMap<u32, usize>,
    bytes: usize,
    budget: usize,
    /// Its bytes and its number. It is kept beside the budget, so that one of any size is decoded
    /// only once.
    largest: (usize, u32),
    clock: u64,
}

impl LargeStates {
    pub fn new(budget: usize) -> Self {
        Self(Table { budget, ..Table::default() }.into())
    }

    fn lock(&self) -> MutexGuard<'_, Table> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Once the searches in a state have cost as much as the whole of it would, it is decoded.
    pub fn is_worth_searching(&self, state: u32, degree: usize) -> bool {
        let mut table = self.lock();
        !table.states.contains_key(&state) && {
            let searches = table.searches.entry(state).or_default();
            *searches += 1;
            *searches <= degree / ARCS_PER_SEARCH
        }
    }

    #[inline(never)]
    pub fn get_or_decode(
        &self,
        state: u32,
        decode: &dyn Fn() -> Result<Vec<Arc>>,
    ) -> Result<LargeState> {
        if let Some(found) = self.lock().get(state) {
            return Ok(found);
        }
        let arcs = SharedArcs::from(decode()?);
        let (bytes, epsilons, mut table) =
            (size_of_val(&*arcs), count_epsilons(&arcs), self.lock());
        // Another thread may have been quicker.
        Ok(table.get(state).unwrap_or_else(|| {
            (table.largest, table.bytes) = (table.largest.max((bytes, state)), table.bytes + bytes);
            table.make_room();
            table.searches.remove(&state);
            let decoded = LargeState { arcs, epsilons, last_use: table.clock };
            table.states.insert(state, decoded.clone());
            decoded
        }))
    }
}

impl Table {
    fn get(&mut self, state: u32) -> Option<LargeState> {
        self.clock += 1;
        let found = self.states.get_mut(&state)?;
        found.last_use = self.clock;
        Some(found.clone())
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
