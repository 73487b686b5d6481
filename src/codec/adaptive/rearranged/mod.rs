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

/// What a rearranged graph lacks: the core's states in the file's order, and which are split.
#[derive(Default)]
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
    let count = streams.structure.len().min(2);
    let (mut slices, mut lacking) = (Vec::new(), None);
    if let Some(whole) = whole {
        let (graph, arrangement) = rearrange(whole);
        lacking = Adjacency::of(&graph, arrangement.order.len()).zip(Some(arrangement));
        slices =
            if count == 1 { vec![graph] } else { runs::halve(graph).map(|(run, _)| run).collect() };
        slices[0].arcs.shrink_to_fit();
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
            if let (0, Some((adjacency, arrangement))) = (index, &lacking) {
                arrangement.code(predictor, adjacency)?;
            }
            Ok(decoded)
        };
    let decoded: Result<Vec<Vec<Graph>>> =
        threads::each(threads, jobs, &code_one).into_iter().collect();
    let mut decoded = decoded?.into_iter().flatten();
    let Some(mut graph) = decoded.next() else { return Ok(Vec::new()) };
    decoded.try_for_each(|run| runs::join(&mut graph, &run))?;
    let adjacency = Adjacency::of(&graph, core)
        .ok_or_else(|| Error::corrupt("an arc leaves the core of a rearranged graph"))?;
    let arrangement = Arrangement::default().code(&mut structure[0], &adjacency)?;
    drop(adjacency);
    Ok(vec![arrangement.restore(&graph, shape, arcs)?])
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

impl Arrangement {
    /// The decoder's is empty.
    fn code<M: Mode>(
        &self,
        predictor: &mut BitPredictor<M>,
        adjacency: &Adjacency,
    ) -> Result<Self> {
        let order = file_order::code(predictor, adjacency, &self.order)?;
        let is_split = split_states::code_flags(predictor, adjacency, &self.is_split);
        predictor.check().map(|()| Self { order, is_split })
    }

    /// Undoes [`rearrange`].
    fn restore(&self, graph: &Graph, shape: Shape, arcs: usize) -> Result<Graph> {
        let states = shape.states as usize;
        let mut maker = Maker::new(graph, inverse(&self.order), &self.is_split, states)?;
        let mut whole = shape.empty_graph(WeightKind::Float);
        whole.arcs.reserve_exact(arcs);
        for (number, &state) in self.order.iter().enumerate() {
            prefetch_after(graph, &self.order, number);
            let own = graph.arcs_of(state as usize).iter();
            whole.arcs.extend(own.map(|arc| Arc { next: maker.destination(arc), ..*arc }));
            whole.end_state(graph.finals[state as usize]);
        }
        if (maker.states(), whole.arcs.len() + maker.arcs()) != (states, arcs) {
            return Err(Error::corrupt("a rearranged graph has not the size that it says"));
        }
        maker.append_states(&mut whole);
        Ok(whole)
    }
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
