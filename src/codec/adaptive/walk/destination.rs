//! An arc's destination. As in LZA_S, a new state is told from an old one first.

use super::super::predictor::{
    BitField, BitPredictor, CostKind, Element, Field, Mode, NONE, Outcomes, SkipFlag, context, hash,
};
use super::current::{CurrentState, Exclusion, RefEntries, WalkState};
use super::history::{HistoryEntry, LINK, REPEAT, active, kind};
use super::new_state::NewStates;
use super::old_state::{OldStates, code_absolute};

pub struct DestinationCoder {
    new: NewStates,
    old: OldStates,
}

/// What the coding of an arc's labels tells.
#[derive(Clone, Copy)]
pub struct LabelOutcomes {
    pub labels_are_new: bool,
    pub inputs: Outcomes<2>,
    pub outputs: Outcomes<2>,
}

impl DestinationCoder {
    pub fn new<M: Mode>(predictor: &BitPredictor<M>, first_state: u32, items: usize) -> Self {
        Self { new: NewStates::new(first_state), old: OldStates::new(predictor, items) }
    }

    /// Fills in `entry`'s kind and destination.
    #[inline(always)]
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        coded: &WalkState,
        current: &mut CurrentState,
        entry: &mut HistoryEntry,
        outcomes: LabelOutcomes,
        actual: u32,
    ) {
        predictor.charge(CostKind::Destination);
        entry.kind = kind::OLD as u16;
        if coded.settings.scattered {
            let follows = !coded.settings.sorted || entry.ilabel == current.previous.ilabel;
            let near = if follows { current.previous.next } else { NONE };
            entry.next = code_absolute(predictor, coded, current, entry, near, actual);
            return;
        }
        let refs = current.refs::<M>(&coded.history);
        // The destination of the most trusted match pointer that matches.
        let score = |pointer: usize| {
            context![current.is_matched(pointer), BitField::<2>(current.quality(pointer))]
        };
        let preferred = (1..active::<M>())
            .fold(LINK, |best, pointer| if score(pointer) > score(best) { pointer } else { best });
        let predicted = refs[preferred].next;
        self.old.prefetch(entry, predicted);
        coded.states.nodes.prefetch(predicted);
        let mut skip = SkipFlag::Absent;
        if predictor.is_low_complexity() && current.matches != 0 && predicted != NONE {
            let context = context![
                current.status.number(),
                current.first_matches(),
                refs[preferred].role(),
                refs[LINK].next == refs[REPEAT].next,
                entry.olabel == 0,
            ];
            skip = predictor.skip_flag(Element::SameTarget, context, actual == predicted);
            if skip == SkipFlag::Set {
                (entry.next, current.offset) = (predicted, 0);
                return;
            }
        }
        current.exclusion = Exclusion::OF_TARGET.only_if(skip == SkipFlag::Clear);
        let contexts = novelty_contexts::<M>(current, &refs, entry, outcomes);
        let is_new = !M::DECODING && coded.states.is_unseen(current.state, actual);
        if !predictor.flag_in_set(Element::New, current.matches, contexts, is_new) {
            entry.next = self.old.code(predictor, coded, current, predicted, entry, actual);
        } else {
            predictor.charge(CostKind::Numbering);
            let is_deferred = coded.is_deferred::<M>(actual);
            if coded.settings.nested && predictor.flag(Element::Deferred, contexts, is_deferred) {
                (entry.kind, entry.next) = (kind::DEFERRED as u16, NONE);
                return predictor.learn_skip(skip, false);
            }
            entry.kind = kind::NEW as u16;
            entry.next = self.new.code(predictor, coded, current, &refs, entry, actual);
            entry.lead = entry.next.wrapping_sub(current.base).min(u16::MAX.into()) as u16;
        }
        current.offset = entry.next.wrapping_sub(predicted);
        predictor.learn_skip(skip, current.offset == 0);
        if current.offset != 0 && current.matches != 0 {
            self.old.replace(predicted, entry.next);
        }
    }
}

/// The contexts for whether the destination is new, and then for whether it is deferred.
#[inline(always)]
fn novelty_contexts<M: Mode>(
    current: &CurrentState,
    refs: &RefEntries,
    entry: &HistoryEntry,
    outcomes: LabelOutcomes,
) -> [u32; 6] {
    let kinds = (0..active::<M>()).fold(outcomes.labels_are_new.into(), |kinds: u32, pointer| {
        let kind = refs[pointer].kind().saturating_sub(kind::LOOP);
        context![kinds, BitField::<2>(u32::from(current.is_matched(pointer)) * kind)]
    });
    let link_and_repeat = kinds >> 4 & 15;
    let (path, labels) = (current.node.path, hash([entry.ilabel, entry.olabel]));
    [
        current.exclusion.over(context![
            kinds,
            current.status.coarse(),
            current.previous.role(),
            entry.olabel == 0,
            entry.ilabel == 0,
        ]),
        hash([labels, current.previous.kind()]),
        hash([kinds, current.status.number(), outcomes.inputs.all(), outcomes.outputs.latest().0]),
        hash([labels, path.symbol, link_and_repeat]),
        hash([labels, path.last(2)]),
        hash([labels, path.last(4)]),
    ]
}
