//! One state of the walk: how many arcs it has, and whether it is final.

use super::super::mode::Mode;
use super::super::predictor::{Hunch, NONE, hash, magnitude};
use super::super::sites::{Site, Stream};
use super::here::Here;
use super::tape::{Entry, Place, kind};
use super::{CURSORS, ECHO, LINK, Walk};
use crate::graph::{Arc, ZERO};
use crate::{Error, Result};

impl<M: Mode> Walk<'_, M> {
    /// How many of the cursors this level uses.
    pub(super) const ACTIVE: usize = if M::BEST { CURSORS } else { 2 };

    #[inline(always)]
    pub(super) fn at(&self, place: Place) -> &Entry {
        &self.tape[place as usize]
    }

    /// The entries under the cursors.
    #[inline(always)]
    pub(super) fn heads(&self, here: &Here) -> [Entry; CURSORS] {
        let mut heads = [Entry::marker(kind::NOTHING); CURSORS];
        for (head, cursor) in heads.iter_mut().zip(&here.cursors[..Self::ACTIVE]) {
            *head = *self.at(cursor.place);
        }
        heads
    }

    /// Codes a state. `edge` tells whether it is its graph's first or last.
    #[inline(always)]
    pub(super) fn code_state(
        &mut self,
        state: u32,
        edge: u32,
        actual: Option<(&[Arc], u32)>,
        max_items: usize,
    ) -> Result<()> {
        let (arcs, final_weight) = actual.filter(|_| !M::DECODING).unwrap_or_default();
        let mut here = self.enter(state);
        let already_waiting = self.waiting.len();
        let contexts = loop {
            let actual = arcs.get(here.degree as usize);
            let mut arc = actual.copied().unwrap_or_default();
            arc.next = arc.next.wrapping_add(self.shift);
            let heads = self.heads(&here);
            let leader = if here.prefers_echo() { heads[ECHO] } else { heads[LINK] };
            let same = actual.is_some()
                && arc.next != state
                && (arc.ilabel, arc.olabel) == leader.labels();
            let hunch = self.hunch_on_labels(&here, &heads, &leader, same);
            here.doubt =
                if hunch == Hunch::Failed { 1 << 30 << u32::from(here.prefers_echo()) } else { 0 };
            let mut is_loop = false;
            if hunch != Hunch::Held {
                self.predictor.charge(Stream::Degree);
                let contexts = self.step_contexts(&here, &heads, edge);
                if !self.predictor.flag_in_set(
                    Site::More,
                    here.degree.min(3),
                    contexts,
                    actual.is_some(),
                ) {
                    self.predictor.review(hunch, false);
                    break contexts;
                }
                is_loop = self.plan.has_loops
                    && self.predictor.flag(Site::Loop, contexts, arc.next == state);
            }
            if self.tape.len() > max_items {
                return Err(Error::corrupt("a frame has more arcs than it says"));
            }
            self.code_arc(
                &mut here,
                &heads,
                is_loop,
                (hunch == Hunch::Held).then(|| leader.labels()),
                arc,
            );
            self.predictor.review(hunch, !is_loop && here.previous.labels() == leader.labels());
        };
        // A state's first deferred arc is claimed first.
        self.waiting[already_waiting..].reverse();
        self.predictor.charge(Stream::Final);
        let is_final = self.predictor.flag(Site::Final, contexts, final_weight != ZERO);
        self.leave(&here, is_final);
        self.predictor.check()
    }

    /// The shortcut past all that comes before the destination: the next arc has `leader`'s labels.
    #[inline(always)]
    fn hunch_on_labels(
        &mut self,
        here: &Here,
        heads: &[Entry; CURSORS],
        leader: &Entry,
        holds: bool,
    ) -> Hunch {
        if !self.predictor.is_hurried() || leader.kind() <= kind::LOOP {
            return Hunch::Absent;
        }
        self.predictor.charge(Stream::InputLabel);
        let [link, echo, ..] = heads;
        let agree =
            u32::from(link.ilabel == echo.ilabel) << 1 | u32::from(link.olabel == echo.olabel);
        let kinds = (link.kind() << 3 | echo.kind()) << 2 | agree;
        let context = ((kinds << 9 | here.standing) << 2 | here.degree.min(3)) << 1
            | u32::from(leader.olabel == 0);
        self.predictor.hunch(Site::SameLabels, context, holds)
    }

    /// The contexts for what comes next in a state.
    #[inline(always)]
    fn step_contexts(&self, here: &Here, heads: &[Entry; CURSORS], edge: u32) -> [u32; 6] {
        let (node, previous) = (&here.node, &here.previous);
        let kinds = heads[..Self::ACTIVE]
            .iter()
            .fold(edge, |kinds, head| kinds << 3 | head.kind().min(kind::OLD));
        let progress = here.degree.min(3) << 3 | previous.kind();
        let first = if !self.plan.scattered {
            (kinds << 9 | here.standing) << 5 | progress | here.doubt
        } else if self.plan.sorted && self.plan.max_ilabel > 1 {
            magnitude(self.plan.max_ilabel.wrapping_sub(previous.ilabel).wrapping_add(2))
        } else {
            let room = self.max_next.wrapping_sub(previous.next.wrapping_sub(self.shift));
            if here.degree == 0 { NONE } else { magnitude(room) }
        };
        [
            first,
            hash([previous.ilabel, previous.olabel, progress, kinds]),
            hash([node.symbol, here.degree, previous.kind()]),
            hash([node.path(2), previous.ilabel, previous.kind()]),
            hash([node.path(4), previous.ilabel]),
            hash([previous.next, previous.ilabel, previous.kind()]),
        ]
    }
}
