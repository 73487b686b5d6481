//! The destination of an arc to a state that was seen before.

use super::super::mode::Mode;
use super::super::predictor::{Bits, Choice, Menus, NONE, Outcomes, Predictor, context, hash};
use super::super::sites::Site;
use super::here::{Heads, Here};
use super::memory::Recall;
use super::tape::{Entry, kind};
use super::{ECHO, Ground, LINK, PARENT, PREVIOUS, symbol_of};

pub struct OldStates {
    latest: Recall,
    menus: Menus,
    last_literal: u32,
    outcomes: Outcomes<2>,
}

impl OldStates {
    pub fn new<M: Mode>(predictor: &Predictor<M>, items: usize) -> Self {
        Self {
            latest: Recall::new(items, if M::BEST { 18 } else { 14 }),
            menus: Menus::new(predictor, items, 15),
            last_literal: NONE,
            outcomes: Outcomes::default(),
        }
    }

    /// Fetches what [`Self::code`] may read.
    #[inline(always)]
    pub fn prefetch<M: Mode>(&self, entry: &Entry, predicted: u32) {
        let labels = hash([entry.ilabel, entry.olabel]);
        self.latest.prefetch(labels);
        self.latest.prefetch(hash([predicted]));
        if M::SECOND {
            self.menus.prefetch(labels);
        }
    }

    /// Notes what stood in for a state that was wrongly predicted.
    #[inline(always)]
    pub fn replace(&mut self, predicted: u32, actual: u32) {
        self.latest.set(hash([predicted]), actual);
    }

    /// `predicted` is the destination of the best cursor's arc.
    #[inline(always)]
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        ground: &Ground,
        here: &Here,
        (heads, predicted): (&Heads, u32),
        entry: &Entry,
        actual: u32,
    ) -> u32 {
        let (path, labels) = (here.node.path, hash([entry.ilabel, entry.olabel]));
        let matched =
            |cursor: usize| if here.is_matched(cursor) { heads[cursor].next } else { NONE };
        let by_path = hash([labels, path.last(2)]);
        let candidates = [
            matched(LINK),
            heads[ECHO].next,
            self.latest.get(labels),
            self.latest.get(hash([predicted])),
            if predicted == NONE { NONE } else { predicted.wrapping_add(here.offset) },
            here.previous.next,
            M::if_best(|| self.latest.get(by_path)),
            matched(PARENT),
            heads[PREVIOUS].next,
            here.node.parent.wrapping_sub(1),
        ];
        let last = self.outcomes.all();
        let choice = predictor.choose::<6, _, _>(Site::Old, candidates, actual, |choice| {
            let Choice { value, votes, refused } = choice;
            let first = context![choice.support(), here.standing.coarse(), here.first_matches()];
            let share = self.menus.share::<M>(labels, value);
            let first = if M::SECOND && !M::BEST { context![first, share] } else { first };
            [
                here.doubt.over(first),
                hash([value, labels]),
                hash([votes, refused, context![share.0, Bits::<8>(last)]]),
                hash([value, labels, path.symbol]),
                hash([value, here.previous.next]),
                hash([choice.support(), labels]),
            ]
        });
        self.outcomes.record(choice);
        let refused = &candidates[..if M::BEST { 10 } else { 6 }];
        let next = if let Some(choice) = choice {
            choice.value
        } else if let Some(next) =
            self.menus.offer(predictor, (Site::OnTargetMenu, labels), refused, actual)
        {
            next
        } else {
            let past = (self.last_literal, self.outcomes);
            self.last_literal = code_literal(predictor, ground, here, entry, past, actual);
            self.last_literal
        };
        self.menus.note::<M>(labels, choice.is_some(), next);
        if M::BEST {
            self.latest.set(by_path, next);
        }
        self.latest.set(labels, next);
        next
    }
}

/// Codes an old state by its rank among those that the arc's symbol reached first, if it is one of
/// them, and otherwise by its number. `last` is the state that was last coded so.
#[inline]
fn code_literal<M: Mode>(
    predictor: &mut Predictor<M>,
    ground: &Ground,
    here: &Here,
    entry: &Entry,
    (last, outcomes): (u32, Outcomes<2>),
    actual: u32,
) -> u32 {
    let (path, symbol) = (here.node.path, symbol_of(entry.ilabel, entry.olabel));
    let list = ground.states.arrivals.of(symbol);
    let rank = if M::DECODING { 0 } else { ground.states.get(actual).map_or(0, |node| node.rank) };
    let contexts = [symbol & 0xff, outcomes.before_latest().0, symbol, hash([symbol, path.symbol])];
    let listed = !M::DECODING && list.get(rank as usize) == Some(&actual);
    if list.is_empty() || !predictor.flag(Site::Listed, contexts, listed) {
        let follows = here.previous.kind() == kind::OLD && !ground.plan.by_arrival;
        let near = if follows { here.previous.next } else { last };
        return code_absolute(predictor, ground, here, entry, near, actual);
    }
    // The list is nearly in order, and a search that goes astray costs only bits.
    let (mut near, mut size) = (0, list.len());
    while size > 1 {
        let half = size / 2;
        near += usize::from(list[near + half] < last) * half;
        size -= half;
    }
    near += usize::from(list[near] < last);
    let labels = hash([entry.ilabel, entry.olabel]);
    let inputs = [
        near as u32,
        list.len() as u32,
        symbol,
        hash([labels, path.symbol]),
        hash([symbol, path.last(2)]),
        hash([symbol, path.last(3)]),
        hash([symbol, here.previous.next]),
    ];
    let rank = predictor.literal::<2, _>(Site::Rank, list.len() as u32 - 1, inputs, rank);
    list[rank as usize]
}

/// Codes any state by its number, which may be close to `near`.
#[inline]
pub fn code_absolute<M: Mode>(
    predictor: &mut Predictor<M>,
    ground: &Ground,
    here: &Here,
    entry: &Entry,
    near: u32,
    actual: u32,
) -> u32 {
    let local = |state: u32| if state == NONE { NONE } else { state.wrapping_sub(ground.shift) };
    let labels = hash([entry.ilabel, entry.olabel]);
    let inputs = [
        local(near),
        local(here.state),
        labels,
        0,
        entry.olabel,
        hash([labels, here.node.path.symbol]),
        here.previous.next,
    ];
    let next = predictor.literal::<2, _>(Site::Absolute, ground.max_next, inputs, local(actual));
    next.wrapping_add(ground.shift)
}
