//! A group of graphs through a model of structure and the weight model, side by side.

use super::Streams;
use super::budget::ExpansionLimit;
use super::decoder_graph::{self, PhoneRanges};
use super::framing::{MIN_DECODER_GRAPH_ITEMS, is_decoder_graph};
use super::predictor::{BitPredictor, Element, Mode};
use super::walk::{self, GraphGroup, Hint, HistoryEntry, kind};
use super::weights::WeightModel;
use crate::Result;
use crate::codec::Workers;
use crate::graph::{Arc, Graph, ONE, WeightKind, ZERO};
use crate::runtime::threads;

/// The result is empty when encoding.
pub fn code<M: Mode>(
    streams: &mut Streams<M>,
    kind: WeightKind,
    group: GraphGroup,
) -> Result<Vec<Graph>> {
    let parallel = streams.threads_for(group.items) > 1;
    let Streams { structure, weights, weight_budget, workers, .. } = streams;
    let threads = (parallel, *workers);
    code_with(
        &mut structure[0],
        weights.first_mut(),
        (kind, weight_budget),
        (group, M::BEST),
        threads,
    )
}

/// The same for a slice of a rearranged graph, in the given substreams and on two threads if
/// `parallel`.
pub fn code_slice<M: Mode>(
    structure: &mut BitPredictor<M>,
    weights: Option<&mut BitPredictor<M>>,
    group: GraphGroup,
    (parallel, workers): (bool, &Workers),
) -> Result<Vec<Graph>> {
    // Only a lattice's strings would spend any.
    let budget = &mut ExpansionLimit::for_stream(&[]);
    let may_have_phones = M::BEST || structure.is_low_complexity();
    code_with(
        structure,
        weights,
        (WeightKind::Float, budget),
        (group, may_have_phones),
        (parallel, workers),
    )
}

/// The encoder gives the group to the model of decoder graphs only if it `may_have_phones`.
fn code_with<M: Mode>(
    structure: &mut BitPredictor<M>,
    mut weights: Option<&mut BitPredictor<M>>,
    (kind, weight_budget): (WeightKind, &mut ExpansionLimit),
    (group, may_have_phones): (GraphGroup, bool),
    (parallel, workers): (bool, &Workers),
) -> Result<Vec<Graph>> {
    let ranges = match group.graphs {
        [graph] if may_have_phones && is_decoder_graph(graph) => PhoneRanges::fit(graph),
        _ => None,
    };
    let has_phones = M::VERSION.has_decoder_graph_model()
        && (kind, group.shapes.len()) == (WeightKind::Float, 1)
        && group.items >= MIN_DECODER_GRAPH_ITEMS
        && structure.flag(Element::Header, [10], ranges.is_some());
    let mut model = None;
    let history = threads::pipe(
        parallel && weights.is_some(),
        |send| {
            let emit =
                &mut |hints: Vec<Hint>| workers.ticker.tick(hints.len()).map(|()| send(hints));
            match has_phones {
                true => decoder_graph::code(structure, group, ranges.unwrap_or_default(), emit),
                false => walk::code(structure, group, emit),
            }
        },
        |hints: Vec<Hint>| {
            if let Some(predictor) = &mut weights {
                let model = model.get_or_insert_with(|| WeightModel::new(predictor, kind, group));
                model.code_batch(predictor, hints);
            }
        },
    )?;
    if let (Some(model), Some(predictor)) = (&mut model, weights) {
        model.finish(predictor, &history, weight_budget, &workers.ticker)?;
    }
    Ok(if M::DECODING { into_graphs(history, kind, group, model) } else { Vec::new() })
}

/// Turns a decoded history into graphs. The last one's arcs reuse the history's memory.
fn into_graphs(
    history: Vec<HistoryEntry>,
    kind: WeightKind,
    GraphGroup { shapes, imports, .. }: GraphGroup,
    mut model: Option<WeightModel>,
) -> Vec<Graph> {
    let mut cells: Vec<Arc> = bytemuck::cast_vec(history);
    let (mut place, mut first_in_group) = (imports.first_place(), shapes[0].first_state);
    let mut graphs = Vec::with_capacity(shapes.len());
    for shape in shapes {
        let mut graph = shape.empty_graph(kind);
        let shift = first_in_group - shape.first_state;
        let mut arcs = 0;
        while graph.num_states() < shape.states as usize {
            let entry: HistoryEntry = bytemuck::cast(cells[place]);
            let weight = match &mut model {
                _ if entry.kind() == kind::END => ZERO,
                Some(model) => model.take(place, &mut graph.weights),
                None => ONE,
            };
            if entry.is_arc() {
                let next = entry.next.wrapping_sub(shift);
                cells[arcs] = Arc { ilabel: entry.ilabel, olabel: entry.olabel, weight, next };
                arcs += 1;
            } else {
                graph.finals.push(weight);
                graph.offsets.push(arcs as u32);
            }
            place += 1;
        }
        if graphs.len() + 1 == shapes.len() {
            cells.truncate(arcs);
            graph.arcs = std::mem::take(&mut cells);
        } else {
            graph.arcs = cells[..arcs].to_vec();
        }
        first_in_group += shape.states;
        graphs.push(graph);
    }
    graphs
}
