//! Looks for the numbering of states and order of arcs that codes smallest.

use super::{Crew, Level, adaptive, fast};
use crate::Result;
use crate::graph::{Arc, Graph, MAX_FRAME_ITEMS};

/// The isomorphic copy of a whole FST that codes smallest, if any beats it as it stands. An FST
/// that is sorted by label or topologically stays so, and one that starts at state 0 still does.
pub fn renumber(graph: &Graph, level: Level, crew: &Crew) -> Result<Option<Graph>> {
    if graph.items() > MAX_FRAME_ITEMS {
        return Ok(None);
    }
    let size = |graph: &Graph| {
        let graphs = std::slice::from_ref(graph);
        // The default level ranks the candidates as `--best` would, in a fraction of the time.
        let coded = match level {
            Level::Fast => fast::encode(graphs, false, crew),
            _ => adaptive::encode(graphs, Level::Default, crew),
        };
        coded.map(|coded| coded.structure.len() + coded.weights.len())
    };
    let mut best = (size(graph)?, None);
    for candidate in candidates(graph) {
        let size = size(&candidate)?;
        if size < best.0 {
            best = (size, Some(candidate));
        }
    }
    Ok(best.1)
}

fn candidates(graph: &Graph) -> impl Iterator<Item = Graph> {
    let is_top_sorted = graph.is_top_sorted();
    let renumbered = move |graph: &Graph, order: Vec<u32>| {
        let copy = graph.renumbered(&order);
        let order = is_top_sorted.then(|| copy.topological_order()).flatten();
        order.map(|order| copy.renumbered(&order)).unwrap_or(copy)
    };
    let orders = [Graph::breadth_first_order, Graph::depth_first_order];
    let traversed = move |graph: &Graph| orders.map(|order| renumbered(graph, order(graph)));
    let sorted = with_sorted_arcs(graph).into_iter();
    let from_sorted = sorted.flat_map(move |sorted| traversed(&sorted).into_iter().chain([sorted]));
    let by_trie = adaptive::trie_order(graph).map(|order| renumbered(graph, order));
    let all = traversed(graph).into_iter().chain(by_trie).chain(from_sorted);
    all.filter(|copy| graph.start != Some(0) || copy.start == Some(0))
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
