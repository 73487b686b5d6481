//! One state of the walk: its references, how many arcs it has, and whether it is final.

use super::super::mode::Mode;
use super::super::predictor::{Hunch, NONE, hash, magnitude};
use super::super::prefetch::prefetch;
use super::super::sites::{Site, Stream};
use super::cursor::Cursor;
use super::labels::{SELF_LOOP, follower};
use super::memory::Node;
use super::tape::{Entry, Place, kind};
use super::{CURSORS, ECHO, Hint, LINK, PARENT, PREVIOUS, Walk};
use crate::graph::{Arc, ZERO};
use crate::{Error, Result};

/// The state being coded.
pub struct Here {
    pub state: u32,
    pub node: Node,
    /// How many arcs it has so far, and the last of them.
    pub degree: u32,
    pub previous: Entry,
    pub cursors: [Cursor; CURSORS],
    /// Two bits for each cursor: how it did on the last arc. Before the first arc, bit 8 is set,
    /// and the rest tell where the references came from.
    pub standing: u32,
    /// High bits for the first context of a decision: which hunch on this arc has just failed.
    pub doubt: u32,
    /// A bit for each cursor that stands on an arc with the labels coded so far.
    pub matches: u32,
    /// What the last destination was above its model's; at first, the state above its reference.
    pub offset: u32,
    /// The frontier when the state began, and the first number from there that no arc has taken.
    pub base: u32,
    pub hole: u32,
}

impl Here {
    /// Whether the echo has done better than the link; at first, whether it has reason to.
    #[inline(always)]
    pub fn prefers_echo(&self) -> bool {
        if self.degree == 0 { self.standing & 3 != 0 } else { self.trust(ECHO) > self.trust(LINK) }
    }

    /// How well a cursor did on this state's last arc, from 0 to 3.
    #[inline(always)]
    pub fn trust(&self, cursor: usize) -> u32 {
        if self.degree == 0 { 0 } else { self.standing >> (2 * cursor) & 3 }
    }
}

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

    #[inline(always)]
    fn cursor_on(&self, state: u32) -> Cursor {
        let index = state.wrapping_sub(self.first_state) as usize;
        match self.starts.get(index..) {
            Some([start, end, ..]) => Cursor { place: *start, end: end - 1 },
            _ => Cursor::default(),
        }
    }

    #[inline(always)]
    fn reference_of(&self, node: &Node) -> u32 {
        self.tape
            .get(!node.link as usize)
            .map_or(node.link.wrapping_sub(1), |deferred| deferred.next)
    }

    /// Fetches, in two steps, what the next states will begin by reading.
    #[inline(always)]
    fn prefetch_references(&self, state: u32) {
        let index_of = |state| {
            self.nodes
                .get(state)
                .map_or(usize::MAX, |node| node.link.wrapping_sub(1 + self.first_state) as usize)
        };
        prefetch(&self.starts, index_of(state + 2));
        if let Some(node) = self.nodes.get(state + 1) {
            self.label_by_context.prefetch(follower(node.symbol, NONE));
            self.label_by_context.prefetch(follower(node.symbol, SELF_LOOP));
        }
        if let Some(&start) = self.starts.get(index_of(state + 1)) {
            prefetch(&self.tape, start as usize);
        }
    }

    /// Finds the state's node and its references.
    #[inline(always)]
    fn enter(&mut self, state: u32) -> Here {
        let node = match self.nodes.get(state) {
            Some(node) => *node,
            None => self.claim(state),
        };
        self.prefetch_references(state);
        let mut reference = self.reference_of(&node);
        let mut link = self.cursor_on(reference);
        let mut origin = if link.place == 0 { 0 } else { 4 + node.link_run() };
        for length in [3, 2, 1].into_iter().filter(|&length| M::BEST || length != 2) {
            let path = node.path(length);
            if origin == 0 {
                reference = self.state_by_path.get(path);
                link = self.cursor_on(reference);
                origin = if link.place == 0 { 0 } else { length };
            }
            self.state_by_path.set(path, state);
        }
        let parent = node.parent.wrapping_sub(1);
        let mirrors = self.mirrors[usize::from(node.symbol as u8)];
        let mut cursors = [link; CURSORS];
        cursors[ECHO] = if mirrors { self.cursor_on(parent) } else { self.echo };
        if M::BEST {
            cursors[PARENT] = if mirrors { self.echo } else { self.cursor_on(parent) };
            cursors[PREVIOUS] = self.cursor_on(state.wrapping_sub(1));
        }
        let echo_held = u32::from(self.outcomes.standing >> (2 * ECHO + 1) & 1 == 1);
        Here {
            state,
            node,
            degree: 0,
            previous: Entry::marker(kind::NOTHING),
            cursors,
            standing: 256 | origin << 4 | node.arrival() << 2 | if mirrors { 2 } else { echo_held },
            doubt: 0,
            matches: 0,
            offset: state.wrapping_sub(reference),
            base: self.frontier,
            hole: self.frontier,
        }
    }

    /// Only the encoder knows.
    #[inline(always)]
    pub(super) fn is_deferred(&self, state: u32) -> bool {
        !M::DECODING
            && self.deferred.get(state.wrapping_sub(self.first_state) as usize) == Some(&true)
    }

    /// Makes the node of a state that no arc has named, which may own the top deferred arc.
    #[inline]
    fn claim(&mut self, state: u32) -> Node {
        self.predictor.charge(Stream::Numbering);
        let mut node = Node::default();
        if !self.waiting.is_empty()
            && self.predictor.flag(Site::Claim, [0], self.is_deferred(state))
        {
            node = self.waiting.pop().unwrap_or_default();
            self.tape[node.last_in as usize].next = state;
        }
        self.discover(state, node)
    }

    #[inline(always)]
    pub(super) fn discover(&mut self, state: u32, mut node: Node) -> Node {
        if self.plan.by_arrival {
            node.rank = self.arrivals.push(node.symbol, state);
        }
        self.nodes.insert(state, node);
        self.frontier = self.frontier.max(state.saturating_add(1));
        node
    }

    /// Ends the state on the tape.
    #[inline(always)]
    fn leave(&mut self, here: &Here, is_final: bool) {
        let ending = if is_final { kind::FINAL } else { kind::END };
        let if_final = |cursor: usize| {
            let place = here.cursors[cursor].place;
            if is_final && self.at(place).kind() == kind::FINAL { place } else { 0 }
        };
        let (model, sibling) = (if_final(LINK), if_final(ECHO));
        let olabel = hash([here.previous.next, here.previous.ilabel]);
        self.hints.push(Hint {
            ilabel: NONE,
            olabel,
            model,
            sibling,
            kind: ending as u8,
            likeness: 0,
        });
        self.outcomes.standing = here.standing;
        if here.degree > 2 && here.previous.kind() == kind::OLD {
            let parent = self.cursor_on(here.node.parent.wrapping_sub(1));
            let mirrors = self.at(parent.end.saturating_sub(1)).next == here.previous.next;
            self.mirrors[usize::from(here.node.symbol as u8)] = mirrors;
        }
        // A run of states is often a copy of another run, so the echo goes on to the next.
        let echo = here.cursors[ECHO].place;
        let ahead = self.tape[echo as usize..].iter().take(4).position(|entry| !entry.is_arc());
        let place = ahead.filter(|_| echo != 0).map_or(0, |ahead| echo + ahead as u32 + 1);
        self.echo = Cursor { place, end: 0 };
        self.tape.push(Entry::marker(ending));
        self.starts.push(self.tape.len() as Place);
    }
}
