//! One state of a decoder graph: its arcs in turn, and then its end.

use super::super::predictor::{BitField, CostKind, Element, Mode, NONE, SkipFlag, context, hash};
use super::super::walk::{Hint, HistoryEntry, kind};
use super::DecoderGraphCoder;
use super::destination::ByWords;
use super::nodes::{PathLabels, ReachedState};
use super::references::{ALL, LINK, OpenState, POINTERS, REPEAT, SAME_WORDS};
use crate::graph::{Arc, ZERO};
use crate::{Error, Result};

/// A self-loop with a word is coded as any other arc is.
#[inline(always)]
pub fn is_self_loop(state: u32, arc: &Arc) -> bool {
    arc.next == state && arc.olabel == 0
}

/// What comes next in a state, less the label's place in its phone and the destination.
#[derive(Clone, Copy, PartialEq)]
struct NextStep {
    /// The kind of a state's end or of a self-loop, and else [`kind::OLD`] plus the phone.
    symbol: u32,
    word: u32,
}

impl NextStep {
    #[inline(always)]
    fn of(entry: &HistoryEntry) -> Self {
        let symbol = entry.kind().min(kind::OLD) + u32::from(entry.lead);
        Self { symbol, word: if symbol < kind::OLD { 0 } else { entry.olabel } }
    }
}

impl<M: Mode> DecoderGraphCoder<'_, M> {
    #[inline(always)]
    pub(super) fn code_state(&mut self, state: u32, actual: Option<(&[Arc], u32)>) -> Result<()> {
        let (arcs, final_weight) = actual.filter(|_| !M::DECODING).unwrap_or_default();
        let node = self.coded.nodes.get(state).copied().unwrap_or_default();
        self.references.prefetch_after::<M>(&self.coded, state);
        let mut current = self.references.enter::<M>(&self.coded.history, state, node);
        let ending = loop {
            let arc = arcs.get(current.degree as usize);
            let symbol = match arc {
                None if final_weight == ZERO => kind::END,
                None => kind::FINAL,
                Some(arc) if is_self_loop(state, arc) => kind::LOOP,
                Some(arc) => kind::OLD + u32::from(self.coded.phones.of(arc.ilabel)),
            };
            let arc = arc.copied().unwrap_or_default();
            let step = |pointer: usize| {
                NextStep::of(self.coded.history.at(current.pointers[pointer].place))
            };
            let steps = [
                step(LINK),
                step(SAME_WORDS),
                if M::BEST { step(REPEAT) } else { NextStep { symbol: 0, word: 0 } },
            ];
            let (skip, expected) =
                self.skip_step(&current, &steps, NextStep { symbol, word: arc.olabel });
            let has_failed = skip == SkipFlag::Clear;
            let symbol = if skip == SkipFlag::Set {
                expected.symbol
            } else {
                let offers = [steps[LINK].symbol, steps[SAME_WORDS].symbol, steps[REPEAT].symbol];
                super::labels::code_symbol(
                    self.predictor,
                    &self.coded,
                    &current,
                    offers,
                    has_failed,
                    symbol,
                )
            };
            if symbol < kind::LOOP {
                self.predictor.learn_skip(skip, symbol == expected.symbol);
                break symbol.max(kind::END);
            }
            if self.coded.history.is_full() {
                return Err(Error::corrupt("a frame has more arcs than it says"));
            }
            let entry = if symbol == kind::LOOP {
                self.code_loop(&mut current, &steps, arc.ilabel)
            } else {
                let word = (skip == SkipFlag::Set).then_some(expected.word);
                let refused =
                    if has_failed && symbol == expected.symbol { expected.word } else { NONE };
                self.code_arc(&mut current, (symbol - kind::OLD) as u16, word, refused, arc)
            };
            self.predictor.learn_skip(skip, NextStep::of(&entry) == expected);
            self.coded.history.entries.push(entry);
            (current.previous, current.previous_symbol) = (entry, symbol);
            current.degree += 1;
        };
        self.leave(&current, ending);
        self.predictor.check()
    }

    /// The shortcut: the next step is that of the most trusted pointer. `--best` always asks.
    #[inline(always)]
    fn skip_step(
        &mut self,
        current: &OpenState,
        steps: &[NextStep; POINTERS],
        actual: NextStep,
    ) -> (SkipFlag, NextStep) {
        let (best, follows_loop) = (current.best(ALL), current.previous_symbol == kind::LOOP);
        let mut expected = steps[best];
        if follows_loop && self.coded.loops_are_last && expected.symbol != kind::FINAL {
            expected = NextStep { symbol: kind::END, word: 0 };
        }
        if expected.symbol == kind::NOTHING {
            return (SkipFlag::Absent, expected);
        }
        self.predictor.charge(CostKind::Degree);
        let (path, holds, has_word) = (current.node.path, actual == expected, expected.word != 0);
        let votes = steps
            .iter()
            .fold(expected.symbol.min(kind::OLD), |votes, step| context![votes, *step == expected]);
        let votes = context![votes, has_word, follows_loop];
        let context = context![votes, current.status(), path.since_word < 2];
        if !M::BEST {
            return (self.predictor.skip_flag(Element::SameStep, context, holds), expected);
        }
        let (symbol, previous, trust) =
            (expected.symbol, current.previous_symbol, current.trust[best]);
        let contexts = [
            context,
            hash([symbol, previous, path.last(1), has_word.into()]),
            hash([symbol, expected.word, path.last(2), u32::from(previous == NONE)]),
            hash([symbol, expected.word, previous, path.words[0], path.last(1)]),
            hash([votes, current.streak.min(12), path.stage().0, current.degree.min(3), trust]),
            hash([symbol, current.node.labels[0].into(), current.previous.ilabel, has_word.into()]),
            hash([
                steps[LINK].symbol,
                steps[SAME_WORDS].symbol,
                steps[REPEAT].symbol,
                symbol,
                previous,
            ]),
        ];
        let set = context![trust, BitField::<2>::capped(symbol - 1), current.degree == 0];
        let holds = self.predictor.flag_in_set(Element::SameStep, set, contexts, holds);
        (if holds { SkipFlag::Set } else { SkipFlag::Clear }, expected)
    }

    #[inline(always)]
    fn code_loop(
        &mut self,
        current: &mut OpenState,
        steps: &[NextStep; POINTERS],
        actual: u32,
    ) -> HistoryEntry {
        let ilabel = self.labels.code_loop(self.predictor, current, actual);
        let is_on_loop = |pointer: usize| u32::from(steps[pointer].symbol == kind::LOOP);
        current.matches =
            (0..POINTERS).fold(0, |all, pointer| all | is_on_loop(pointer) << pointer);
        let (best, [label, label_before]) = (current.best(current.matches), current.node.labels);
        self.hints.push(Hint {
            ilabel,
            olabel: 0,
            path: hash([label.into(), label_before.into()]),
            model: current.matched(best),
            sibling: 0,
            entering: current.node.first_in,
            neighbour: current.state,
            kind: kind::LOOP as u8,
            similarity: context![is_on_loop(best) * (12 + current.trust[best]), false, false] as u8,
        });
        (0..POINTERS).for_each(|pointer| current.pointers[pointer].place += is_on_loop(pointer));
        current.has_loop = true;
        HistoryEntry { ilabel, olabel: 0, kind: kind::LOOP as u16, lead: 0, next: current.state }
    }

    /// Codes an arc to another state, less its `word` if that is known. It is not `refused`.
    #[inline(always)]
    fn code_arc(
        &mut self,
        current: &mut OpenState,
        phone: u16,
        word: Option<u32>,
        refused: u32,
        arc: Arc,
    ) -> HistoryEntry {
        let (coded, predictor, history) = (&self.coded, &mut *self.predictor, &self.coded.history);
        self.destinations.prefetch(current.node.path.then(phone, word.unwrap_or(0)));
        current.seek_phone::<M>(history, phone);
        let olabel = match word {
            Some(word) => word,
            None => self.labels.code_word(predictor, coded, current, phone, refused, arc.olabel),
        };
        let path = current.node.path.then(phone, olabel);
        self.destinations.prefetch(path);
        current.seek_word::<M>(history, phone, olabel);
        let best = current.best(current.matches);
        let (model, trust) = (current.matched(best), current.trust[best]);
        let like = history.at(model);
        let ilabel =
            self.labels.code_label(predictor, coded, current, path, like.ilabel, arc.ilabel);
        let mut entry = HistoryEntry { ilabel, olabel, kind: 0, lead: phone, next: NONE };
        let by_words =
            self.destinations.code(predictor, coded, current, like, &mut entry, arc.next);
        let (alike, is_exact) =
            (self.references.alike::<M>(path, history.end()), entry.next == by_words.exact);
        let closeness = 1 + (!current.missed >> best & 1) + u32::from(like.next == entry.next);
        self.hints.push(Hint {
            ilabel,
            olabel,
            path: hash([ilabel, current.node.labels[0].into()]),
            model,
            sibling: alike,
            entering: 0,
            neighbour: entry.next,
            kind: if entry.next == current.state { kind::LOOP as u8 } else { entry.kind as u8 },
            similarity: context![
                u32::from(model != 0) * (4 * closeness + trust),
                is_exact,
                alike != 0
            ] as u8,
        });
        if entry.kind() == kind::NEW {
            self.reach(current, &entry, path, by_words);
        }
        current.follow::<M>(&self.coded.history, &entry);
        current.repeat_from(alike, is_exact);
        entry
    }

    /// Makes the node of a state that `entry` is first to reach. Its link is where a like arc led.
    #[inline(always)]
    fn reach(
        &mut self,
        current: &OpenState,
        entry: &HistoryEntry,
        path: PathLabels,
        by_words: ByWords,
    ) {
        let (history, best, has_word) =
            (&self.coded.history, current.best(current.matches), entry.olabel != 0);
        let after = |pointer| history.at(current.matched(pointer)).next;
        let (link, link_trust) = if current.matches != 0 && current.trust[best] >= 2 {
            (after(best), current.trust[best])
        } else if by_words.exact != NONE && has_word {
            (by_words.exact, 3)
        } else if by_words.usual != NONE
            && (has_word || current.matches == 0 && path.since_word < 4)
        {
            (by_words.usual, 2)
        } else {
            (M::if_best(|| after(if current.matched(LINK) != 0 { LINK } else { best })), 1)
        };
        let node = ReachedState {
            first_in: history.end(),
            link: link.wrapping_add(1),
            link_trust,
            parent: current.state + 1,
            path,
            labels: [entry.ilabel as u16, current.node.labels[0]],
            ..ReachedState::default()
        };
        self.coded.discover(entry.next, node);
    }

    /// Ends the state in the history.
    #[inline(always)]
    fn leave(&mut self, current: &OpenState, ending: u32) {
        let history = &mut self.coded.history;
        let ends = [current.best(ALL), LINK].map(|pointer| current.pointers[pointer].place);
        self.hints.push(Hint::of_ending(
            history,
            ending,
            &current.previous,
            ends,
            current.node.first_in,
        ));
        self.references.leave::<M>(history, current);
        history.end_state(ending);
    }
}
