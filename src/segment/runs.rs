//! Between a whole graph and runs of its states.

use std::ops::Range;

use super::Segment;
use crate::graph::{Arc, Graph, WeightKind};
use crate::runtime::memory;
use crate::{Error, Result};

/// Cuts a graph into `States` of at most `max_items`, or else of one state.
pub fn split(graph: Graph, max_items: usize) -> Vec<Segment> {
    if graph.items() <= max_items {
        return vec![Segment::States { graph, last: true }];
    }
    let items_before = |state: usize| state + graph.offsets[state] as usize;
    let mut runs = Vec::new();
    let mut first = 0;
    for end in 1..=graph.num_states() {
        let last = end == graph.num_states();
        if last || items_before(end + 1) - items_before(first) > max_items {
            runs.push(Segment::States { graph: run_of(&graph, first..end), last });
            first = end;
        }
    }
    runs
}

/// Cuts a whole graph after each of these numbers of items, unless one state spans two of them.
pub fn divide(mut graph: Graph, cuts: &[usize]) -> Vec<Graph> {
    let mut runs = Vec::new();
    for &before in cuts.iter().rev() {
        let states = graph.num_states();
        if let Some(cut) =
            (1..states).find(|&state| state + graph.offsets[state] as usize >= before)
        {
            runs.insert(0, run_of(&graph, cut..states));
            graph.arcs.truncate(graph.offsets[cut] as usize);
            graph.arcs.shrink_to_fit();
            graph.offsets.truncate(cut + 1);
            graph.finals.truncate(cut);
        }
    }
    runs.insert(0, graph);
    runs
}

/// Appends a run to the states before it.
pub fn join(whole: &mut Graph, run: &Graph) -> Result<()> {
    if (run.first_state as usize, run.weights.kind()) != (whole.num_states(), whole.weights.kind())
    {
        return Err(not_the_next_run());
    }
    // Wide weights are numbered from 0, and must stay below Zero's handle.
    if whole.items() + run.items() >= crate::graph::ZERO as usize {
        return Err(Error::TooLarge("the FST has too many arcs to be held whole".into()));
    }
    memory::reserve(&mut whole.arcs, run.arcs.len())?;
    memory::reserve(&mut whole.finals, run.num_states())?;
    memory::reserve(&mut whole.offsets, run.num_states())?;
    whole.start = run.start;
    copy_states(run, 0..run.num_states(), whole);
    Ok(())
}

pub fn not_the_next_run() -> Error {
    Error::corrupt("a run of states doesn't continue its FST")
}

/// Whether the graph has all the states that it refers to, from state 0.
pub fn is_whole(graph: &Graph) -> bool {
    let highest = graph.arcs.iter().map(|arc| arc.next).max().max(graph.start);
    graph.first_state == 0 && highest.is_none_or(|state| (state as usize) < graph.num_states())
}

fn run_of(graph: &Graph, states: Range<usize>) -> Graph {
    let mut run = Graph::new(graph.weights.kind());
    (run.first_state, run.start) = (states.start as u32, graph.start);
    run.arcs.reserve_exact((graph.offsets[states.end] - graph.offsets[states.start]) as usize);
    copy_states(graph, states, &mut run);
    run
}

fn copy_states(from: &Graph, states: Range<usize>, to: &mut Graph) {
    if from.weights.kind() == WeightKind::Float {
        let (first, end) = (from.offsets[states.start], from.offsets[states.end]);
        let base = to.arcs.len() as u32;
        to.arcs.extend_from_slice(&from.arcs[first as usize..end as usize]);
        to.offsets.extend(
            from.offsets[states.start + 1..=states.end].iter().map(|end| end - first + base),
        );
        return to.finals.extend_from_slice(&from.finals[states]);
    }
    for state in states {
        for arc in from.arcs_of(state) {
            to.arcs.push(Arc { weight: to.weights.add(&from.weights.get(arc.weight)), ..*arc });
        }
        let final_weight = to.weights.add(&from.weights.get(from.finals[state]));
        to.end_state(final_weight);
    }
}
