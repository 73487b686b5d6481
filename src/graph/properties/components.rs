//! Strongly connected components, by Tarjan's algorithm on a stack of our own.

use crate::graph::{Graph, ZERO};

const UNSEEN: u32 = 0;
/// Set in the mark of a state whose component is complete. It makes the mark larger than any
/// open state's, so that it never lowers a link.
const CLOSED: u32 = 1 << 31;

pub struct Components {
    /// The order of discovery from 1, lowered to the lowest link; then `CLOSED` and the root.
    marks: Vec<u32>,
    /// The states, component by component, each after all those that it leads to.
    pub order: Vec<u32>,
    pub all_accessible: bool,
    pub all_coaccessible: bool,
}

/// A state on the search path.
struct Visit {
    state: u32,
    order: u32,
    next_arc: u32,
}

impl Components {
    /// The components of a whole FST.
    pub fn of(graph: &Graph) -> Self {
        let is_final = graph.finals.iter().map(|&weight| weight != ZERO).collect();
        Self::search(&graph.offsets, |arc| Some(graph.arcs[arc].next), graph.start, is_final)
    }

    /// Those of states whose arcs begin at `offsets`. An arc without a `target` is not followed.
    pub fn search(
        offsets: &[u32],
        target: impl Fn(usize) -> Option<u32>,
        start: Option<u32>,
        mut reaches_final: Vec<bool>,
    ) -> Self {
        let states = reaches_final.len();
        let (mut order, mut marks) = (Vec::with_capacity(states), vec![UNSEEN; states]);
        let (mut path, mut open) = (Vec::<Visit>::new(), Vec::new());
        let (mut seen, mut all_accessible) = (0, true);
        for root in start.into_iter().chain(0..states as u32) {
            let mut entering = (marks[root as usize] == UNSEEN).then_some(root);
            all_accessible &= entering.is_none() || start == entering;
            loop {
                if let Some(state) = entering.take() {
                    seen += 1;
                    marks[state as usize] = seen;
                    open.push(state);
                    path.push(Visit { state, order: seen, next_arc: offsets[state as usize] });
                }
                let Some(visit) = path.last_mut() else { break };
                let state = visit.state as usize;
                // An arc to a new state is looked at again when the search comes back from it.
                while entering.is_none() && visit.next_arc < offsets[state + 1] {
                    let Some(next) = target(visit.next_arc as usize) else {
                        visit.next_arc += 1;
                        continue;
                    };
                    if marks[next as usize] == UNSEEN {
                        entering = Some(next);
                    } else {
                        marks[state] = marks[state].min(marks[next as usize]);
                        reaches_final[state] |= reaches_final[next as usize];
                        visit.next_arc += 1;
                    }
                }
                if entering.is_none() && path.pop().is_some_and(|done| marks[state] == done.order) {
                    while let Some(member) = open.pop() {
                        order.push(member);
                        marks[member as usize] = CLOSED | state as u32;
                        reaches_final[member as usize] = reaches_final[state];
                        if member as usize == state {
                            break;
                        }
                    }
                }
            }
        }
        Self { marks, order, all_accessible, all_coaccessible: !reaches_final.contains(&false) }
    }

    /// Whether each of the two states can reach the other.
    pub fn are_joined(&self, a: u32, b: u32) -> bool {
        self.marks[a as usize] == self.marks[b as usize]
    }
}
