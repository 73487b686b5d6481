//! The destination of an arc to a state that was seen before.

use super::super::path::symbol_of;
use super::super::predictor::{
    BitField, BitPredictor, Element, LastValues, Mode, NONE, Outcomes, Proposal, SymbolCache,
    context, hash,
};
use super::current::{CurrentState, WalkState};
use super::history::{HistoryEntry, LINK, PARENT, PREVIOUS, REPEAT, kind};

pub struct OldStates {
    latest: LastValues,
    cache: SymbolCache,
    last_literal: u32,
    outcomes: Outcomes<2>,
}

impl OldStates {
    pub fn new<M: Mode>(predictor: &BitPredictor<M>, items: usize) -> Self {
        Self {
            latest: LastValues::new(items, if M::BEST { 18 } else { 14 }),
            cache: SymbolCache::new(predictor, items, 15),
            last_literal: NONE,
            outcomes: Outcomes::default(),
        }
    }

    /// Fetches what [`Self::code`] may read.
    #[inline(always)]
    pub fn prefetch(&self, entry: &HistoryEntry, predicted: u32) {
        let labels = hash([entry.ilabel, entry.olabel]);
        self.latest.prefetch(labels);
        self.latest.prefetch(hash([predicted]));
        self.cache.prefetch(labels);
    }

    /// Notes what stood in for a state that was wrongly predicted.
    #[inline(always)]
    pub fn replace(&mut self, predicted: u32, actual: u32) {
        self.latest.set(hash([predicted]), actual);
    }

    /// `predicted` is the destination of the best match pointer's arc.
    #[inline(always)]
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        coded: &WalkState,
        current: &CurrentState,
        predicted: u32,
        entry: &HistoryEntry,
        actual: u32,
    ) -> u32 {
        let (path, labels) = (current.node.path, hash([entry.ilabel, entry.olabel]));
        let refs = current.refs::<M>(&coded.history);
        let matched = |pointer: usize| {
            if current.is_matched(pointer) { refs[pointer].next } else { NONE }
        };
        let by_path = hash([labels, path.last(2)]);
        let candidates = [
            matched(LINK),
            refs[REPEAT].next,
            self.latest.get(labels),
            self.latest.get(hash([predicted])),
            if predicted == NONE { NONE } else { predicted.wrapping_add(current.offset) },
            current.previous.next,
            M::if_best(|| self.latest.get(by_path)),
            matched(PARENT),
            refs[PREVIOUS].next,
            current.node.parent.wrapping_sub(1),
        ];
        let has_share = predictor.version().has_symbol_caches() && !M::BEST;
        let last = self.outcomes.all();
        let choice = predictor.choose::<6, _, _>(Element::Old, candidates, actual, |choice| {
            let Proposal { value, votes, refused } = choice;
            let first =
                context![choice.support(), current.status.coarse(), current.first_matches()];
            let share = self.cache.share(labels, value);
            let first = if has_share { context![first, share] } else { first };
            [
                current.exclusion.over(first),
                hash([value, labels]),
                hash([votes, refused, context![share.0, BitField::<8>(last)]]),
                hash([value, labels, path.symbol]),
                hash([value, current.previous.next]),
                hash([choice.support(), labels]),
            ]
        });
        self.outcomes.record(choice);
        let refused = &candidates[..if M::BEST { 10 } else { 6 }];
        let next = if let Some(choice) = choice {
            choice.value
        } else if let Some(next) =
            self.cache.code(predictor, Element::CachedTarget, labels, refused, actual)
        {
            next
        } else {
            self.last_literal = self.code_literal(predictor, coded, current, entry, actual);
            self.last_literal
        };
        self.cache.note(labels, choice.is_some(), next);
        if M::BEST {
            self.latest.set(by_path, next);
        }
        self.latest.set(labels, next);
        next
    }

    /// Codes an old state by its rank among those that the arc's symbol reached first, if it is one of
    /// them, and otherwise by its number.
    #[inline]
    fn code_literal<M: Mode>(
        &self,
        predictor: &mut BitPredictor<M>,
        coded: &WalkState,
        current: &CurrentState,
        entry: &HistoryEntry,
        actual: u32,
    ) -> u32 {
        let (last, outcomes) = (self.last_literal, self.outcomes);
        let (path, symbol) = (current.node.path, symbol_of(entry.ilabel, entry.olabel));
        let list = coded.states.arrivals.of(symbol);
        let rank = if M::DECODING {
            0
        } else {
            coded.states.nodes.get(actual).map_or(0, |node| node.rank)
        };
        let contexts =
            [symbol & 0xff, outcomes.before_latest().0, symbol, hash([symbol, path.symbol])];
        let listed = !M::DECODING && list.get(rank as usize) == Some(&actual);
        if list.is_empty() || !predictor.flag(Element::Listed, contexts, listed) {
            let follows = current.previous.kind() == kind::OLD && !coded.settings.by_arrival;
            let near = if follows { current.previous.next } else { last };
            return code_absolute(predictor, coded, current, entry, near, actual);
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
            hash([symbol, current.previous.next]),
        ];
        let rank = predictor.literal::<2, _>(Element::Rank, list.len() as u32 - 1, inputs, rank);
        list[rank as usize]
    }
}

/// Codes any state by its number, which may be close to `near`.
#[inline]
pub fn code_absolute<M: Mode>(
    predictor: &mut BitPredictor<M>,
    coded: &WalkState,
    current: &CurrentState,
    entry: &HistoryEntry,
    near: u32,
    actual: u32,
) -> u32 {
    let local = |state: u32| if state == NONE { NONE } else { state.wrapping_sub(coded.shift) };
    let labels = hash([entry.ilabel, entry.olabel]);
    let inputs = [
        local(near),
        local(current.state),
        labels,
        0,
        entry.olabel,
        hash([labels, current.node.path.symbol]),
        current.previous.next,
    ];
    let next = predictor.literal::<2, _>(Element::Absolute, coded.max_next, inputs, local(actual));
    next.wrapping_add(coded.shift)
}
