//! An FST seen as the paper's automaton: one label an arc, and states in breadth-first order.

use rustc_hash::FxHashMap;

use crate::graph::{Arc, Graph, inverse};
use crate::{Error, Result};

/// The paper's (a, q'), which sorts by destination and then by label.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Transition {
    pub next: u32,
    pub label: u32,
}

impl Transition {
    /// One number that sorts as the transition does, and faster.
    #[inline]
    pub fn key(self) -> u64 {
        u64::from(self.next) << 32 | u64::from(self.label)
    }
}

/// A transition and its weight's handle.
pub type Weighted = (Transition, u32);

/// The paper's Σ: each pair of input and output label is one label, numbered from 0.
pub struct Alphabet(pub Vec<(u32, u32)>);

impl Alphabet {
    /// Numbers the pairs as they first appear, and gives each arc's label.
    pub fn of(graph: &Graph) -> (Self, Vec<u32>) {
        let (mut pairs, mut numbers) = (Vec::new(), FxHashMap::default());
        let labels = graph.arcs.iter().map(|arc| {
            *numbers.entry((arc.ilabel, arc.olabel)).or_insert_with(|| {
                pairs.push((arc.ilabel, arc.olabel));
                pairs.len() as u32 - 1
            })
        });
        let labels = labels.collect();
        (Self(pairs), labels)
    }

    /// Like [`Self::of`], with the pairs in ascending order.
    pub fn sorted(graph: &Graph) -> (Self, Vec<u32>) {
        let (Self(pairs), mut labels) = Self::of(graph);
        let mut order: Vec<u32> = (0..pairs.len() as u32).collect();
        order.sort_unstable_by_key(|&label| pairs[label as usize]);
        let ranks = inverse(&order);
        labels.iter_mut().for_each(|label| *label = ranks[*label as usize]);
        (Self(order.iter().map(|&label| pairs[label as usize]).collect()), labels)
    }

    /// The paper's ⌈log m⌉.
    pub fn label_bits(&self) -> u32 {
        self.0.len().next_power_of_two().ilog2()
    }

    #[inline]
    pub fn arc(&self, transition: Transition, weight: u32) -> Result<Arc> {
        match self.0.get(transition.label as usize) {
            Some(&(ilabel, olabel)) => Ok(Arc { ilabel, olabel, weight, next: transition.next }),
            None => Err(Error::corrupt("an arc's label is not in the table of labels")),
        }
    }
}

/// LZA_S's view of an FST: renumbered breadth-first, each state's arcs split into new and old.
pub struct Renumbered<'a> {
    graph: &'a Graph,
    labels: &'a [u32],
    /// The original states, in their new order.
    order: Vec<u32>,
    numbers: Vec<u32>,
    discovered: Discovered,
}

impl<'a> Renumbered<'a> {
    pub fn new(graph: &'a Graph, labels: &'a [u32]) -> Self {
        let order = graph.breadth_first_order();
        Self { graph, labels, numbers: inverse(&order), order, discovered: Discovered::default() }
    }

    /// Fills the paper's T_new and T_old for each `state` in turn, and returns its final weight.
    #[inline]
    pub fn split(&mut self, state: u32, new: &mut Vec<Weighted>, old: &mut Vec<Weighted>) -> u32 {
        new.clear();
        old.clear();
        self.discovered.enter(state);
        let original = self.order[state as usize] as usize;
        let labels = &self.labels[self.graph.arc_range(original)];
        for (arc, &label) in self.graph.arcs_of(original).iter().zip(labels) {
            let transition = Transition { next: self.numbers[arc.next as usize], label };
            if transition.next == self.discovered.0 {
                self.discovered.take();
                new.push((transition, arc.weight));
            } else {
                old.push((transition, arc.weight));
            }
        }
        self.graph.finals[original]
    }
}

/// How many states LZA_S has met, and so the number of the next new one.
#[derive(Default)]
pub struct Discovered(u32);

impl Discovered {
    /// Counts `state` itself, if it is a root.
    #[inline]
    pub fn enter(&mut self, state: u32) {
        self.0 = self.0.max(state + 1);
    }

    /// The destination of the next new arc.
    #[inline]
    pub fn take(&mut self) -> u32 {
        self.0 += 1;
        self.0 - 1
    }

    /// How many of `states` are still to be met.
    #[inline]
    pub fn left_of(&self, states: usize) -> usize {
        states.saturating_sub(self.0 as usize)
    }
}
