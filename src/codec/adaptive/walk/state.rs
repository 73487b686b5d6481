//! One state of the walk: how many arcs it has, and whether it is final.

use super::super::path::arrival;
use super::super::predictor::{
    BitField, CostKind, Element, Mode, NONE, SkipFlag, context, hash, magnitude,
};
use super::Walker;
use super::current::{CurrentState, Exclusion, RefEntries};
use super::history::{HistoryEntry, LINK, REPEAT, active, kind};
use super::references::Hint;
use super::states::Node;
use crate::graph::{Arc, ZERO};
use crate::{Error, Result};

impl<M: Mode> Walker<'_, M> {
    /// Codes a state. `edge` tells whether it is its graph's first or last.
    #[inline(always)]
    pub(super) fn code_state(
        &mut self,
        state: u32,
        edge: u32,
        actual: Option<(&[Arc], u32)>,
    ) -> Result<()> {
        let (arcs, final_weight) = actual.filter(|_| !M::DECODING).unwrap_or_default();
        let node = match self.coded.states.nodes.get(state) {
            Some(node) => *node,
            None => self.claim(state),
        };
        self.prefetch_after(state);
        let mut current = self.references.enter::<M>(&self.coded, state, node);
        let already_waiting = self.deferred.len();
        let contexts = loop {
            let actual = arcs.get(current.degree as usize);
            let mut arc = actual.copied().unwrap_or_default();
            arc.next = arc.next.wrapping_add(self.coded.shift);
            let refs = current.refs::<M>(&self.coded.history);
            let (preferred, exclusion) = match current.prefers_repeat() {
                true => (refs[REPEAT], Exclusion::OF_REPEAT),
                false => (refs[LINK], Exclusion::OF_LINK),
            };
            let same = actual.is_some()
                && arc.next != state
                && (arc.ilabel, arc.olabel) == preferred.labels();
            let skip = self.skip_labels(&current, &refs, &preferred, same);
            current.exclusion = exclusion.only_if(skip == SkipFlag::Clear);
            let mut is_loop = false;
            if skip != SkipFlag::Set {
                self.predictor.charge(CostKind::Degree);
                let (contexts, set) =
                    (self.step_contexts(&current, &refs, edge), current.stage().0);
                if !self.predictor.flag_in_set(Element::More, set, contexts, actual.is_some()) {
                    self.predictor.learn_skip(skip, false);
                    break contexts;
                }
                is_loop = self.coded.settings.has_loops
                    && self.predictor.flag(Element::Loop, contexts, arc.next == state);
            }
            if self.coded.history.is_full() {
                return Err(Error::corrupt("a frame has more arcs than it says"));
            }
            let known = (skip == SkipFlag::Set).then(|| preferred.labels());
            self.code_arc(&mut current, &refs, is_loop, known, arc);
            self.predictor
                .learn_skip(skip, !is_loop && current.previous.labels() == preferred.labels());
        };
        // A state's first deferred arc is claimed first.
        self.deferred[already_waiting..].reverse();
        self.predictor.charge(CostKind::Final);
        let is_final = self.predictor.flag(Element::Final, contexts, final_weight != ZERO);
        self.leave(&current, if is_final { kind::FINAL } else { kind::END });
        self.predictor.check()
    }

    /// Makes the node of a state that no arc has named, which may own the top deferred arc.
    #[inline]
    fn claim(&mut self, state: u32) -> Node {
        self.predictor.charge(CostKind::Numbering);
        let mut node = Node::default();
        if !self.deferred.is_empty()
            && self.predictor.flag(Element::Claim, [0], self.coded.is_deferred::<M>(state))
        {
            node = self.deferred.pop().unwrap_or_default();
            self.coded.history.entries[node.last_in as usize].next = state;
        }
        self.coded.states.discover(state, node)
    }

    /// Fetches, in two steps, what the next states will begin by reading.
    #[inline(always)]
    fn prefetch_after(&self, state: u32) {
        let (history, states) = (&self.coded.history, &self.coded.states);
        if let Some(node) = states.nodes.get(state + 2) {
            history.prefetch_start(node.link.wrapping_sub(1));
        }
        if let Some(node) = states.nodes.get(state + 1) {
            self.inputs.prefetch_first(node.path);
            self.references.prefetch(node.path);
            history.prefetch_entries(node.link.wrapping_sub(1));
        }
    }

    /// The shortcut past all that comes before the destination: the next arc has `preferred`'s labels.
    #[inline(always)]
    fn skip_labels(
        &mut self,
        current: &CurrentState,
        refs: &RefEntries,
        preferred: &HistoryEntry,
        holds: bool,
    ) -> SkipFlag {
        if !self.predictor.is_low_complexity() || preferred.kind() <= kind::LOOP {
            return SkipFlag::Absent;
        }
        self.predictor.charge(CostKind::InputLabel);
        let [link, repeat, ..] = refs;
        let context = context![
            link.kind(),
            repeat.role(),
            link.ilabel == repeat.ilabel,
            link.olabel == repeat.olabel,
            current.status,
            current.stage(),
            preferred.olabel == 0,
        ];
        self.predictor.skip_flag(Element::SameLabels, context, holds)
    }

    /// The contexts for what comes next in a state.
    #[inline(always)]
    fn step_contexts(&self, current: &CurrentState, refs: &RefEntries, edge: u32) -> [u32; 6] {
        let (coded, path, previous) = (&self.coded, current.node.path, &current.previous);
        let kinds = refs[..active::<M>()]
            .iter()
            .fold(edge, |kinds, other| context![kinds, BitField::<3>(other.kind().min(kind::OLD))]);
        let progress = context![current.stage().0, previous.role()];
        let first = if !coded.settings.scattered {
            let context = context![kinds, current.status, current.stage(), previous.role()];
            current.exclusion.over(context)
        } else if coded.settings.sorted && coded.settings.max_ilabel > 1 {
            magnitude(coded.settings.max_ilabel.wrapping_sub(previous.ilabel).wrapping_add(2))
        } else {
            let room = coded.max_next.wrapping_sub(previous.next.wrapping_sub(coded.shift));
            if current.degree == 0 { NONE } else { magnitude(room) }
        };
        [
            first,
            hash([previous.ilabel, previous.olabel, progress, kinds]),
            hash([path.symbol, current.degree, previous.kind()]),
            hash([path.last(2), previous.ilabel, previous.kind()]),
            hash([path.last(4), previous.ilabel]),
            hash([previous.next, previous.ilabel, previous.kind()]),
        ]
    }

    /// Ends the state in the history.
    #[inline(always)]
    fn leave(&mut self, current: &CurrentState, ending: u32) {
        let history = &mut self.coded.history;
        let places = [current.pointers[LINK].place, current.pointers[REPEAT].place];
        let hint =
            Hint::of_ending(history, ending, &current.previous, places, current.node.last_in);
        let was_deferred = current.node.path.arrival().0 == arrival::DEFERRED;
        let neighbour = if was_deferred { current.node.parent.wrapping_sub(1) } else { NONE };
        self.hints.push(Hint { neighbour, ..hint });
        self.references.leave(history, current);
        history.end_state(ending);
    }
}
