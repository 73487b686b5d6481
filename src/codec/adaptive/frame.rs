//! A frame's graphs in groups, each coded by the model that its plan names.

use super::decoder_graph::MIN_DECODER_GRAPH_ITEMS;
use super::group::GroupCoder;
use super::inter_frame::ImportedArcs;
use super::plan::{self, GroupPlan};
use super::predictor::{BitPredictor, CostKind, HeaderField, Mode};
use super::shape::{GraphGroup, Shape, size};
use super::streams::Streams;
use super::weights::WeightModel;
use super::{backoff, rearranged};
use crate::graph::{Graph, WeightKind, ZERO};
use crate::{Error, Result};

/// Codes graphs of this [`size`]. `plans` is empty when decoding, and the result when encoding.
pub fn code<M: Mode>(
    streams: &mut Streams<M>,
    mut left: usize,
    plans: Vec<GroupPlan>,
) -> Result<Vec<Graph>> {
    let (mut decoded, mut plans) = (Vec::new(), plans.into_iter());
    while left > 0 {
        let GroupPlan { graphs, trie, is_rearranged, structure } = plans.next().unwrap_or_default();
        let predictor = &mut streams.structure[0];
        let is_backoff = predictor.header_flag(HeaderField::IsBackoff, trie.is_some());
        let is_last = predictor.header_flag(HeaderField::IsLastGroup, plans.len() == 0);
        let group_size = if is_last { left } else { predictor.field(size(graphs) as u32) as usize };
        let (mut kind, mut count) =
            (graphs.first().map_or(WeightKind::Float, |it| it.weights.kind()), 1);
        if !is_backoff {
            let more = (graphs.len() as u32).wrapping_sub(1);
            count =
                (predictor.header_number(HeaderField::MoreGraphs, more) as usize).saturating_add(1);
            kind = WeightKind::numbered(
                predictor.header_number(HeaderField::WeightKind, kind.number()),
            )?;
        }
        let too_much = || Error::corrupt("a frame holds more than it says");
        left = left.checked_sub(group_size).ok_or_else(too_much)?;
        let items = group_size.checked_sub(count).ok_or_else(too_much)?;
        if !streams.weights.is_empty() {
            streams.weight_budget.spend(WeightModel::words(kind, items))?;
        }
        let (mut shapes, mut arcs) = (Vec::new(), items);
        for index in 0..count {
            let shape = graphs.get(index).map(Shape::of).unwrap_or_default();
            let shape = shape.code(predictor, index == 0)?;
            arcs = arcs.checked_sub(shape.states as usize).ok_or_else(too_much)?;
            shapes.push(shape);
        }
        let is_rearranged = predictor.version().rearranges_decoder_graphs()
            && (is_backoff, kind, count) == (false, WeightKind::Float, 1)
            && items >= MIN_DECODER_GRAPH_ITEMS
            && predictor.header_flag(HeaderField::IsRearranged, is_rearranged);
        let mut group = if let Some(analysis) = trie {
            backoff::encode(streams, shapes[0], arcs, &analysis).map(|()| Vec::new())?
        } else if is_backoff {
            vec![backoff::decode(streams, shapes[0], arcs)?]
        } else if is_rearranged {
            let may_have_phones = M::BEST || predictor.is_low_complexity();
            let plan_slice = &|slice: &[Graph]| plan::for_slice(slice, may_have_phones);
            rearranged::code(streams, shapes[0], arcs, graphs.first(), plan_slice)?
        } else {
            let imports = &match kind {
                WeightKind::Float => {
                    streams.inter_frame.imports(shapes[0].first_state, shapes[0].states)
                }
                _ => ImportedArcs::default(),
            };
            let coder = GroupCoder {
                is_parallel: streams.threads_for(items) > 1,
                structure: &mut streams.structure[0],
                weights: streams.weights.first_mut(),
                weight_budget: &mut streams.weight_budget,
                ticker: &streams.workers.ticker,
            };
            coder.code(GraphGroup { kind, shapes: &shapes, items, graphs, imports }, structure)?
        };
        code_zero_arcs(&mut streams.structure[0], graphs, &mut group)?;
        decoded.append(&mut group);
    }
    Ok(decoded)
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
        let Some(gap) = predictor.header_number(HeaderField::GapToZeroArc, gap).checked_sub(1)
        else {
            return predictor.check();
        };
        if M::DECODING {
            arcs.nth(gap as usize)
                .ok_or_else(|| Error::corrupt("a Zero weight has no arc"))?
                .weight = ZERO;
        }
    }
}
