//! The tables of a lookahead FST: for each state, the labels that can be read next.

use std::ops::Range;

use super::runs;
use crate::graph::properties::Components;
use crate::graph::{Arc, Graph, ZERO};

/// The first label, and the one after the last.
pub type Interval = [u32; 2];

/// A list of intervals for each state.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct IntervalSets {
    intervals: Vec<Interval>,
    sets: Vec<Range<usize>>,
}

impl IntervalSets {
    pub fn push(&mut self, set: &[Interval]) {
        let range = self.store(set);
        self.sets.push(range);
    }

    fn store(&mut self, set: &[Interval]) -> Range<usize> {
        self.intervals.extend_from_slice(set);
        self.intervals.len() - set.len()..self.intervals.len()
    }

    pub fn get(&self, state: usize) -> Option<&[Interval]> {
        Some(&self.intervals[self.sets.get(state)?.clone()])
    }

    /// The sets that OpenFst computes for a graph: the labels on one side that follow each state
    /// after any epsilons, with `final_label` for a final state. `None` if the graph is only a
    /// run of an FST, or if that takes more than linear time.
    pub fn implied(graph: &Graph, reach_input: bool, final_label: u32) -> Option<Self> {
        const STEPS_PER_ITEM: usize = 32;
        if !runs::is_whole(graph) {
            return None;
        }
        let label = |arc: &Arc| if reach_input { arc.ilabel } else { arc.olabel };
        let just = |label: u32| [label, label.wrapping_add(1)];
        let components = Components::of(graph, |arc| label(arc) == 0);
        let mut all = Self { intervals: Vec::new(), sets: vec![0..0; graph.num_states()] };
        let (mut steps, mut set) = (graph.items().saturating_mul(STEPS_PER_ITEM), Vec::new());
        for members in components.order.chunk_by(|&a, &b| components.are_joined(a, b)) {
            set.clear();
            for &state in members {
                set.extend((graph.finals[state as usize] != ZERO).then(|| just(final_label)));
                for arc in graph.arcs_of(state as usize) {
                    if label(arc) == 0 {
                        let further = all.get(arc.next as usize)?;
                        steps = steps.checked_sub(further.len())?;
                        set.extend_from_slice(further);
                    } else {
                        set.push(just(label(arc)));
                    }
                }
            }
            set.sort_unstable();
            set.dedup_by(|[begin, end], [_, earlier_end]| {
                let touches = begin <= earlier_end;
                *earlier_end = if touches { (*end).max(*earlier_end) } else { *earlier_end };
                touches
            });
            let range = all.store(&set);
            members.iter().for_each(|&state| all.sets[state as usize] = range.clone());
        }
        Some(all)
    }
}

/// OpenFst's `LabelReachableData`. The numbers are the bits of its `i32`s.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reachable {
    /// Whether the labels are input labels.
    pub reach_input: bool,
    /// Each old label and the one that replaced it, if the file keeps them.
    pub relabelled: Option<Vec<[u32; 2]>>,
    /// The label that stands for reaching a final state.
    pub final_label: u32,
    pub sets: IntervalSets,
    /// For each set, how many labels it claims to have.
    pub counts: Vec<u32>,
}

impl Reachable {
    /// About its length in a file.
    pub fn file_len(&self) -> usize {
        let pairs = self.relabelled.as_ref().map_or(0, Vec::len) + self.sets.intervals.len();
        8 * pairs + 12 * self.counts.len()
    }
}
