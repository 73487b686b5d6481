//! Finds the arcs whose destinations can wait until the walk gets there.
//!
//! Where states are numbered depth first, the number of a state's second child depends on the
//! size of the first one's subtree. Such arcs wait on a stack, and a state that no other arc has
//! reached claims the top one, so their numbers cost nothing.

use super::super::predictor::Mode;
use super::plan::Plan;
use super::states::Node;
use crate::graph::Graph;

/// An arc under more than this many others is the odd one out, rather than they.
const MAX_BLOCKERS: usize = 1 << 10;

pub struct Deferrals {
    /// For the encoder: which of the group's states are reached by a deferred arc.
    chosen: Vec<bool>,
    first_state: u32,
    /// Deferred arcs, each with what its destination's node will be.
    pub waiting: Vec<Node>,
}

impl Deferrals {
    /// Tells `plan` whether there are enough of them.
    pub fn choose(graphs: &[Graph], first_state: u32, plan: &mut Plan) -> Self {
        let may_nest = !plan.breadth_first && !plan.scattered;
        let (mut chosen, mut reached) = (Vec::new(), 0);
        for (states, count) in graphs.iter().filter(|_| may_nest).map(deferred_states) {
            chosen.extend(states);
            reached += count;
        }
        plan.nested = 2 * chosen.iter().filter(|&&state| state).count() > reached;
        Self { chosen, first_state, waiting: Vec::new() }
    }

    /// Only the encoder knows.
    #[inline(always)]
    pub fn has<M: Mode>(&self, state: u32) -> bool {
        !M::DECODING
            && self.chosen.get(state.wrapping_sub(self.first_state) as usize) == Some(&true)
    }
}

/// For each state of `graph`, whether the arc to it is deferred; and how many states are first
/// reached by a forward arc.
fn deferred_states(graph: &Graph) -> (Vec<bool>, usize) {
    let states = graph.num_states();
    let forward = |index: usize| {
        let targets =
            graph.arcs_of(index).iter().map(|arc| arc.next.wrapping_sub(graph.first_state));
        targets
            .map(|target| target as usize)
            .filter(move |&target| index < target && target < states)
    };
    let mut arrivals = vec![0u8; states];
    for target in (0..states).flat_map(forward) {
        arrivals[target] = arrivals[target].saturating_add(1);
    }
    // For each state whose arc is on the stack, the stack's height with it.
    let mut heights = vec![0; states];
    let mut stack = Vec::new();
    for index in 0..states {
        let height = heights[index] as usize;
        if height > 0 && stack.len() - height > MAX_BLOCKERS {
            heights[index] = 0;
        } else if height > 0 {
            // Arcs above this state's would block it, so they give their numbers after all.
            stack
                .drain(height - 1..)
                .filter(|&other| other > index)
                .for_each(|blocker| heights[blocker] = 0);
        }
        for target in forward(index).rev().filter(|&target| arrivals[target] == 1) {
            stack.push(target);
            heights[target] = stack.len() as u32;
        }
    }
    let deferred = heights.into_iter().map(|height| height > 0).collect();
    (deferred, arrivals.iter().filter(|&&count| count > 0).count())
}
