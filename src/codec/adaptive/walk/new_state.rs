//! The number of a state that no arc has reached before.

use super::super::predictor::{
    BitField, BitPredictor, Element, Field, Mode, NONE, Outcomes, Proposal, context, hash,
};
use super::current::{CurrentState, RefEntries, WalkState};
use super::history::{HistoryEntry, LINK, REPEAT, kind};
use super::old_state::code_absolute;
use crate::coding::bit_length;

/// A new state this close past the first free number is coded as a step from there.
const NEAR: u32 = 1 << 10;

pub struct NewStates {
    last: u32,
    /// The lowest state ahead of the walk that no arc has reached.
    first_unseen: u32,
    outcomes: Outcomes<2>,
}

impl NewStates {
    pub fn new(first_state: u32) -> Self {
        Self { last: first_state, first_unseen: first_state, outcomes: Outcomes::default() }
    }

    #[inline(always)]
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        coded: &WalkState,
        current: &mut CurrentState,
        refs: &RefEntries,
        entry: &HistoryEntry,
        actual: u32,
    ) -> u32 {
        current.first_free = coded.states.next_unseen(current.state, current.first_free);
        let is_next = coded.settings.breadth_first
            && predictor.flag(Element::NewNumber, [NONE], actual == current.first_free);
        self.last = match is_next {
            true => current.first_free,
            false => self.code_leap(predictor, coded, current, refs, entry, actual),
        };
        self.last
    }

    #[inline(always)]
    fn code_leap<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        coded: &WalkState,
        current: &CurrentState,
        refs: &RefEntries,
        entry: &HistoryEntry,
        actual: u32,
    ) -> u32 {
        let states = &coded.states;
        // How many numbers this state has skipped, and will have to come back to.
        let backlog =
            BitField::<3>(bit_length(states.frontier().saturating_sub(current.first_free)).min(4));
        let led_by = |pointer: usize| {
            let leads = (refs[pointer].kind() == kind::NEW) & current.is_matched(pointer);
            if leads { current.base.wrapping_add(refs[pointer].lead.into()) } else { NONE }
        };
        self.first_unseen = states.next_unseen(current.state, self.first_unseen.max(current.state));
        let unseen = |state: u32| if states.is_unseen(current.state, state) { state } else { NONE };
        let (by_link, by_repeat) = (unseen(led_by(LINK)), unseen(led_by(REPEAT)));
        let candidates = [
            current.first_free,
            by_link,
            by_repeat,
            unseen(self.last.wrapping_add(1)),
            unseen(self.last.wrapping_sub(1)),
            self.first_unseen,
        ];
        let missing = BitField::<2>(context![by_repeat == NONE, by_link == NONE]);
        let (last, previous) = (self.outcomes, current.previous.ilabel);
        let choice =
            predictor.choose::<6, _, _>(Element::NewNumber, candidates, actual, |choice| {
                let Proposal { votes, refused, .. } = choice;
                [
                    context![votes, missing, backlog, last.latest()],
                    hash([votes, entry.ilabel, entry.olabel]),
                    hash([votes, refused, missing.0, current.status.number(), last.all()]),
                    hash([votes, entry.ilabel, previous, current.node.path.symbol]),
                ]
            });
        self.outcomes.record(choice);
        if let Some(choice) = choice {
            return choice.value;
        }
        for (index, from) in (0..).zip([current.first_free, self.last, self.first_unseen]) {
            let step = actual.wrapping_sub(from).wrapping_sub(1);
            let first = context![backlog.0, BitField::<2>(index)];
            if predictor.flag(Element::NewIsNear, [first], step < NEAR) {
                let contexts =
                    [first, hash([entry.ilabel, previous, index]), hash([entry.ilabel, index])];
                let step = predictor.number(Element::NewStep, contexts, step);
                return from.wrapping_add(step).wrapping_add(1);
            }
        }
        code_absolute(predictor, coded, current, entry, self.last, actual)
    }
}
