//! Orders in which to visit a graph's states.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Arc, Graph};

impl Graph {
    /// The states of a whole FST in the order of a [`BreadthFirst`] visit.
    pub fn breadth_first_order(&self) -> Vec<u32> {
        let mut visit = BreadthFirst::new(self.num_states(), self.start);
        while let Some(state) = visit.next_state() {
            self.arcs_of(state as usize).iter().for_each(|arc| visit.discover(arc.next));
        }
        visit.into_order()
    }

    /// The same, depth first.
    pub fn depth_first_order(&self) -> Vec<u32> {
        let mut order = Vec::with_capacity(self.num_states());
        let mut visited = vec![false; self.num_states()];
        let mut pending = Vec::new();
        for root in self.start.into_iter().chain(0..self.num_states() as u32) {
            pending.push(root);
            while let Some(state) = pending.pop() {
                if !std::mem::replace(&mut visited[state as usize], true) {
                    order.push(state);
                    let targets = self.arcs_of(state as usize).iter().rev().map(|arc| arc.next);
                    pending.extend(targets.filter(|&next| !visited[next as usize]));
                }
            }
        }
        order
    }

    /// Whether every arc leads to a later state.
    pub fn is_top_sorted(&self) -> bool {
        self.states().all(|(state, arcs)| arcs.iter().all(|arc| arc.next > state))
    }

    /// The states in the topological order that takes the lowest one whenever there is a choice.
    /// `None` if there is a cycle.
    pub fn topological_order(&self) -> Option<Vec<u32>> {
        let mut waiting = vec![0_u32; self.num_states()];
        self.arcs.iter().for_each(|arc| waiting[arc.next as usize] += 1);
        let free = (0..self.num_states() as u32).filter(|&state| waiting[state as usize] == 0);
        let mut free: BinaryHeap<_> = free.map(Reverse).collect();
        let mut order = Vec::with_capacity(self.num_states());
        while let Some(Reverse(state)) = free.pop() {
            order.push(state);
            for arc in self.arcs_of(state as usize) {
                waiting[arc.next as usize] -= 1;
                free.extend((waiting[arc.next as usize] == 0).then_some(Reverse(arc.next)));
            }
        }
        (order.len() == self.num_states()).then_some(order)
    }

    /// The graph whose state `n` is this one's state `order[n]`.
    pub fn renumbered(&self, order: &[u32]) -> Self {
        let numbers = inverse(order);
        let mut copy = Self::new(self.weights.kind());
        copy.weights = self.weights.clone();
        copy.start = self.start.map(|start| numbers[start as usize]);
        copy.arcs.reserve_exact(self.arcs.len());
        for &state in order {
            let arcs = self.arcs_of(state as usize).iter();
            copy.arcs.extend(arcs.map(|arc| Arc { next: numbers[arc.next as usize], ..*arc }));
            copy.end_state(self.finals[state as usize]);
        }
        copy
    }
}

/// A breadth-first visit of every state. When the queue runs dry, the lowest state not yet seen
/// is the next root, so unreachable states and a missing start need nothing special.
pub struct BreadthFirst {
    queue: Vec<u32>,
    visited: usize,
    seen: Vec<bool>,
    next_root: usize,
}

impl BreadthFirst {
    pub fn new(states: usize, start: Option<u32>) -> Self {
        let mut visit =
            Self { queue: Vec::new(), visited: 0, seen: vec![false; states], next_root: 0 };
        start.into_iter().for_each(|state| visit.discover(state));
        visit
    }

    #[inline]
    pub fn discover(&mut self, state: u32) {
        if !std::mem::replace(&mut self.seen[state as usize], true) {
            self.queue.push(state);
        }
    }

    #[inline]
    pub fn next_state(&mut self) -> Option<u32> {
        if self.visited == self.queue.len() {
            self.next_root += self.seen[self.next_root..].iter().position(|seen| !seen)?;
            self.discover(self.next_root as u32);
        }
        self.visited += 1;
        Some(self.queue[self.visited - 1])
    }

    /// The states in the order of their visit.
    pub fn into_order(self) -> Vec<u32> {
        self.queue
    }
}

/// Where each number stands in a permutation.
pub fn inverse(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    for (position, &value) in order.iter().enumerate() {
        positions[value as usize] = position as u32;
    }
    positions
}
