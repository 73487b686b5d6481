//! A group of graphs through the walk and the weight model, side by side.

use super::Streams;
use super::predictor::Mode;
use super::walk::{self, GraphGroup, Hint, HistoryEntry, kind};
use super::weights::WeightModel;
use crate::Result;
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
    let mut weights = weights.first_mut();
    let mut model = None;
    let history = threads::pipe(
        parallel && weights.is_some(),
        |send| {
            walk::code(&mut structure[0], group, &mut |hints| {
                workers.ticker.tick(hints.len()).map(|()| send(hints))
            })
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
