//! The number of a state that no arc has reached before.

use super::super::mode::Mode;
use super::super::predictor::{
    Bits, Choice, Field, NONE, Outcomes, Predictor, bit_length, context, hash,
};
use super::super::sites::Site;
use super::here::{Heads, Here};
use super::old::code_absolute;
use super::tape::{Entry, kind};
use super::{ECHO, Ground, LINK};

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
        predictor: &mut Predictor<M>,
        ground: &Ground,
        here: &mut Here,
        heads: &Heads,
        entry: &Entry,
        actual: u32,
    ) -> u32 {
        here.hole = ground.states.next_unseen(here.state, here.hole);
        let is_next =
            ground.plan.breadth_first && predictor.flag(Site::Fresh, [NONE], actual == here.hole);
        self.last = match is_next {
            true => here.hole,
            false => self.code_leap(predictor, ground, here, heads, entry, actual),
        };
        self.last
    }

    #[inline(always)]
    fn code_leap<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        ground: &Ground,
        here: &Here,
        heads: &Heads,
        entry: &Entry,
        actual: u32,
    ) -> u32 {
        let states = &ground.states;
        // How many numbers this state has skipped, and will have to come back to.
        let backlog = Bits::<3>(bit_length(states.frontier().saturating_sub(here.hole)).min(4));
        let led_by = |cursor: usize| {
            let leads = (heads[cursor].kind() == kind::NEW) & here.is_matched(cursor);
            if leads { here.base.wrapping_add(heads[cursor].lead.into()) } else { NONE }
        };
        self.first_unseen = states.next_unseen(here.state, self.first_unseen.max(here.state));
        let unseen = |state: u32| if states.is_unseen(here.state, state) { state } else { NONE };
        let (by_link, by_echo) = (unseen(led_by(LINK)), unseen(led_by(ECHO)));
        let candidates = [
            here.hole,
            by_link,
            by_echo,
            unseen(self.last.wrapping_add(1)),
            unseen(self.last.wrapping_sub(1)),
            self.first_unseen,
        ];
        let missing = Bits::<2>(context![by_echo == NONE, by_link == NONE]);
        let (last, previous) = (self.outcomes, here.previous.ilabel);
        let choice = predictor.choose::<6, _, _>(Site::Fresh, candidates, actual, |choice| {
            let Choice { votes, refused, .. } = choice;
            [
                context![votes, missing, backlog, last.latest()],
                hash([votes, entry.ilabel, entry.olabel]),
                hash([votes, refused, missing.0, here.standing.number(), last.all()]),
                hash([votes, entry.ilabel, previous, here.node.path.symbol]),
            ]
        });
        self.outcomes.record(choice);
        if let Some(choice) = choice {
            return choice.value;
        }
        for (index, from) in (0..).zip([here.hole, self.last, self.first_unseen]) {
            let step = actual.wrapping_sub(from).wrapping_sub(1);
            let first = context![backlog.0, Bits::<2>(index)];
            if predictor.flag(Site::FreshIsNear, [first], step < NEAR) {
                let contexts =
                    [first, hash([entry.ilabel, previous, index]), hash([entry.ilabel, index])];
                let step = predictor.number(Site::FreshStep, contexts, step);
                return from.wrapping_add(step).wrapping_add(1);
            }
        }
        code_absolute(predictor, ground, here, entry, self.last, actual)
    }
}
