//! A group of graphs through the walk and the weight model, side by side.

use std::sync::mpsc;

use super::Streams;
use super::mode::Mode;
use super::shape::Shape;
use super::walk::{self, Entry, Hint, kind};
use super::weights::WeightModel;
use crate::Result;
use crate::graph::{Arc, Graph, ONE, WeightKind, ZERO};

/// Codes graphs with `items` states and arcs in all. `graphs` is empty when decoding, and the
/// result is empty when encoding.
pub fn code<M: Mode>(
    streams: &mut Streams<M>,
    kind: WeightKind,
    shapes: &[Shape],
    items: usize,
    graphs: &[Graph],
) -> Result<Vec<Graph>> {
    let parallel = streams.is_parallel(items);
    let Streams { structure, weights, weight_budget, .. } = streams;
    let Some(predictor) = weights else {
        let tape = walk::code(structure, shapes, items, graphs, &mut |_| {})?;
        return Ok(if M::DECODING { unwind(tape, kind, shapes, None) } else { Vec::new() });
    };
    let (tape, mut model) = if parallel {
        let (sender, receiver) = mpsc::channel::<Vec<Hint>>();
        let weigh = || {
            let mut model = WeightModel::new(predictor, kind, graphs, items);
            receiver.into_iter().for_each(|hints| model.code_batch(predictor, &hints));
            model
        };
        // Sending fails only if the other thread has panicked, which joining it reports.
        let walk = move || {
            walk::code(structure, shapes, items, graphs, &mut |hints| drop(sender.send(hints)))
        };
        crate::threads::both(true, walk, weigh)
    } else {
        let mut model = WeightModel::new(predictor, kind, graphs, items);
        let weigh = &mut |hints: Vec<Hint>| model.code_batch(predictor, &hints);
        (walk::code(structure, shapes, items, graphs, weigh), model)
    };
    let tape = tape?;
    model.finish(predictor, &tape, shapes[0].first_state, weight_budget)?;
    Ok(if M::DECODING { unwind(tape, kind, shapes, Some(model)) } else { Vec::new() })
}

/// Turns a decoded tape into graphs. The last one's arcs reuse the tape's memory.
fn unwind(
    tape: Vec<Entry>,
    kind: WeightKind,
    shapes: &[Shape],
    mut model: Option<WeightModel>,
) -> Vec<Graph> {
    let mut cells: Vec<Arc> = bytemuck::cast_vec(tape);
    let (mut place, mut first_in_group) = (1, shapes[0].first_state);
    let mut graphs = Vec::with_capacity(shapes.len());
    for shape in shapes {
        let mut graph = shape.empty_graph(kind);
        let shift = first_in_group - shape.first_state;
        let mut arcs = 0;
        while graph.num_states() < shape.states as usize {
            let entry: Entry = bytemuck::cast(cells[place]);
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
