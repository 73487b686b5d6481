//! An arc's destination. As in LZA_S, a new state is told from an old one first.

use super::super::mode::Mode;
use super::super::predictor::{Choice, Hunch, NONE, bit_length, hash};
use super::super::sites::{Site, Stream};
use super::here::Here;
use super::labels::record;
use super::tape::{Entry, Place, kind};
use super::{CURSORS, ECHO, LINK, Walk};

/// A new state this close past the first free number is coded as a step from there.
const NEAR: u32 = 1 << 10;

impl<M: Mode> Walk<'_, M> {
    /// Fills in `entry`'s kind and destination. `alike` is the last arc with the same labels.
    #[inline(always)]
    pub(super) fn code_destination(
        &mut self,
        here: &mut Here,
        entry: &mut Entry,
        alike: Place,
        actual: u32,
    ) {
        self.predictor.charge(Stream::Destination);
        entry.kind = kind::OLD as u16;
        if self.plan.scattered {
            let follows = !self.plan.sorted || entry.ilabel == here.previous.ilabel;
            entry.next = self.code_absolute(
                here,
                entry,
                if follows { here.previous.next } else { NONE },
                actual,
            );
            return;
        }
        let heads = self.heads(here);
        // The destination of the most trusted cursor that matches.
        let merit = |cursor: usize| (here.matches >> cursor & 1) << 2 | here.trust(cursor);
        let leader = (1..Self::ACTIVE)
            .fold(LINK, |best, cursor| if merit(cursor) > merit(best) { cursor } else { best });
        let predicted = heads[leader].next;
        let mut hunch = Hunch::Absent;
        if self.predictor.is_hurried() && here.matches != 0 && predicted != NONE {
            let agree =
                u32::from(heads[LINK].next == heads[ECHO].next) << 1 | u32::from(entry.olabel == 0);
            let context =
                ((here.standing << 2 | here.matches) << 3 | heads[leader].kind()) << 2 | agree;
            hunch = self.predictor.hunch(Site::SameTarget, context, actual == predicted);
            if hunch == Hunch::Held {
                (entry.next, here.offset) = (predicted, 0);
                return;
            }
        }
        here.doubt = u32::from(hunch == Hunch::Failed) << 30;
        let kinds = (0..Self::ACTIVE).fold(u32::from(alike == 0), |kinds, cursor| {
            kinds << 2
                | ((here.matches >> cursor & 1) * heads[cursor].kind().saturating_sub(kind::LOOP))
        });
        let (node, labels) = (&here.node, hash([entry.ilabel, entry.olabel]));
        let previous = here.previous.kind();
        let silence = u32::from(entry.olabel == 0) << 1 | u32::from(entry.ilabel == 0);
        let contexts = [
            ((kinds << 9 | here.standing & 0x10f) << 3 | previous) << 2 | silence | here.doubt,
            hash([labels, previous]),
            hash([kinds, here.standing, self.outcomes.input, self.outcomes.output & 15]),
            hash([labels, node.symbol, kinds >> 4 & 15]),
            hash([labels, node.path(2)]),
            hash([labels, node.path(4)]),
        ];
        let is_new = !M::DECODING && self.is_unseen(here, actual);
        if !self.predictor.flag_in_set(Site::New, here.matches, contexts, is_new) {
            entry.next = self.code_old(here, &heads, entry, predicted, actual);
        } else if self.plan.nested && self.code_deferral(contexts, actual) {
            (entry.kind, entry.next) = (kind::DEFERRED as u16, NONE);
            return self.predictor.review(hunch, false);
        } else {
            entry.kind = kind::NEW as u16;
            entry.next = self.code_new(here, &heads, entry, actual);
            entry.lead = entry.next.wrapping_sub(here.base).min(u16::MAX.into()) as u16;
            self.last_new = entry.next;
        }
        here.offset = entry.next.wrapping_sub(predicted);
        self.predictor.review(hunch, here.offset == 0);
        if here.offset != 0 && here.matches != 0 {
            self.next_by_context.set(hash([predicted]), entry.next);
        }
    }

    #[inline(always)]
    fn is_unseen(&self, here: &Here, state: u32) -> bool {
        state > here.state && (state >= self.frontier || self.nodes.get(state).is_none())
    }

    /// The first state from `state` on that no arc has reached. The frontier is one, so it ends.
    #[inline(always)]
    fn next_unseen(&self, here: &Here, mut state: u32) -> u32 {
        while !self.is_unseen(here, state) {
            state += 1;
        }
        state
    }

    #[inline(always)]
    fn code_deferral(&mut self, contexts: [u32; 6], actual: u32) -> bool {
        self.predictor.charge(Stream::Numbering);
        self.predictor.flag(Site::Deferred, contexts, self.is_deferred(actual))
    }

    #[inline(always)]
    fn code_new(
        &mut self,
        here: &mut Here,
        heads: &[Entry; CURSORS],
        entry: &Entry,
        actual: u32,
    ) -> u32 {
        self.predictor.charge(Stream::Numbering);
        here.hole = self.next_unseen(here, here.hole);
        if self.plan.breadth_first && self.predictor.flag(Site::Fresh, [NONE], actual == here.hole)
        {
            return here.hole;
        }
        // How many numbers this state has skipped, and will have to come back to.
        let backlog = bit_length(self.frontier.saturating_sub(here.hole)).min(4);
        let led_by = |cursor: usize| {
            let leads = (heads[cursor].kind() == kind::NEW) & (here.matches >> cursor & 1 == 1);
            if leads { here.base.wrapping_add(heads[cursor].lead.into()) } else { NONE }
        };
        self.first_unseen = self.next_unseen(here, self.first_unseen.max(here.state));
        let unseen = |state: u32| if self.is_unseen(here, state) { state } else { NONE };
        let candidates = [
            here.hole,
            unseen(led_by(LINK)),
            unseen(led_by(ECHO)),
            unseen(self.last_new.wrapping_add(1)),
            unseen(self.last_new.wrapping_sub(1)),
            self.first_unseen,
        ];
        let missing = u32::from(candidates[1] == NONE) | u32::from(candidates[2] == NONE) << 1;
        let (last, previous) = (self.outcomes.fresh, here.previous.ilabel);
        let choice = self.predictor.choose::<6, _, _>(Site::Fresh, candidates, actual, |choice| {
            let Choice { votes, refused, .. } = choice;
            [
                ((votes << 2 | missing) << 3 | backlog) << 4 | last & 15,
                hash([votes, entry.ilabel, entry.olabel]),
                hash([votes, refused, missing, here.standing, last]),
                hash([votes, entry.ilabel, previous, here.node.symbol]),
            ]
        });
        record(&mut self.outcomes.fresh, choice);
        if let Some(choice) = choice {
            return choice.value;
        }
        for (index, from) in (0..).zip([here.hole, self.last_new, self.first_unseen]) {
            let step = actual.wrapping_sub(from).wrapping_sub(1);
            if self.predictor.flag(Site::FreshIsNear, [backlog << 2 | index], step < NEAR) {
                let contexts = [
                    backlog << 2 | index,
                    hash([entry.ilabel, previous, index]),
                    hash([entry.ilabel, index]),
                ];
                return from
                    .wrapping_add(self.predictor.number(Site::FreshStep, contexts, step))
                    .wrapping_add(1);
            }
        }
        self.code_absolute(here, entry, self.last_new, actual)
    }
}
