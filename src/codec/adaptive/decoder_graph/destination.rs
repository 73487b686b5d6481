//! An arc's destination, which mostly follows from its phone and the last two words.

use super::super::predictor::{
    BitField, BitPredictor, CostKind, Element, Guide, LastValues, Mode, NONE, Proposal,
    SymbolCache, context, hash, without,
};
use super::super::walk::{HistoryEntry, count_below, kind};

use super::nodes::{CodedGraph, PathLabels};
use super::numbering::NewNumbers;
use super::references::{LINK, OpenState, REPEAT, SAME_WORDS};
use crate::graph::Arc;

/// How far from its source an arc may lead for that distance to be kept.
const NEARBY: u32 = 1 << 12;

/// Where arcs with a phone have led before.
#[derive(Clone, Copy)]
pub struct ByWords {
    /// After the same two words.
    pub exact: u32,
    /// After the same last word: the state for all histories that the language model lacks.
    pub usual: u32,
}

pub struct DestinationModel {
    exact: LastValues,
    usual: LastValues,
    /// By two phones, how far from its source the last arc led that nothing foretold, plus [`NEARBY`].
    distances: LastValues,
    /// Labels of one phone lead to different states, so the label takes the phone's place.
    by_label: bool,
    cache: SymbolCache,
    new: NewNumbers,
    last_literal: u32,
}

impl DestinationModel {
    pub fn new<M: Mode>(first_state: u32, items: usize, by_label: bool) -> Self {
        let bits = if M::BEST { 21 } else { 19 };
        Self {
            exact: LastValues::new(items / 2, bits + 1),
            usual: LastValues::new(items / 2, bits),
            distances: LastValues::new(items, 12),
            by_label,
            cache: SymbolCache::without_shares(items, bits - 4),
            new: NewNumbers::new(first_state),
            last_literal: 0,
        }
    }

    /// The keys of `exact` and of `usual`.
    #[inline(always)]
    fn keys(&self, path: PathLabels, label: u32) -> (u32, u32) {
        let symbol = if self.by_label { label } else { path.last(1) };
        (path.with_words(symbol), hash([path.words[0], symbol]))
    }

    #[inline(always)]
    pub fn prefetch(&self, path: PathLabels) {
        if !self.by_label {
            let (exact, usual) = self.keys(path, 0);
            self.exact.prefetch(exact);
            self.usual.prefetch(usual);
        }
    }

    pub fn import(&mut self, path: PathLabels, arc: &Arc) {
        self.exact.set(self.keys(path, arc.ilabel).0, arc.next);
    }

    /// Fills in `entry`'s kind and destination. `like` is the arc under the best pointer.
    #[inline(always)]
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        coded: &CodedGraph,
        current: &OpenState,
        like: &HistoryEntry,
        entry: &mut HistoryEntry,
        actual: u32,
    ) -> ByWords {
        predictor.charge(CostKind::Destination);
        let path = current.node.path.then(entry.lead, entry.olabel);
        let ([word, word_before], ilabel, by_label) = (path.words, entry.ilabel, self.by_label);
        let (exact_key, usual_key) = self.keys(path, ilabel);
        let (exact, usual) = (self.exact.get(exact_key), self.usual.get(usual_key));
        let next_of = |other: &HistoryEntry| {
            if !by_label || other.ilabel == ilabel { other.next } else { NONE }
        };
        let (offered, has_word) = (next_of(like), entry.olabel != 0);
        let by_words = if exact == NONE { usual } else { exact };
        let first =
            if offered != NONE && (!has_word || by_words == NONE) { offered } else { by_words };
        let agreement = [offered, exact, usual]
            .iter()
            .fold(0, |all: u32, &offer| context![all, offer == NONE, offer == first]);
        let trust = BitField::<2>(current.trust[current.best(current.matches)]);
        let role = BitField::<5>(context![
            has_word,
            like.kind() == kind::NEW,
            like.ilabel == ilabel,
            trust
        ]);
        let (phone, before, previous) = (path.last(1), current.node.path, &current.previous);
        let situation = context![
            agreement,
            role,
            current.matches == 0,
            previous.kind() == kind::NEW,
            current.degree == 0
        ];
        let (progress, tables) =
            (context![before.stage().0, previous.role(), has_word], agreement & 15);
        let contexts = [
            situation,
            hash([phone, progress, tables]),
            hash([word, phone, has_word.into(), tables]),
            hash([path.last(2), has_word.into(), u32::from(current.previous_phone == phone)]),
            hash([path.last(3), word]),
            hash([word_before, progress, tables]),
            hash([current.status().0, current.matches, progress]),
            hash([like.next, agreement]),
        ];
        let is_new = !M::DECODING && actual > current.state && coded.nodes.get(actual).is_none();
        let is_new = predictor.flag_in_set(Element::IsNew, role.0, contexts, is_new);
        let contexts = |choice: Proposal| {
            let Proposal { value, votes, .. } = choice;
            [
                context![choice.support(), role, BitField::<6>(agreement), value == previous.next],
                hash([value, votes & 3]),
                hash([votes, phone, progress]),
                hash([value, path.last(2)]),
                hash([value, word]),
                hash([value, previous.next]),
                hash([votes, situation]),
            ]
        };
        let (mut is_foretold, of_first) =
            (true, contexts(Proposal { value: first, votes: 0, refused: 0 }));
        entry.kind = if is_new { kind::NEW } else { kind::OLD } as u16;
        entry.next = if is_new {
            self.new.code(predictor, coded, current, entry, actual)
        } else if first != NONE
            && predictor.flag_in_set(Element::FirstTarget, role.0, of_first, actual == first)
        {
            first
        } else {
            let key = if has_word { usual_key } else { hash([ilabel, before.last(1), 0]) };
            self.cache.prefetch(key);
            let moved = match self.distances.get(hash([path.last(2)])) {
                distance if distance == NONE || has_word => NONE,
                distance => (current.state + distance).wrapping_sub(NEARBY),
            };
            let matched = |pointer| next_of(coded.history.at(current.matched(pointer)));
            let candidates =
                [exact, usual, matched(SAME_WORDS), matched(LINK), moved, matched(REPEAT)];
            let choice = predictor.choose::<5, _, _>(
                Element::OtherTarget,
                without(candidates, first),
                actual,
                contexts,
            );
            is_foretold = choice.is_some();
            choice.map(|choice| choice.value).unwrap_or_else(|| {
                let cached = self.cache.code(
                    predictor,
                    Element::CachedTarget,
                    key,
                    &[first, exact, usual],
                    actual,
                );
                let next = cached.unwrap_or_else(|| {
                    self.code_literal(predictor, coded, current.state, path, entry, actual)
                });
                self.cache.note(key, false, next);
                if !has_word && next.abs_diff(current.state) < NEARBY {
                    self.distances
                        .set(hash([path.last(2)]), next.wrapping_add(NEARBY) - current.state);
                }
                next
            })
        };
        if usual == NONE || !is_foretold {
            self.usual.set(usual_key, entry.next);
        }
        self.exact.set(exact_key, entry.next);
        ByWords { exact, usual }
    }

    /// Codes a state by its rank among those that the phone reached first, or else by its number.
    #[inline(never)]
    fn code_literal<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        coded: &CodedGraph,
        source: u32,
        path: PathLabels,
        entry: &HistoryEntry,
        actual: u32,
    ) -> u32 {
        let (list, phone, has_word) =
            (&coded.arrivals[usize::from(entry.lead)], path.last(1), entry.olabel != 0);
        let rank =
            if M::DECODING { 0 } else { coded.nodes.get(actual).map_or(0, |node| node.rank) };
        let is_listed = !M::DECODING && list.get(rank as usize) == Some(&actual);
        let (last, trust) = (self.last_literal, u32::from(has_word));
        let (by_phones, by_word) = (hash([path.last(2)]), hash([phone, path.words[0]]));
        // The states of one word and phone for different labels have close numbers.
        let word_key = hash([by_word, NONE, 0]);
        self.last_literal = if !list.is_empty()
            && predictor.flag(Element::Listed, [context![phone, has_word]], is_listed)
        {
            let max = list.len() as u32 - 1;
            let guides =
                [Guide(count_below(list, |&state| state < last) as u32, trust), Guide(max, trust)];
            let contexts = [phone, by_phones, by_word, path.last(3)];
            list[predictor.guided::<6, _, _>(Element::TargetRank, max, guides, contexts, rank)
                as usize]
        } else {
            let near = if has_word { self.usual.get(word_key) } else { source };
            let guides = [
                if near == NONE { Guide(last, 2) } else { Guide(near, trust) },
                Guide(last, trust),
            ];
            let contexts = [phone, 0, by_phones, by_word, entry.ilabel];
            predictor.guided::<7, _, _>(
                Element::TargetLiteral,
                coded.max_next,
                guides,
                contexts,
                actual,
            )
        };
        if has_word && self.by_label {
            self.usual.set(word_key, self.last_literal);
        }
        self.last_literal
    }
}
