//! Finds the arcs whose destinations can wait until the walk gets there.
//!
//! Where states are numbered depth first, the number of a state's second child depends on the
//! size of the first one's subtree. Such arcs wait on a stack, and a state that no other arc has
//! reached claims the top one, so their numbers cost nothing.

use crate::graph::Graph;

/// An arc under more than this many others is the odd one out, rather than they.
const MAX_BLOCKERS: usize = 1 << 10;

/// For each state of `graph`, whether the arc to it is deferred; and how many states are first
/// reached by a forward arc.
pub fn deferred_states(graph: &Graph) -> (Vec<bool>, usize) {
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
