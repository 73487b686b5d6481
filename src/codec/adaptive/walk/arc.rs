//! One arc of the walk: its fields in turn, then what it teaches the nodes and the cursors.

use super::super::mode::Mode;
use super::super::predictor::{NONE, hash};
use super::super::prefetch::prefetch;
use super::cursor::Cursor;
use super::here::Here;
use super::labels::{SELF_LOOP, follower};
use super::memory::Node;
use super::tape::{Entry, Place, kind};
use super::{CURSORS, ECHO, Hint, LINK, Walk, symbol_of};
use crate::graph::Arc;

/// How a cursor did on an arc. 2 is for the labels alone.
const MISSED: u32 = 1;
const ALL_HELD: u32 = 3;

/// Earlier arcs that resemble the one being coded.
struct Kin {
    /// The last with the same labels.
    alike: Place,
    /// The last to the same state, and whether that state was first reached by the same symbol.
    last_in: Place,
    same_symbol: bool,
}

impl<M: Mode> Walk<'_, M> {
    /// Codes an arc, less its labels if they are `known`.
    #[inline(always)]
    pub(super) fn code_arc(
        &mut self,
        here: &mut Here,
        heads: &[Entry; CURSORS],
        is_loop: bool,
        known: Option<(u32, u32)>,
        arc: Arc,
    ) {
        let place = self.tape.len() as Place;
        let ilabel = match known {
            Some((ilabel, _)) => ilabel,
            None => self.code_ilabel(here, heads, is_loop, arc.ilabel),
        };
        self.label_by_context.prefetch(follower(here.node.symbol, ilabel));
        self.arrivals.prefetch(ilabel);
        let sorted = self.plan.sorted;
        here.matches = 0;
        for (index, cursor) in here.cursors[..Self::ACTIVE].iter_mut().enumerate() {
            let head = &heads[index];
            let found = head.is_arc()
                && (head.ilabel == ilabel
                    || (sorted || !is_loop) && cursor.seek(&self.tape, ilabel, sorted));
            here.matches |= u32::from(found) << index;
        }
        let same_input = here.matches;
        let mut olabel = ilabel;
        if !self.plan.acceptor {
            olabel = match known {
                Some((_, olabel)) => olabel,
                None => self.code_olabel(here, is_loop, ilabel, arc.olabel),
            };
            for (index, cursor) in here.cursors[..Self::ACTIVE].iter_mut().enumerate() {
                if here.matches >> index & 1 == 1 && !cursor.refine(&self.tape, (ilabel, olabel)) {
                    here.matches &= !(1 << index);
                }
            }
        }
        let is_plain = known.is_some() || is_loop && self.predictor.is_hurried();
        let alike =
            if is_plain { NONE } else { self.arc_by_labels.replace(hash([ilabel, olabel]), place) };
        let mut kin =
            Kin { alike: if alike == NONE { 0 } else { alike }, last_in: 0, same_symbol: false };
        let mut entry =
            Entry { ilabel, olabel, kind: kind::LOOP as u16, lead: 0, next: here.state };
        if !is_loop {
            self.code_destination(here, &mut entry, kin.alike, arc.next);
            let symbol = symbol_of(ilabel, olabel);
            match self.nodes.get_mut(entry.next).filter(|_| entry.kind() == kind::OLD) {
                Some(known) => {
                    kin.last_in = std::mem::replace(&mut known.last_in, place);
                    kin.same_symbol = known.symbol == symbol;
                }
                None => self.reach(here, &entry, symbol, same_input >> LINK & 1 == 1),
            }
        }
        self.follow(here, entry, same_input, &kin);
    }

    /// Makes the node of a state that `entry` is first to reach.
    #[inline(always)]
    fn reach(&mut self, here: &Here, entry: &Entry, symbol: u32, linked: bool) {
        let model = if linked { here.cursors[LINK].place } else { 0 };
        let link = if self.at(model).kind() == kind::DEFERRED {
            !model
        } else {
            self.at(model).next.wrapping_add(1)
        };
        let arrival =
            if entry.kind() == kind::DEFERRED { 1 } else { 2 + u32::from(here.hole != entry.next) };
        let node = Node {
            last_in: self.tape.len() as Place,
            link,
            parent: here.state + 1,
            symbol,
            history: here.node.extended_history(linked, arrival),
            ..Node::default()
        };
        if entry.kind() == kind::DEFERRED {
            self.label_by_context.prefetch(follower(symbol, NONE));
            self.label_by_context.prefetch(follower(symbol, SELF_LOOP));
            prefetch(&self.starts, link.wrapping_sub(1 + self.first_state) as usize);
            self.waiting.push(node);
        } else {
            self.discover(entry.next, node);
        }
    }

    /// Puts the arc on the tape, judges the cursors by it and moves them on.
    #[inline(always)]
    fn follow(&mut self, here: &mut Here, entry: Entry, same_input: u32, kin: &Kin) {
        let (mut model, mut model_merit, mut standing) = (0, 0, 0);
        let is_loop = entry.kind() == kind::LOOP;
        for index in 0..Self::ACTIVE {
            let place = here.cursors[index].place;
            let head = self.at(place);
            let same_role = (head.next == entry.next) & (entry.next != NONE)
                | (head.kind() == kind::LOOP) & is_loop;
            let same_labels = here.matches >> index & 1;
            let verdict = MISSED + same_labels + (same_labels & u32::from(same_role));
            let used = u32::from(same_role) | same_input >> index & 1;
            let merit = used * (4 * verdict + here.trust(index));
            if merit > model_merit {
                (model, model_merit) = (place, merit);
            }
            standing |= verdict << (2 * index);
            here.cursors[index].place += used;
        }
        let echo = standing >> (2 * ECHO) & 3;
        if echo != ALL_HELD && kin.last_in != 0 {
            here.cursors[ECHO] = Cursor { place: kin.last_in + 1, end: 0 };
            standing = standing & !(3 << (2 * ECHO)) | u32::from(!kin.same_symbol) << (2 * ECHO);
        } else if echo == MISSED && !is_loop && kin.alike != 0 && here.cursors[ECHO].end == 0 {
            here.cursors[ECHO] = Cursor { place: kin.alike + 1, end: 0 };
        }
        self.hints.push(Hint {
            ilabel: entry.ilabel,
            olabel: entry.olabel,
            model,
            sibling: if kin.last_in == 0 { kin.alike } else { kin.last_in },
            kind: entry.kind as u8,
            likeness: (model_merit << 2
                | u32::from(kin.same_symbol) << 1
                | u32::from(kin.last_in != 0)) as u8,
        });
        self.tape.push(entry);
        (here.standing, here.previous) = (standing, entry);
        here.degree += 1;
    }
}
