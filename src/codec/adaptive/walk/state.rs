//! One state of the walk: how many arcs it has, and whether it is final.

use super::super::mode::Mode;
use super::super::predictor::{Bits, Hunch, NONE, context, hash, magnitude};
use super::super::sites::{Site, Stream};
use super::here::{Doubt, Heads, Here};
use super::states::{Node, arrival};
use super::tape::{Entry, kind};
use super::{ECHO, Hint, LINK, Walk, active};
use crate::graph::{Arc, ZERO};
use crate::{Error, Result};

impl<M: Mode> Walk<'_, M> {
    /// Codes a state. `edge` tells whether it is its graph's first or last.
    #[inline(always)]
    pub(super) fn code_state(
        &mut self,
        state: u32,
        edge: u32,
        actual: Option<(&[Arc], u32)>,
    ) -> Result<()> {
        let (arcs, final_weight) = actual.filter(|_| !M::DECODING).unwrap_or_default();
        let node = match self.ground.states.get(state) {
            Some(node) => *node,
            None => self.claim(state),
        };
        self.prefetch_after(state);
        let mut here = self.references.enter::<M>(&self.ground, state, node);
        let already_waiting = self.deferrals.waiting.len();
        let contexts = loop {
            let actual = arcs.get(here.degree as usize);
            let mut arc = actual.copied().unwrap_or_default();
            arc.next = arc.next.wrapping_add(self.ground.shift);
            let heads = here.heads::<M>(&self.ground.tape);
            let (leader, doubt) = match here.prefers_echo() {
                true => (heads[ECHO], Doubt::OF_ECHO),
                false => (heads[LINK], Doubt::OF_LINK),
            };
            let same = actual.is_some()
                && arc.next != state
                && (arc.ilabel, arc.olabel) == leader.labels();
            let hunch = self.hunch_on_labels(&here, &heads, &leader, same);
            here.doubt = doubt.only_if(hunch == Hunch::Failed);
            let mut is_loop = false;
            if hunch != Hunch::Held {
                self.predictor.charge(Stream::Degree);
                let (contexts, set) = (self.step_contexts(&here, &heads, edge), here.stage().0);
                if !self.predictor.flag_in_set(Site::More, set, contexts, actual.is_some()) {
                    self.predictor.review(hunch, false);
                    break contexts;
                }
                is_loop = self.ground.plan.has_loops
                    && self.predictor.flag(Site::Loop, contexts, arc.next == state);
            }
            if self.ground.tape.is_full() {
                return Err(Error::corrupt("a frame has more arcs than it says"));
            }
            let known = (hunch == Hunch::Held).then(|| leader.labels());
            self.code_arc(&mut here, &heads, is_loop, known, arc);
            self.predictor.review(hunch, !is_loop && here.previous.labels() == leader.labels());
        };
        // A state's first deferred arc is claimed first.
        self.deferrals.waiting[already_waiting..].reverse();
        self.predictor.charge(Stream::Final);
        let is_final = self.predictor.flag(Site::Final, contexts, final_weight != ZERO);
        self.leave(&here, if is_final { kind::FINAL } else { kind::END });
        self.predictor.check()
    }

    /// Makes the node of a state that no arc has named, which may own the top deferred arc.
    #[inline]
    fn claim(&mut self, state: u32) -> Node {
        self.predictor.charge(Stream::Numbering);
        let mut node = Node::default();
        if !self.deferrals.waiting.is_empty()
            && self.predictor.flag(Site::Claim, [0], self.deferrals.has::<M>(state))
        {
            node = self.deferrals.waiting.pop().unwrap_or_default();
            self.ground.tape.entries[node.last_in as usize].next = state;
        }
        self.ground.states.discover(state, node)
    }

    /// Fetches, in two steps, what the next states will begin by reading.
    #[inline(always)]
    fn prefetch_after(&self, state: u32) {
        let (tape, states) = (&self.ground.tape, &self.ground.states);
        if let Some(node) = states.get(state + 2) {
            tape.prefetch_start(node.link.wrapping_sub(1));
        }
        if let Some(node) = states.get(state + 1) {
            self.inputs.prefetch_first::<M>(node.path);
            self.references.prefetch(node.path);
            tape.prefetch_entries(node.link.wrapping_sub(1));
        }
    }

    /// The shortcut past all that comes before the destination: the next arc has `leader`'s labels.
    #[inline(always)]
    fn hunch_on_labels(
        &mut self,
        here: &Here,
        heads: &Heads,
        leader: &Entry,
        holds: bool,
    ) -> Hunch {
        if !self.predictor.is_hurried() || leader.kind() <= kind::LOOP {
            return Hunch::Absent;
        }
        self.predictor.charge(Stream::InputLabel);
        let [link, echo, ..] = heads;
        let context = context![
            link.kind(),
            echo.role(),
            link.ilabel == echo.ilabel,
            link.olabel == echo.olabel,
            here.standing,
            here.stage(),
            leader.olabel == 0,
        ];
        self.predictor.hunch(Site::SameLabels, context, holds)
    }

    /// The contexts for what comes next in a state.
    #[inline(always)]
    fn step_contexts(&self, here: &Here, heads: &Heads, edge: u32) -> [u32; 6] {
        let (ground, path, previous) = (&self.ground, here.node.path, &here.previous);
        let kinds = heads[..active::<M>()]
            .iter()
            .fold(edge, |kinds, head| context![kinds, Bits::<3>(head.kind().min(kind::OLD))]);
        let progress = context![here.stage().0, previous.role()];
        let first = if !ground.plan.scattered {
            here.doubt.over(context![kinds, here.standing, here.stage(), previous.role()])
        } else if ground.plan.sorted && ground.plan.max_ilabel > 1 {
            magnitude(ground.plan.max_ilabel.wrapping_sub(previous.ilabel).wrapping_add(2))
        } else {
            let room = ground.max_next.wrapping_sub(previous.next.wrapping_sub(ground.shift));
            if here.degree == 0 { NONE } else { magnitude(room) }
        };
        [
            first,
            hash([previous.ilabel, previous.olabel, progress, kinds]),
            hash([path.symbol, here.degree, previous.kind()]),
            hash([path.last(2), previous.ilabel, previous.kind()]),
            hash([path.last(4), previous.ilabel]),
            hash([previous.next, previous.ilabel, previous.kind()]),
        ]
    }

    /// Ends the state on the tape.
    #[inline(always)]
    fn leave(&mut self, here: &Here, ending: u32) {
        let tape = &mut self.ground.tape;
        let if_final = |cursor: usize| {
            let place = here.cursors[cursor].place;
            if ending == kind::FINAL && tape.at(place).kind() == kind::FINAL { place } else { 0 }
        };
        let was_deferred = here.node.path.arrival().0 == arrival::DEFERRED;
        self.hints.push(Hint {
            ilabel: NONE,
            olabel: hash([here.previous.next, here.previous.ilabel]),
            model: if_final(LINK),
            sibling: if_final(ECHO),
            entering: here.node.last_in,
            neighbour: if was_deferred { here.node.parent.wrapping_sub(1) } else { NONE },
            kind: ending as u8,
            likeness: 0,
        });
        self.references.leave(tape, here);
        tape.end_state(ending);
    }
}
