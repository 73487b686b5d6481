//! The model for back-off n-gram models: language models and G2P models.
//!
//! It codes the model as a [`trie::Trie`], then how the file orders its arcs and numbers its
//! states. The weights need the trie alone, so they are coded beside the rest.

mod analysis;
mod arc_order;
mod columns;
mod counted;
pub mod discounts;
mod numbering;
mod remaining;
mod row;
mod slices;
mod structure;
mod symbols;
mod trie;
mod uncounted;
mod weight_coder;
mod weights;

pub use analysis::Analysis;
pub use trie::MAX_LEVELS;

use super::predictor::{Mode, prefetch};
use super::shape::Shape;
use super::streams::Streams;
use crate::codec::Workers;
use crate::graph::{Graph, WeightKind, ZERO};
use crate::runtime::memory;
use crate::runtime::threads::both;
use crate::{Error, Result};
use arc_order::ArcOrder;
use trie::{FINAL, IN_FILE, Trie, TrieState, TrieWeights};

pub fn encode<M: Mode>(
    streams: &mut Streams<M>,
    shape: Shape,
    arcs: usize,
    analysis: &Analysis,
) -> Result<()> {
    let threads = streams.threads_for(arcs);
    let Streams { structure, weights, workers, .. } = streams;
    let trie = &analysis.trie;
    let workers = Workers { threads: threads.div_ceil(2), ticker: workers.ticker.clone() };
    let (laid_out, weights_coded) = both(
        threads > 1,
        || {
            structure::code(structure, shape.states, arcs, Some(trie), &workers)?;
            analysis.order.code(&mut structure[0], trie)?;
            numbering::code(&mut structure[0], trie, &analysis.numbers)
        },
        || weights::code(weights, trie, &analysis.weights, &workers),
    );
    laid_out.and(weights_coded).map(drop)
}

pub fn decode<M: Mode>(streams: &mut Streams<M>, shape: Shape, arcs: usize) -> Result<Graph> {
    if shape.states == 0 || shape.first_state != 0 {
        return Err(Error::corrupt("a back-off model is not a whole FST"));
    }
    let workers =
        Workers { threads: streams.threads_for(arcs), ticker: streams.workers.ticker.clone() };
    let Streams { structure, weights, .. } = streams;
    let mut trie = structure::code(structure, shape.states, arcs, None, &workers)?.into_owned();
    let (laid_out, weights_coded) = both(
        workers.threads > 1,
        || {
            let order = ArcOrder::default().code(&mut structure[0], &trie)?;
            let (states, numbers) = numbering::code(&mut structure[0], &trie, &[])?;
            Ok::<_, Error>((order, states, numbers))
        },
        || weights::code(weights, &trie, &TrieWeights::default(), &workers),
    );
    let ((order, states, numbers), weights) = (laid_out?, weights_coded?.unwrap_or_default());
    trie.take_weights(weights);
    lay_out(trie, shape, arcs, &order, states, numbers)
}

/// The graph as the file has it. Its arcs have one word for both labels until the trie is gone, so
/// that the two take less memory together.
fn lay_out(
    trie: Trie,
    shape: Shape,
    arcs: usize,
    order: &ArcOrder,
    states: Vec<u32>,
    numbers: Vec<u32>,
) -> Result<Graph> {
    let (mut graph, mut words) = (shape.empty_graph(WeightKind::Float), Vec::<u32>::new());
    memory::reserve(&mut words, 4 * arcs)?;
    let number_of = |next: u32| numbers.get(next as usize).copied().unwrap_or(next & !IN_FILE);
    let (mut row, mut shuffled) = (Vec::new(), Vec::new());
    for (number, &state) in states.iter().enumerate() {
        trie.prefetch(&states[number..], &numbers);
        prefetch(&trie.states, states.get(number + 8).map_or(0, |&later| later as usize));
        let range = trie.true_arc_range(state);
        row.extend(
            trie.arcs[range.clone()].iter().map(|arc| [arc.symbol, arc.lower, number_of(arc.next)]),
        );
        if range.len() > 1
            && let Some(places) = order.shuffles.get(&state)
        {
            shuffled.clone_from(&row);
            shuffled.iter().zip(places).for_each(|(&arc, &place)| row[place as usize] = arc);
        }
        if state >= trie.levels[1] {
            let TrieState { backoff, entry: weight, .. } = trie.states[state as usize];
            let place = range.len().min(order.backoff_places[state as usize] as usize);
            row.insert(place, [FINAL, weight, number_of(backoff)]);
        }
        words.extend_from_slice(row.as_flattened());
        row.clear();
        let start = trie.offsets[state as usize] as usize;
        graph.finals.push(if start < range.start { trie.arcs[start].lower } else { ZERO });
        graph.offsets.push((words.len() / 3) as u32);
    }
    if words.len() != 3 * arcs {
        return Err(Error::corrupt("a back-off model has not the arcs that it says"));
    }
    let Trie { mut labels, backoff_labels, .. } = { trie };
    drop((states, numbers));
    labels[FINAL as usize] = backoff_labels;
    words.resize(4 * arcs, 0);
    for arc in (0..arcs).rev() {
        let [symbol, weight, next] = std::array::from_fn(|at| words[3 * arc + at]);
        let (ilabel, olabel) = labels[symbol as usize];
        words[4 * arc..][..4].copy_from_slice(&[ilabel, olabel, weight, next]);
    }
    graph.arcs = bytemuck::try_cast_vec(words)
        .unwrap_or_else(|(_, words)| bytemuck::pod_collect_to_vec(&words));
    Ok(graph)
}
