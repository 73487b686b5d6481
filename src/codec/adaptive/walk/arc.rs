//! One arc of the walk: its fields in turn, then what it teaches the nodes and the match pointers.

use super::super::path::{arrival, symbol_of};
use super::super::predictor::Mode;
use super::Walker;
use super::current::{CurrentState, RefEntries};
use super::destination::LabelOutcomes;
use super::history::{HistoryEntry, LINK, active, kind};
use super::references::{SimilarArcs, follow};
use super::states::Node;
use crate::graph::Arc;

impl<M: Mode> Walker<'_, M> {
    /// Codes an arc, less its labels if they are `known`.
    #[inline(always)]
    pub(super) fn code_arc(
        &mut self,
        current: &mut CurrentState,
        refs: &RefEntries,
        is_loop: bool,
        known: Option<(u32, u32)>,
        arc: Arc,
    ) {
        let (coded, predictor) = (&self.coded, &mut *self.predictor);
        let (place, history) = (coded.history.end(), &coded.history.entries);
        let ilabel = match known {
            Some((ilabel, _)) => ilabel,
            None => {
                self.inputs.code(predictor, &coded.settings, current, refs, is_loop, arc.ilabel)
            }
        };
        self.inputs.prefetch(current.node.path, ilabel);
        coded.states.arrivals.prefetch(ilabel);
        self.references.prefetch_alike(ilabel, if coded.settings.acceptor { ilabel } else { 0 });
        let sorted = coded.settings.sorted;
        current.matches = 0;
        for (index, pointer) in current.pointers[..active::<M>()].iter_mut().enumerate() {
            let other = &refs[index];
            let found = other.is_arc()
                && (other.ilabel == ilabel
                    || (sorted || !is_loop) && pointer.seek(history, ilabel, sorted));
            current.matches |= u32::from(found) << index;
        }
        let mut similar = SimilarArcs { same_input: current.matches, ..SimilarArcs::default() };
        let mut olabel = ilabel;
        if !coded.settings.acceptor {
            olabel = match known {
                Some((_, olabel)) => olabel,
                None => self.outputs.code(predictor, coded, current, is_loop, ilabel, arc.olabel),
            };
            for index in 0..active::<M>() {
                if current.is_matched(index)
                    && !current.pointers[index].refine(history, (ilabel, olabel))
                {
                    current.matches &= !(1 << index);
                }
            }
        }
        if known.is_none() && !(is_loop && predictor.is_low_complexity()) {
            similar.alike = self.references.alike(ilabel, olabel, place);
        }
        let mut entry =
            HistoryEntry { ilabel, olabel, kind: kind::LOOP as u16, lead: 0, next: current.state };
        if !is_loop {
            let outcomes = LabelOutcomes {
                labels_are_new: similar.alike == 0,
                inputs: self.inputs.outcomes(),
                outputs: self.outputs.outcomes(),
            };
            self.destinations.code(predictor, coded, current, &mut entry, outcomes, arc.next);
            let symbol = symbol_of(ilabel, olabel);
            match self.coded.states.nodes.get_mut(entry.next).filter(|_| entry.kind() == kind::OLD)
            {
                Some(known) => {
                    similar.last_in = std::mem::replace(&mut known.last_in, place);
                    similar.same_symbol = known.path.symbol == symbol;
                }
                None => self.reach(current, &entry, symbol, similar.same_input >> LINK & 1 == 1),
            }
        }
        self.hints.push(follow::<M>(&self.coded.history, current, &entry, &similar));
        self.coded.history.entries.push(entry);
        current.previous = entry;
        current.degree += 1;
    }

    /// Makes the node of a state that `entry` is first to reach.
    #[inline(always)]
    fn reach(&mut self, current: &CurrentState, entry: &HistoryEntry, symbol: u32, linked: bool) {
        let (history, from) = (&self.coded.history, current.node.path);
        let model = if linked { current.pointers[LINK].place } else { 0 };
        let link = match history.at(model) {
            arc if arc.kind() == kind::DEFERRED => !model,
            arc => arc.next.wrapping_add(1),
        };
        let arrival = match entry.kind() {
            kind::DEFERRED => arrival::DEFERRED,
            _ if current.first_free == entry.next => arrival::IN_TURN,
            _ => arrival::OUT_OF_TURN,
        };
        let path = from.then(symbol).noting(arrival, if linked { from.link_run() + 1 } else { 0 });
        let (last_in, parent) = (history.end(), current.state + 1);
        let node = Node { last_in, link, parent, path, ..Node::default() };
        if entry.kind() == kind::DEFERRED {
            self.inputs.prefetch_first(path);
            self.references.prefetch(path);
            history.prefetch_start(link.wrapping_sub(1));
            self.deferred.push(node);
        } else {
            self.coded.states.discover(entry.next, node);
        }
    }
}
