//! A group of graphs through a model of structure and the weight model, side by side.

use super::budget::ExpansionLimit;
use super::decoder_graph::{self, DecoderGraphSettings, MIN_DECODER_GRAPH_ITEMS};
use super::predictor::{BitPredictor, HeaderField, Mode};
use super::shape::GraphGroup;
use super::walk::{self, Hint, HistoryEntry, WalkSettings, kind};
use super::weights::WeightModel;
use crate::Result;
use crate::graph::{Arc, Graph, ONE, WeightKind, ZERO};
use crate::runtime::progress::Ticker;
use crate::runtime::threads;

/// The encoder's choice of a model for a group's structure. The decoder has the default.
#[derive(Default)]
pub struct StructureSettings {
    /// Without these, the group takes the walk.
    pub decoder_graph: Option<DecoderGraphSettings>,
    pub walk: WalkSettings,
}

/// One substream of each stream.
pub struct GroupCoder<'a, M: Mode> {
    pub structure: &'a mut BitPredictor<M>,
    pub weights: Option<&'a mut BitPredictor<M>>,
    pub weight_budget: &'a mut ExpansionLimit,
    /// The weights get a thread of their own.
    pub is_parallel: bool,
    pub ticker: &'a Ticker,
}

impl<M: Mode> GroupCoder<'_, M> {
    /// The result is empty when encoding.
    pub fn code(self, group: GraphGroup, settings: StructureSettings) -> Result<Vec<Graph>> {
        let Self { structure, mut weights, weight_budget, is_parallel, ticker } = self;
        let StructureSettings { decoder_graph, walk } = settings;
        let is_decoder_graph = structure.version().has_decoder_graph_model()
            && (group.kind, group.shapes.len()) == (WeightKind::Float, 1)
            && group.items >= MIN_DECODER_GRAPH_ITEMS
            && structure.header_flag(HeaderField::IsDecoderGraph, decoder_graph.is_some());
        let mut model = None;
        let history = threads::pipe(
            is_parallel && weights.is_some(),
            |send| {
                let emit = &mut |hints: Vec<Hint>| ticker.tick(hints.len()).map(|()| send(hints));
                match is_decoder_graph.then(|| decoder_graph.unwrap_or_default()) {
                    Some(settings) => decoder_graph::code(structure, group, &settings, emit),
                    None => walk::code(structure, group, walk, emit),
                }
            },
            |hints: Vec<Hint>| {
                if let Some(predictor) = &mut weights {
                    let model = model.get_or_insert_with(|| WeightModel::new(predictor, group));
                    model.code_batch(predictor, hints);
                }
            },
        )?;
        if let (Some(model), Some(predictor)) = (&mut model, weights) {
            model.finish(predictor, &history, weight_budget, ticker)?;
        }
        Ok(if M::DECODING { into_graphs(history, group, model) } else { Vec::new() })
    }
}

/// Turns a decoded history into graphs. The last one's arcs reuse the history's memory.
fn into_graphs(
    history: Vec<HistoryEntry>,
    GraphGroup { kind, shapes, imports, .. }: GraphGroup,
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
