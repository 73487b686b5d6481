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
use crate::graph::{Arc, Graph, ONE, WeightKind, ZERO};
use crate::runtime::threads::both;
use crate::{Error, Result};
use arc_order::ArcOrder;
use trie::{IN_FILE, Trie, TrieWeights};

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
    let trie = structure::code(structure, shape.states, arcs, None, &workers)?.into_owned();
    let (laid_out, weights_coded) = both(
        workers.threads > 1,
        || {
            let order = ArcOrder::default().code(&mut structure[0], &trie)?;
            let (states, numbers) = numbering::code(&mut structure[0], &trie, &[])?;
            lay_out(&trie, shape, arcs, &order, &states, &numbers)
        },
        || weights::code(weights, &trie, &TrieWeights::default(), &workers),
    );
    let mut graph = laid_out?;
    attach_weights(&mut graph, weights_coded?.as_ref());
    Ok(graph)
}

/// Marks the weight of a back-off arc while it is still an index.
const OF_BACKOFF: u32 = 1 << 31;

/// The graph as the file has it, with each weight an index into the trie's.
fn lay_out(
    trie: &Trie,
    shape: Shape,
    arcs: usize,
    order: &ArcOrder,
    states: &[u32],
    numbers: &[u32],
) -> Result<Graph> {
    let mut graph = shape.empty_graph(WeightKind::Float);
    graph.arcs.reserve_exact(arcs);
    let number_of = |next: u32| numbers.get(next as usize).copied().unwrap_or(next & !IN_FILE);
    let mut row = Vec::new();
    for (number, &state) in states.iter().enumerate() {
        trie.prefetch(&states[number..], numbers);
        prefetch(&trie.states, states.get(number + 8).map_or(0, |&later| later as usize));
        let (range, first) = (trie.true_arc_range(state), graph.arcs.len());
        graph.arcs.extend(trie.arcs[range.clone()].iter().zip(range.start as u32..).map(
            |(arc, weight)| {
                let (ilabel, olabel) = trie.labels[arc.symbol as usize];
                Arc { ilabel, olabel, weight, next: number_of(arc.next) }
            },
        ));
        if range.len() > 1
            && let Some(places) = order.shuffles.get(&state)
        {
            row.clear();
            row.extend_from_slice(&graph.arcs[first..]);
            row.iter()
                .zip(places)
                .for_each(|(&arc, &place)| graph.arcs[first + place as usize] = arc);
        }
        if state >= trie.levels[1] {
            let (ilabel, olabel) = trie.backoff_labels;
            let next = number_of(trie.states[state as usize].backoff);
            let place = range.len().min(order.backoff_places[state as usize] as usize);
            graph
                .arcs
                .insert(first + place, Arc { ilabel, olabel, weight: state | OF_BACKOFF, next });
        }
        let start = trie.offsets[state as usize];
        graph.end_state(if start < range.start as u32 { start } else { ZERO });
    }
    if graph.arcs.len() != arcs {
        return Err(Error::corrupt("a back-off model has not the arcs that it says"));
    }
    Ok(graph)
}

fn attach_weights(graph: &mut Graph, weights: Option<&TrieWeights>) {
    let arcs = graph.arcs.iter_mut().map(|arc| &mut arc.weight);
    for weight in arcs.chain(graph.finals.iter_mut().filter(|weight| **weight != ZERO)) {
        *weight = weights.map_or(ONE, |weights| {
            let table = if *weight & OF_BACKOFF == 0 { &weights.arcs } else { &weights.backoffs };
            table[(*weight & !OF_BACKOFF) as usize]
        });
    }
}
