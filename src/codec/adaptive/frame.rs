//! A frame's graphs in groups, each coded by the model that suits it.

use super::backoff::{self, Analysis};
use super::framing::{MIN_DECODER_GRAPH_ITEMS, is_worth_rearranging};
use super::inter_frame::ImportedArcs;
use super::predictor::{BitPredictor, CostKind, Element, Mode};
use super::shape::{Shape, code_kind};
use super::walk::GraphGroup;
use super::weights::WeightModel;
use super::{Streams, group, rearranged};
use crate::graph::{Graph, WeightKind, ZERO};
use crate::{Error, Result};

/// Each graph counts as an item too, so that empty ones are bounded like the rest.
pub fn size(graphs: &[Graph]) -> usize {
    graphs.iter().map(|graph| graph.items() + 1).sum()
}

/// Codes graphs of this [`size`]. `graphs` is empty when decoding, and the result when encoding.
pub fn code<M: Mode>(
    streams: &mut Streams<M>,
    mut left: usize,
    mut graphs: &[Graph],
) -> Result<Vec<Graph>> {
    let mut decoded = Vec::new();
    let mut next_analysis = None;
    while left > 0 {
        let analysis = next_analysis.take().or_else(|| graphs.first().and_then(Analysis::of));
        let mut count = graphs.len().min(1);
        while analysis.is_none()
            && count < graphs.len()
            && can_follow(&graphs[count - 1], &graphs[count])
        {
            next_analysis = Analysis::of(&graphs[count]);
            if next_analysis.is_some() {
                break;
            }
            count += 1;
        }
        let members;
        (members, graphs) = graphs.split_at(count);

        let predictor = &mut streams.structure[0];
        let is_backoff = predictor.flag(Element::Header, [5], analysis.is_some());
        let is_last = predictor.flag(Element::Header, [6], graphs.is_empty());
        let group_size =
            if is_last { left } else { predictor.field(size(members) as u32) as usize };
        let (kind, count) = if is_backoff {
            (WeightKind::Float, 1)
        } else {
            let kind = members.first().map_or(WeightKind::Float, |graph| graph.weights.kind());
            let more = predictor.number(Element::Header, [7], (count as u32).wrapping_sub(1));
            (code_kind(predictor, kind)?, (more as usize).saturating_add(1))
        };
        let too_much = || Error::corrupt("a frame holds more than it says");
        left = left.checked_sub(group_size).ok_or_else(too_much)?;
        let items = group_size.checked_sub(count).ok_or_else(too_much)?;
        if !streams.weights.is_empty() {
            streams.weight_budget.spend(WeightModel::words(kind, items))?;
        }
        let (mut shapes, mut arcs) = (Vec::new(), items);
        for index in 0..count {
            let shape = members.get(index).map(Shape::of).unwrap_or_default();
            let shape = shape.code(predictor, index == 0)?;
            arcs = arcs.checked_sub(shape.states as usize).ok_or_else(too_much)?;
            shapes.push(shape);
        }

        let is_rearranged = M::VERSION.rearranges_decoder_graphs()
            && (is_backoff, kind, count) == (false, WeightKind::Float, 1)
            && items >= MIN_DECODER_GRAPH_ITEMS
            && predictor.flag(
                Element::Header,
                [9],
                members.first().is_some_and(is_worth_rearranging),
            );
        let mut group = match &analysis {
            _ if is_rearranged => rearranged::code(streams, shapes[0], arcs, members.first())?,
            _ if !is_backoff => {
                let imports = match kind {
                    WeightKind::Float => {
                        streams.inter_frame.imports(shapes[0].first_state, shapes[0].states)
                    }
                    _ => ImportedArcs::default(),
                };
                let group =
                    GraphGroup { shapes: &shapes, items, graphs: members, imports: &imports };
                group::code(streams, kind, group)?
            }
            Some(analysis) => {
                backoff::encode(streams, shapes[0], arcs, analysis).map(|()| Vec::new())?
            }
            None => vec![backoff::decode(streams, shapes[0], arcs)?],
        };
        code_zero_arcs(&mut streams.structure[0], members, &mut group)?;
        decoded.append(&mut group);
    }
    Ok(decoded)
}

/// Whether two graphs can be numbered as one.
fn can_follow(before: &Graph, graph: &Graph) -> bool {
    let end = before.first_state + before.num_states() as u32;
    graph.first_state == 0
        && graph.weights.kind() == before.weights.kind()
        && before.arcs.iter().all(|arc| arc.next < end)
}

/// Tells in the structure which arcs weigh Zero, since stripping the weights leaves those.
fn code_zero_arcs<M: Mode>(
    predictor: &mut BitPredictor<M>,
    members: &[Graph],
    decoded: &mut [Graph],
) -> Result<()> {
    predictor.charge(CostKind::Shape);
    let mut actual = members.iter().flat_map(|graph| &graph.arcs);
    let mut arcs = decoded.iter_mut().flat_map(|graph| &mut graph.arcs);
    loop {
        let gap = actual.position(|arc| arc.weight == ZERO).map_or(0, |gap| gap as u32 + 1);
        let Some(gap) = predictor.number(Element::Header, [8], gap).checked_sub(1) else {
            return predictor.check();
        };
        if M::DECODING {
            arcs.nth(gap as usize)
                .ok_or_else(|| Error::corrupt("a Zero weight has no arc"))?
                .weight = ZERO;
        }
    }
}
