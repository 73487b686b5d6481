//! What the walk knows of the states that arcs have reached.

use super::super::inter_frame::ImportedArcs;
use super::super::path::{Path, arrival, symbol_of};
use super::super::predictor::prefetch;
use super::super::state_table::StateTable;
use super::history::HistoryIndex;
use super::settings::WalkSettings;
use crate::codec::Version;

/// What is known of a state from the arcs that have reached it.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Node {
    /// The latest arc to it.
    pub last_in: HistoryIndex,
    /// Its reference plus one: the destination of the arc that predicted the first arc to it.
    /// If that was deferred, the complement of the arc's place.
    pub link: u32,
    /// The source of the first arc to it, plus one.
    pub parent: u32,
    pub path: Path,
    /// Its place among the states first reached by its symbol.
    pub rank: u32,
}

pub struct States {
    pub nodes: StateTable<Node>,
    /// Empty unless the settings say that they tell.
    pub arrivals: Arrivals,
    by_arrival: bool,
    /// One past the highest destination so far.
    frontier: u32,
}

impl States {
    pub fn new(
        version: Version,
        first_state: u32,
        count: usize,
        settings: &WalkSettings,
        imports: &ImportedArcs,
    ) -> Self {
        let overhang = settings.overhang as usize;
        let (reserved, shared) = if version.reserves_nodes() {
            let is_run = first_state > 0 || overhang > 0;
            (count + overhang.min(count / 2), if is_run { count / 2 } else { 0 })
        } else {
            (0, count + overhang.min(count / 2))
        };

        let mut states = Self {
            nodes: StateTable::new(first_state, reserved, shared),
            arrivals: Arrivals::new(count),
            by_arrival: settings.by_arrival,
            frontier: first_state,
        };
        for (last_in, carried) in (1..).zip(imports.iter()) {
            if states.nodes.get(carried.arc.next).is_none() {
                let symbol = symbol_of(carried.arc.ilabel, carried.arc.olabel);
                let path = carried.before.then(symbol).noting(arrival::IN_TURN, 0);
                states.discover(carried.arc.next, Node { last_in, path, ..Node::default() });
            }
        }
        states
    }

    #[inline(always)]
    pub fn discover(&mut self, state: u32, mut node: Node) -> Node {
        if self.by_arrival {
            node.rank = self.arrivals.push(node.path.symbol, state);
        }
        self.nodes.set(state, node);
        self.frontier = self.frontier.max(state.saturating_add(1));
        node
    }

    #[inline(always)]
    pub fn frontier(&self) -> u32 {
        self.frontier
    }

    /// Whether `state` is after `current`, and no arc has reached it.
    #[inline(always)]
    pub fn is_unseen(&self, current: u32, state: u32) -> bool {
        state > current && (state >= self.frontier || self.nodes.get(state).is_none())
    }

    /// The first such state from `state` on. The frontier is one, so it ends.
    #[inline(always)]
    pub fn next_unseen(&self, current: u32, mut state: u32) -> u32 {
        while !self.is_unseen(current, state) {
            state += 1;
        }
        state
    }
}

/// For each symbol, the states that it was first to reach, in that order. Symbols that are equal
/// in their low bits share a list.
pub struct Arrivals {
    lists: Vec<Vec<u32>>,
}

impl Arrivals {
    fn new(states: usize) -> Self {
        Self { lists: vec![Vec::new(); (4 * states).next_power_of_two().min(1 << 16)] }
    }

    #[inline(always)]
    fn index(&self, symbol: u32) -> usize {
        symbol as usize & (self.lists.len() - 1)
    }

    #[inline(always)]
    pub fn of(&self, symbol: u32) -> &[u32] {
        &self.lists[self.index(symbol)]
    }

    #[inline(always)]
    pub fn prefetch(&self, symbol: u32) {
        prefetch(&self.lists, self.index(symbol));
    }

    /// Adds a state, and returns its rank.
    #[inline(always)]
    fn push(&mut self, symbol: u32, state: u32) -> u32 {
        let index = self.index(symbol);
        self.lists[index].push(state);
        self.lists[index].len() as u32 - 1
    }
}
