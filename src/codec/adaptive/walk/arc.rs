//! One arc of the walk: its fields in turn, then what it teaches the nodes and the cursors.

use super::super::mode::Mode;
use super::destination::Clues;
use super::here::{Heads, Here};
use super::references::{Kin, follow};
use super::states::{Node, arrival};
use super::tape::{Entry, kind};
use super::{LINK, Walk, active, symbol_of};
use crate::graph::Arc;

impl<M: Mode> Walk<'_, M> {
    /// Codes an arc, less its labels if they are `known`.
    #[inline(always)]
    pub(super) fn code_arc(
        &mut self,
        here: &mut Here,
        heads: &Heads,
        is_loop: bool,
        known: Option<(u32, u32)>,
        arc: Arc,
    ) {
        let (ground, predictor) = (&self.ground, &mut *self.predictor);
        let (place, tape) = (ground.tape.end(), &ground.tape.entries);
        let ilabel = match known {
            Some((ilabel, _)) => ilabel,
            None => self.inputs.code(predictor, &ground.plan, here, heads, is_loop, arc.ilabel),
        };
        self.inputs.prefetch::<M>(here.node.path, ilabel);
        ground.states.arrivals.prefetch(ilabel);
        self.references.prefetch_alike((ilabel, if ground.plan.acceptor { ilabel } else { 0 }));
        let sorted = ground.plan.sorted;
        here.matches = 0;
        for (index, cursor) in here.cursors[..active::<M>()].iter_mut().enumerate() {
            let head = &heads[index];
            let found = head.is_arc()
                && (head.ilabel == ilabel
                    || (sorted || !is_loop) && cursor.seek(tape, ilabel, sorted));
            here.matches |= u32::from(found) << index;
        }
        let mut kin = Kin { same_input: here.matches, ..Kin::default() };
        let mut olabel = ilabel;
        if !ground.plan.acceptor {
            olabel = match known {
                Some((_, olabel)) => olabel,
                None => self.outputs.code(predictor, ground, here, is_loop, ilabel, arc.olabel),
            };
            for index in 0..active::<M>() {
                if here.is_matched(index) && !here.cursors[index].refine(tape, (ilabel, olabel)) {
                    here.matches &= !(1 << index);
                }
            }
        }
        if known.is_none() && !(is_loop && predictor.is_hurried()) {
            kin.alike = self.references.alike((ilabel, olabel), place);
        }
        let mut entry =
            Entry { ilabel, olabel, kind: kind::LOOP as u16, lead: 0, next: here.state };
        if !is_loop {
            let actual = (arc.next, self.deferrals.has::<M>(arc.next));
            let clues = Clues {
                labels_are_new: kin.alike == 0,
                inputs: self.inputs.outcomes(),
                outputs: self.outputs.outcomes(),
            };
            self.destinations.code(predictor, ground, here, &mut entry, clues, actual);
            let symbol = symbol_of(ilabel, olabel);
            match self.ground.states.get_mut(entry.next).filter(|_| entry.kind() == kind::OLD) {
                Some(known) => {
                    kin.last_in = std::mem::replace(&mut known.last_in, place);
                    kin.same_symbol = known.path.symbol == symbol;
                }
                None => self.reach(here, &entry, symbol, kin.same_input >> LINK & 1 == 1),
            }
        }
        self.hints.push(follow::<M>(&self.ground.tape, here, &entry, &kin));
        self.ground.tape.entries.push(entry);
        here.previous = entry;
        here.degree += 1;
    }

    /// Makes the node of a state that `entry` is first to reach.
    #[inline(always)]
    fn reach(&mut self, here: &Here, entry: &Entry, symbol: u32, linked: bool) {
        let (tape, from) = (&self.ground.tape, here.node.path);
        let model = if linked { here.cursors[LINK].place } else { 0 };
        let link = match tape.at(model) {
            arc if arc.kind() == kind::DEFERRED => !model,
            arc => arc.next.wrapping_add(1),
        };
        let arrival = match entry.kind() {
            kind::DEFERRED => arrival::DEFERRED,
            _ if here.hole == entry.next => arrival::IN_TURN,
            _ => arrival::OUT_OF_TURN,
        };
        let path = from.then(symbol).noting(arrival, if linked { from.link_run() + 1 } else { 0 });
        let node =
            Node { last_in: tape.end(), link, parent: here.state + 1, path, ..Node::default() };
        if entry.kind() == kind::DEFERRED {
            self.inputs.prefetch_first::<M>(path);
            self.references.prefetch(path);
            tape.prefetch_start(link.wrapping_sub(1));
            self.deferrals.waiting.push(node);
        } else {
            self.ground.states.discover(entry.next, node);
        }
    }
}
