//! The tables of a lookahead FST: for each state, the labels that can be read next.

use crate::graph::properties::Components;
use crate::graph::{Graph, ZERO};

/// The first label, and the one after the last.
pub type Interval = [u32; 2];

/// A list of intervals for each state.
#[derive(Clone, Debug, Default)]
pub struct IntervalSets {
    intervals: Vec<Interval>,
    /// Where each state's begin and end. States may share theirs.
    sets: Vec<[u32; 2]>,
}

impl IntervalSets {
    pub fn push(&mut self, set: &[Interval]) {
        let range = self.store(set);
        self.sets.push(range);
    }

    fn store(&mut self, set: &[Interval]) -> [u32; 2] {
        self.intervals.extend_from_slice(set);
        [self.intervals.len() - set.len(), self.intervals.len()].map(|end| end as u32)
    }

    #[inline]
    pub fn get(&self, state: usize) -> Option<&[Interval]> {
        let &[start, end] = self.sets.get(state)?;
        self.intervals.get(start as usize..end as usize)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Interval]> {
        (0..self.sets.len()).map(|state| self.get(state).unwrap_or_default())
    }

    /// How many labels a set has.
    #[inline]
    pub fn count(set: &[Interval]) -> u32 {
        set.iter().fold(0, |sum, &[begin, end]| sum.wrapping_add(end.wrapping_sub(begin)))
    }
}

impl PartialEq for IntervalSets {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

/// What an FST's sets follow from, gathered run by run: on one side, its labels and where its
/// epsilons lead.
#[derive(Debug)]
pub struct Skeleton {
    pub reach_input: bool,
    is_final: Vec<bool>,
    /// Where each state's steps begin.
    offsets: Vec<u32>,
    /// A label, or else 0 and a destination. Loops of epsilon are left out.
    steps: Vec<[u32; 2]>,
    /// States plus arcs.
    items: usize,
    highest_state: Option<u32>,
}

impl Skeleton {
    /// More than a table of the greatest length has room for.
    const MAX_ITEMS: usize = 1 << 28;

    pub fn new(reach_input: bool) -> Self {
        let (is_final, steps) = Default::default();
        Self { reach_input, is_final, offsets: vec![0], steps, items: 0, highest_state: None }
    }

    pub fn add(&mut self, run: &Graph) {
        let is_next_run = run.first_state as usize == self.is_final.len();
        self.items = if is_next_run { self.items.saturating_add(run.items()) } else { usize::MAX };
        if self.items > Self::MAX_ITEMS {
            return;
        }
        let highest = run.arcs.iter().map(|arc| arc.next).max();
        self.highest_state = self.highest_state.max(highest).max(run.start);
        self.is_final.extend(run.finals.iter().map(|&weight| weight != ZERO));
        for (index, state) in (0..run.num_states()).zip(run.first_state..) {
            for arc in run.arcs_of(index) {
                let label = if self.reach_input { arc.ilabel } else { arc.olabel };
                if label != 0 || arc.next != state {
                    self.steps.push([label, arc.next]);
                }
            }
            self.offsets.push(self.steps.len() as u32);
        }
    }

    /// The sets that OpenFst computes: the labels that follow each state after any epsilons, with
    /// `final_label` for a final state. `None` unless the whole FST has been added, or if it takes
    /// more than linear time.
    pub fn implied(&self, final_label: u32) -> Option<IntervalSets> {
        const COPIES_PER_ITEM: u64 = 32;
        let states = self.is_final.len();
        if self.items > Self::MAX_ITEMS || self.highest_state.is_some_and(|s| s as usize >= states)
        {
            return None;
        }
        let just = |label: u32| [label, label.wrapping_add(1)];
        let target = |step: usize| (self.steps[step][0] == 0).then_some(self.steps[step][1]);
        let components = Components::search(&self.offsets, target, None, vec![false; states]);
        let mut all = IntervalSets { intervals: Vec::new(), sets: vec![[0; 2]; states] };
        let (mut copies, mut set) = (self.items as u64 * COPIES_PER_ITEM, Vec::new());
        let steps_of = |state: usize| {
            &self.steps[self.offsets[state] as usize..self.offsets[state + 1] as usize]
        };
        for members in components.order.chunk_by(|&a, &b| components.are_joined(a, b)) {
            // Most states have one way on, and can share its set.
            if let [state] = *members
                && let ([[0, next]], false) =
                    (steps_of(state as usize), self.is_final[state as usize])
            {
                copies = copies.checked_sub(all.get(*next as usize)?.len() as u64)?;
                all.sets[state as usize] = all.sets[*next as usize];
                continue;
            }
            set.clear();
            for &state in members {
                set.extend(self.is_final[state as usize].then(|| just(final_label)));
                for &[label, next] in steps_of(state as usize) {
                    if label == 0 {
                        let further = all.get(next as usize)?;
                        copies = copies.checked_sub(further.len() as u64)?;
                        set.extend_from_slice(further);
                    } else {
                        set.push(just(label));
                    }
                }
            }
            // It is a few sorted lists, which this sort only merges.
            set.sort();
            set.dedup_by(|[begin, end], [_, earlier_end]| {
                let touches = begin <= earlier_end;
                *earlier_end = if touches { (*end).max(*earlier_end) } else { *earlier_end };
                touches
            });
            u32::try_from(all.intervals.len() + set.len()).ok()?;
            let range = all.store(&set);
            members.iter().for_each(|&state| all.sets[state as usize] = range);
        }
        Some(all)
    }
}

/// OpenFst's `LabelReachableData`. The numbers are the bits of its `i32`s.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reachable {
    /// Whether the labels are input labels.
    pub reach_input: bool,
    /// Each old label and the one that replaced it, if the file keeps them.
    pub relabelled: Option<Vec<[u32; 2]>>,
    /// The label that stands for reaching a final state.
    pub final_label: u32,
    /// The sets and counts are left out, as they are those that the FST implies.
    pub is_implied: bool,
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
