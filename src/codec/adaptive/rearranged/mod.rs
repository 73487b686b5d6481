//! A whole decoder graph in the form that codes best, and the way back to the file's.
//!
//! mkgraph.sh numbers states in the order of a stack that minimising has shuffled, and then puts a
//! state in front of many others (`split_states.rs`). Both hide what was said on the way to a
//! state. So the graph is coded breadth first and without those states, and its numbers after it.

mod adjacency;
mod file_order;
mod split_states;

pub use split_states::ends_in_split_states;

use super::budget::ExpansionLimit;
use super::group::{GroupCoder, StructureSettings};
use super::predictor::{BitPredictor, Mode, NONE, prefetch};
use super::shape::{GraphGroup, Shape};
use super::streams::Streams;
use crate::graph::{Arc, Graph, WeightKind, inverse};
use crate::runtime::threads;
use crate::segment::runs;
use crate::{Error, Result};
use adjacency::Adjacency;
use split_states::{Maker, SplitStates};

/// How many states ahead arcs are fetched, where states are taken out of order.
const PREFETCH_DISTANCE: usize = 8;

/// States near the start have more words, which take longer, so the first slice is shorter by one
/// part in so many.
const FIRST_SLICE_RELIEF: usize = 20;

/// What a rearranged graph lacks: the core's states in the file's order, and which are split.
struct Arrangement {
    order: Vec<u32>,
    is_split: Vec<bool>,
}

/// Codes a `whole` graph of floats, of this shape and so many arcs, in a slice for each substream.
/// The result is empty when encoding.
pub fn code<M: Mode>(
    streams: &mut Streams<M>,
    shape: Shape,
    arcs: usize,
    whole: Option<&Graph>,
    plan_slice: &(dyn Fn(&[Graph]) -> StructureSettings + Sync),
) -> Result<Vec<Graph>> {
    let has_many_slices = streams.structure[0].version().has_many_slices();
    let count = streams.structure.len().min(if has_many_slices { usize::MAX } else { 2 });
    let (mut slices, mut lacking) = (Vec::new(), None);
    if let Some(whole) = whole {
        let (graph, arrangement) = rearrange(whole);
        lacking = Adjacency::of(&graph, arrangement.order.len()).zip(Some(arrangement));
        let each = graph.items() / count;
        let cuts: Vec<_> =
            (1..count).map(|index| index * each - each / FIRST_SLICE_RELIEF).collect();
        slices = runs::divide(graph, &cuts);
    }
    let predictor = &mut streams.structure[0];
    let core =
        predictor.field(lacking.as_ref().map_or(0, |(_, it)| it.order.len() as u32)) as usize;
    let (mut sizes, mut first_state, mut left) = (Vec::new(), 0, shape.states as usize + arcs);
    for index in 0..count {
        let actual = slices.get(index).map_or([0; 2], |run| [run.num_states(), run.items()]);
        let [states, items] = actual.map(|size| predictor.field(size as u32));
        left = left
            .checked_sub(items as usize)
            .filter(|_| states <= items)
            .ok_or_else(|| Error::corrupt("a rearranged graph is larger than its frame"))?;
        sizes.push(([Shape { first_state, states, start: None }], items as usize));
        first_state += states;
    }

    let threads = streams.threads_for(arcs);
    let Streams { structure, weights, workers, .. } = streams;
    let mut weights = weights.iter_mut();
    let jobs = (0..count).zip(structure.iter_mut()).map(|job| (job, weights.next())).collect();
    let code_one =
        |((index, predictor), weights): ((usize, &mut BitPredictor<M>), _)| -> Result<_> {
            let (shapes, items) = &sizes[index];
            let graphs = slices.get(index..=index).unwrap_or_default();
            let (kind, imports) = (WeightKind::Float, &Default::default());
            let coder = GroupCoder {
                structure: predictor,
                weights,
                // Only a lattice's strings would spend any.
                weight_budget: &mut ExpansionLimit::for_stream(&[]),
                is_parallel: threads > count,
                ticker: &workers.ticker,
            };
            let group = GraphGroup { kind, shapes, items: *items, graphs, imports };
            let decoded = coder.code(group, plan_slice(graphs))?;
            if let (0, Some((adjacency, Arrangement { order, is_split }))) = (index, &lacking) {
                split_states::code_flags(predictor, adjacency, is_split);
                file_order::code(predictor, adjacency, order, &|_| {})?;
            }
            Ok(decoded)
        };
    let decoded: Result<Vec<Vec<Graph>>> =
        threads::each(threads, jobs, &code_one).into_iter().collect();
    let mut decoded = decoded?.into_iter().flatten();
    let Some(mut graph) = decoded.next() else { return Ok(Vec::new()) };
    decoded.try_for_each(|run| runs::join(&mut graph, &run))?;
    graph.arcs.shrink_to_fit();
    let adjacency = Adjacency::of(&graph, core)
        .ok_or_else(|| Error::corrupt("an arc leaves the core of a rearranged graph"))?;
    let predictor = &mut structure[0];
    let early_order = (!has_many_slices)
        .then(|| file_order::code(predictor, &adjacency, &[], &|_| {}))
        .transpose()?;
    let is_split = split_states::code_flags(predictor, &adjacency, &[]);
    let mut maker = Maker::new(&graph, is_split, shape, arcs)?;
    // Each state is copied to its place as soon as that is known.
    let decode_order = |send: &dyn Fn(Vec<u32>)| match early_order {
        Some(order) => Ok((send(order.clone()), order).1),
        None => file_order::code(predictor, &adjacency, &[], &|states| send(states.to_vec())),
    };
    let order = threads::pipe(threads > 1, decode_order, |states| maker.copy_states(&states))?;
    drop(adjacency);
    predictor.check()?;
    Ok(vec![maker.finish(&inverse(&order), threads)?])
}

/// The core's states breadth first, and then the templates of the split states, if there are any.
fn rearrange(whole: &Graph) -> (Graph, Arrangement) {
    let split = SplitStates::find(whole).unwrap_or_else(|| SplitStates::none(whole));
    let mut graph = Graph::new(WeightKind::Float);
    graph.arcs.reserve_exact(whole.offsets[split.core] as usize + split.template_items());
    let (mut numbers, mut order) = (Vec::with_capacity(split.core), vec![NONE; split.core]);
    let mut place_of = |numbers: &mut Vec<u32>, state: u32| {
        let place = &mut order[state as usize];
        if *place == NONE {
            *place = numbers.len() as u32;
            numbers.push(state);
        }
        *place
    };
    for root in 0..split.core as u32 {
        place_of(&mut numbers, root);
        while let Some(&state) = numbers.get(graph.num_states()) {
            prefetch_after(whole, &numbers, graph.num_states());
            for arc in whole.arcs_of(state as usize) {
                let next = place_of(&mut numbers, split.bypass(arc.next));
                graph.arcs.push(Arc { next, ..*arc });
            }
            graph.end_state(whole.finals[state as usize]);
        }
    }
    split.append_templates(whole, &mut graph);
    let is_split = numbers.iter().map(|&state| split.is_split[state as usize]).collect();
    (graph, Arrangement { order, is_split })
}

/// Fetches, in two steps, the arcs of the states that come after `order[index]`.
#[inline(always)]
fn prefetch_after(graph: &Graph, order: &[u32], index: usize) {
    if let Some(&state) = order.get(index + 2 * PREFETCH_DISTANCE) {
        prefetch(&graph.offsets, state as usize);
        prefetch(&graph.finals, state as usize);
    }
    if let Some(&state) = order.get(index + PREFETCH_DISTANCE) {
        prefetch(&graph.arcs, graph.offsets[state as usize] as usize);
    }
}
