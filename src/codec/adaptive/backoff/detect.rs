//! Tells from a sample of states whether a graph is a back-off model.

use rustc_hash::FxHashMap;

use super::trie::MAX_LEVELS;
use crate::graph::{Graph, WeightKind};

const MIN_STATES: usize = 8;
const SAMPLE: usize = 128;
/// States with more arcs are too slow to sample, and say no more.
const MAX_SAMPLED_ARCS: usize = 256;

/// The labels that stand once on nearly every state, and lead in a few steps to one without them.
pub fn backoff_labels(graph: &Graph) -> Option<(u32, u32)> {
    let states = graph.num_states();
    if graph.weights.kind() != WeightKind::Float || graph.first_state != 0 || states < MIN_STATES {
        return None;
    }
    let sample = (0..states).step_by(states.div_ceil(SAMPLE));
    let sample: Vec<usize> =
        sample.filter(|&state| graph.arcs_of(state).len() <= MAX_SAMPLED_ARCS).collect();
    let mut tally = FxHashMap::<(u32, u32), usize>::default();
    for arc in sample.iter().flat_map(|&state| graph.arcs_of(state)) {
        *tally.entry((arc.ilabel, arc.olabel)).or_default() += 1;
    }
    let mut common: Vec<_> =
        tally.into_iter().filter(|&(_, count)| 4 * count >= 3 * sample.len()).collect();
    // The model's own back-off arcs are the most common, and at a tie have no output.
    common.sort_unstable_by_key(|&((ilabel, olabel), count)| {
        (olabel != 0, std::cmp::Reverse(count), ilabel, olabel)
    });
    common.into_iter().take(4).map(|(labels, _)| labels).find(|&labels| {
        let backoff = |&state: &usize| {
            let arcs = if state < states { graph.arcs_of(state) } else { &[] };
            arcs.iter().find(|arc| (arc.ilabel, arc.olabel) == labels).map(|arc| arc.next as usize)
        };
        let mut roots = Vec::new();
        for &state in &sample {
            let chain = std::iter::successors(Some(state), backoff).take(MAX_LEVELS).enumerate();
            roots.extend(
                chain
                    .last()
                    .filter(|&(depth, _)| 0 < depth && depth + 1 < MAX_LEVELS)
                    .map(|(_, root)| root),
            );
        }
        roots.sort_unstable();
        roots.chunk_by(|a, b| a == b).any(|same| {
            4 * same.len() >= 3 * sample.len()
                && same[0] < states
                && !graph.arcs_of(same[0]).is_empty()
        })
    })
}
