//! The destination of an arc to a state that was seen before.

use super::super::mode::Mode;
use super::super::predictor::{Choice, NONE, hash};
use super::super::sites::Site;
use super::here::Here;
use super::labels::record;
use super::tape::{Entry, kind};
use super::{CURSORS, ECHO, LINK, PARENT, PREVIOUS, Walk, symbol_of};

impl<M: Mode> Walk<'_, M> {
    /// `predicted` is the destination of the best cursor's arc.
    #[inline(always)]
    pub(super) fn code_old(
        &mut self,
        here: &Here,
        heads: &[Entry; CURSORS],
        entry: &Entry,
        predicted: u32,
        actual: u32,
    ) -> u32 {
        let (node, labels) = (&here.node, hash([entry.ilabel, entry.olabel]));
        let matched =
            |cursor: usize| if here.matches >> cursor & 1 == 1 { heads[cursor].next } else { NONE };
        let by_path = hash([labels, node.path(2)]);
        let candidates = [
            matched(LINK),
            heads[ECHO].next,
            self.next_by_context.get(labels),
            // What stood in for the predicted state the last time that it was wrong.
            self.next_by_context.get(hash([predicted])),
            if predicted == NONE { NONE } else { predicted.wrapping_add(here.offset) },
            here.previous.next,
            M::if_best(|| self.next_by_context.get(by_path)),
            matched(PARENT),
            heads[PREVIOUS].next,
            node.parent.wrapping_sub(1),
        ];
        let last = self.outcomes.old;
        let choice = self.predictor.choose::<6, _, _>(Site::Old, candidates, actual, |choice| {
            let Choice { value, votes, refused } = choice;
            [
                (choice.support() << 9 | here.standing & 0x10f) << 2
                    | here.matches & 3
                    | here.doubt,
                hash([value, labels]),
                hash([votes, refused, last]),
                hash([value, labels, node.symbol]),
                hash([value, here.previous.next]),
                hash([choice.support(), labels]),
            ]
        });
        record(&mut self.outcomes.old, choice);
        let next = match choice {
            Some(choice) => choice.value,
            None => self.code_old_literal(here, entry, actual),
        };
        if M::BEST {
            self.next_by_context.set(by_path, next);
        }
        self.next_by_context.set(labels, next);
        next
    }

    /// Codes an old state by its rank among those that the arc's symbol reached first, if it is
    /// one of them, and otherwise by its number.
    #[inline]
    fn code_old_literal(&mut self, here: &Here, entry: &Entry, actual: u32) -> u32 {
        let symbol = symbol_of(entry.ilabel, entry.olabel);
        let list = self.arrivals.of(symbol);
        let rank = if M::DECODING { 0 } else { self.nodes.get(actual).map_or(0, |node| node.rank) };
        let contexts =
            [symbol & 0xff, self.outcomes.old >> 4, symbol, hash([symbol, here.node.symbol])];
        let listed = !M::DECODING && list.get(rank as usize) == Some(&actual);
        let next = if !list.is_empty() && self.predictor.flag(Site::Listed, contexts, listed) {
            // The list is nearly in order, and a search that goes astray costs only bits.
            let (mut near, mut size) = (0, list.len());
            while size > 1 {
                let half = size / 2;
                near += usize::from(list[near + half] < self.last_old_literal) * half;
                size -= half;
            }
            near += usize::from(list[near] < self.last_old_literal);
            let labels = hash([entry.ilabel, entry.olabel]);
            let inputs = [
                near as u32,
                list.len() as u32,
                symbol,
                hash([labels, here.node.symbol]),
                hash([symbol, here.node.path(2)]),
                hash([symbol, here.node.path(3)]),
                hash([symbol, here.previous.next]),
            ];
            list[self.predictor.literal::<2, _>(Site::Rank, list.len() as u32 - 1, inputs, rank)
                as usize]
        } else {
            let near = if here.previous.kind() == kind::OLD && !self.plan.by_arrival {
                here.previous.next
            } else {
                self.last_old_literal
            };
            self.code_absolute(here, entry, near, actual)
        };
        self.last_old_literal = next;
        next
    }

    /// Codes any state by its number, which may be close to `near`.
    #[inline]
    pub(super) fn code_absolute(
        &mut self,
        here: &Here,
        entry: &Entry,
        near: u32,
        actual: u32,
    ) -> u32 {
        let local = |state: u32| if state == NONE { NONE } else { state.wrapping_sub(self.shift) };
        let labels = hash([entry.ilabel, entry.olabel]);
        let inputs = [
            local(near),
            local(here.state),
            labels,
            0,
            entry.olabel,
            hash([labels, here.node.symbol]),
            here.previous.next,
        ];
        self.predictor
            .literal::<2, _>(Site::Absolute, self.max_next, inputs, local(actual))
            .wrapping_add(self.shift)
    }
}
