//! Looks for the numbering of states and order of arcs that codes smallest.

use super::{GraphCodec, Level, Workers, adaptive, fast};
use crate::Result;
use crate::graph::{Arc, Graph, MAX_FRAME_ITEMS, ONE, ZERO};
use crate::runtime::threads;

/// From so many states and arcs on, candidates are judged by their structure alone, and the order
/// of arcs by a part of that. The caller codes the winner in full, and the original beside it.
const MIN_SAMPLED_ITEMS: usize = 1 << 15;
const SAMPLED_SHARE: usize = 8;

/// The isomorphic copy of a whole FST that promises to code smallest, if any beats it as it stands.
/// An FST that is sorted by label or topologically stays so, and one that starts at state 0 still
/// does.
pub fn renumber(graph: &Graph, codec: GraphCodec, workers: &Workers) -> Result<Option<Graph>> {
    if graph.items() > MAX_FRAME_ITEMS {
        return Ok(None);
    }
    let is_large = graph.items() >= MIN_SAMPLED_ITEMS;
    let estimator = SizeEstimator {
        codec,
        is_large,
        workers: Workers { threads: 1, ticker: workers.ticker.clone() },
    };
    let mut sorted = with_sorted_arcs(graph);
    if let Some(copy) = sorted.as_ref().filter(|_| is_large)
        && estimator.size(middle_of(copy))? >= estimator.size(middle_of(graph))?
    {
        sorted = None;
    }
    let sources: Vec<&Graph> = match &sorted {
        Some(sorted) if is_large => vec![sorted],
        sorted => [graph].into_iter().chain(sorted).collect(),
    };
    let candidates: Vec<StateOrder> = sources.into_iter().flat_map(StateOrder::all_of).collect();
    let mut winner = 0;
    if candidates.len() > 1 {
        let threads = if is_large { workers.threads } else { 1 };
        let size = |candidate: &StateOrder| estimator.size(candidate.graph());
        let sizes = threads::each(threads, candidates.iter().collect(), &size);
        let sizes = sizes.into_iter().collect::<Result<Vec<_>>>()?;
        winner = (0..sizes.len()).min_by_key(|&index| sizes[index]).unwrap_or(0);
    }
    let winner = &candidates[winner];
    Ok((winner.order.is_some() || !std::ptr::eq(winner.source, graph)).then(|| winner.graph()))
}

struct SizeEstimator {
    codec: GraphCodec,
    is_large: bool,
    workers: Workers,
}

impl SizeEstimator {
    fn size(&self, mut graph: Graph) -> Result<usize> {
        if self.is_large {
            graph.strip_weights();
        }
        // The default level ranks the candidates as `--best` would, in a fraction of the time.
        let coded = match self.codec {
            GraphCodec::Fast => {
                fast::encode(&[graph], false, fast::Content::Fsts, None, &self.workers)
            }
            _ => {
                adaptive::encode(&[graph], &[], Level::Default, &Default::default(), &self.workers)
            }
        };
        coded.map(|coded| coded.len())
    }
}

struct StateOrder<'a> {
    source: &'a Graph,
    /// `None` leaves the states as they are.
    order: Option<Vec<u32>>,
}

impl<'a> StateOrder<'a> {
    /// The source as it stands, and then in each other order that may suit it.
    fn all_of(source: &'a Graph) -> impl Iterator<Item = Self> {
        let keeps_start = |order: &Vec<u32>| source.start != Some(0) || order.first() == Some(&0);
        let mut orders = match adaptive::trie_order(source).filter(keeps_start) {
            // A back-off model's numbers cost next to nothing in this order.
            Some(order) => vec![order],
            None => vec![source.breadth_first_order(), source.depth_first_order()],
        };
        if source.is_top_sorted() {
            for order in &mut orders {
                if let Some(sorted) = source.renumbered(order).topological_order() {
                    *order = sorted.into_iter().map(|state| order[state as usize]).collect();
                }
            }
        }
        orders.dedup();
        orders.retain(|order| keeps_start(order) && !order.is_sorted());
        [None]
            .into_iter()
            .chain(orders.into_iter().map(Some))
            .map(move |order| Self { source, order })
    }

    fn graph(&self) -> Graph {
        self.order
            .as_ref()
            .map_or_else(|| self.source.clone(), |order| self.source.renumbered(order))
    }
}

/// A run from the middle of a graph.
fn middle_of(graph: &Graph) -> Graph {
    let state_at = |share: usize| {
        let arcs = graph.arcs.len() / SAMPLED_SHARE * share;
        graph.offsets.partition_point(|&offset| offset as usize <= arcs) - 1
    };
    let (first, last) = (state_at(SAMPLED_SHARE / 2), state_at(SAMPLED_SHARE / 2 + 1));
    let mut run = Graph::new(graph.weights.kind());
    run.first_state = first as u32;
    for state in first..graph.num_states().min(last + 1) {
        run.arcs.extend(graph.arcs_of(state).iter().map(|&arc| Arc { weight: ONE, ..arc }));
        run.end_state(ZERO);
    }
    run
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
