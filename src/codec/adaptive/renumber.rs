//! Looks for the numbering of states and order of arcs that codes smallest.

use super::backoff::Analysis;
use super::encode;
use crate::codec::Level;
use crate::graph::{Arc, Graph, MAX_FRAME_ITEMS, inverse};

/// The isomorphic copy of a whole FST that codes smallest, if any beats it as it stands. An FST
/// that is sorted by input or output label stays so. One too large for any frame is left as it is.
pub fn renumber(graph: &Graph, level: Level, threads: usize) -> Option<Graph> {
    if graph.items() > MAX_FRAME_ITEMS {
        return None;
    }
    let size = |graph: &Graph, level| {
        let coded = encode(std::slice::from_ref(graph), level, threads);
        coded.structure.len() + coded.weights.len()
    };
    // The default level ranks the candidates as `--best` would, in a fraction of the time.
    let (_, best) = candidates(graph)
        .map(|copy| (size(&copy, Level::Default), copy))
        .min_by_key(|&(size, _)| size)?;
    (size(&best, level) < size(graph, level)).then_some(best)
}

fn candidates(graph: &Graph) -> impl Iterator<Item = Graph> {
    let sorted = with_sorted_arcs(graph);
    let orders = [Graph::breadth_first_order, Graph::depth_first_order];
    let traversed = move |graph: &Graph| orders.map(|order| renumbered(graph, &order(graph)));
    let from_sorted =
        sorted.into_iter().flat_map(move |sorted| traversed(&sorted).into_iter().chain([sorted]));
    let by_trie = Analysis::of(graph).map(|analysis| renumbered(graph, &analysis.numbers));
    traversed(graph).into_iter().chain(by_trie).chain(from_sorted)
}

/// The graph with each state's arcs in order of labels, unless that changes nothing or would
/// undo an order by output label.
fn with_sorted_arcs(graph: &Graph) -> Option<Graph> {
    let all_states = |holds: fn(&[Arc]) -> bool| {
        (0..graph.num_states()).all(|state| holds(graph.arcs_of(state)))
    };
    if all_states(|arcs| arcs.is_sorted_by_key(|arc| arc.olabel as i32)) {
        return None;
    }
    let mut sorted = graph.clone();
    for state in 0..graph.num_states() {
        sorted.arcs[graph.arc_range(state)]
            .sort_by_key(|arc| (arc.ilabel as i32, arc.olabel as i32));
    }
    (sorted.arcs != graph.arcs).then_some(sorted)
}

/// The graph whose state `n` is `graph`'s state `order[n]`.
pub fn renumbered(graph: &Graph, order: &[u32]) -> Graph {
    let numbers = inverse(order);
    let mut copy = Graph::new(graph.weights.kind());
    copy.weights = graph.weights.clone();
    copy.start = graph.start.map(|start| numbers[start as usize]);
    copy.arcs.reserve_exact(graph.arcs.len());
    for &state in order {
        let arcs = graph.arcs_of(state as usize).iter();
        copy.arcs.extend(arcs.map(|arc| Arc { next: numbers[arc.next as usize], ..*arc }));
        copy.end_state(graph.finals[state as usize]);
    }
    copy
}
