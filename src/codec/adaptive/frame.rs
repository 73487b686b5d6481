//! A frame's graphs in groups, each coded by the model that its plan names.

use super::group::GroupCoder;
use super::group_head::GroupHead;
use super::inter_frame::ImportedArcs;
use super::plan::{self, GroupPlan};
use super::predictor::{BitPredictor, CostKind, HeaderField, Mode};
use super::shape::GraphGroup;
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

        let given =
            GroupHead { is_backoff: trie.is_some(), is_rearranged, ..GroupHead::of(graphs) };
        let GroupHead { is_backoff, is_rearranged, kind, shapes, items, arcs } =
            given.code(&mut streams.structure[0], plans.len() == 0, &mut left)?;
        if !streams.weights.is_empty() {
            streams.weight_budget.spend(WeightModel::words(kind, items))?;
        }
        let mut group = if let Some(analysis) = trie {
            backoff::encode(streams, shapes[0], arcs, &analysis).map(|()| Vec::new())?
        } else if is_backoff {
            vec![backoff::decode(streams, shapes[0], arcs)?]
        } else if is_rearranged {
            let may_have_phones = M::BEST || streams.structure[0].is_low_complexity();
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
