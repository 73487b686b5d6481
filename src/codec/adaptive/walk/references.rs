//! Entering a state, which picks its references, and leaving it, which prepares the next's.

use super::super::mode::Mode;
use super::super::predictor::{NONE, hash};
use super::super::prefetch::prefetch;
use super::super::sites::{Site, Stream};
use super::cursor::Cursor;
use super::here::Here;
use super::labels::{SELF_LOOP, follower};
use super::memory::Node;
use super::tape::{Entry, Place, kind};
use super::{CURSORS, ECHO, Hint, LINK, PARENT, PREVIOUS, Walk};

impl<M: Mode> Walk<'_, M> {
    /// Finds the state's node and its references.
    #[inline(always)]
    pub(super) fn enter(&mut self, state: u32) -> Here {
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
    pub(super) fn leave(&mut self, here: &Here, is_final: bool) {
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
