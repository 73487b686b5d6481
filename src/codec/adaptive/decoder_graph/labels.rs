//! An arc's labels: its phone, its word, and which of the phone's input labels it has.

use super::super::predictor::{
    BitField, BitPredictor, CostKind, Element, Guide, LastValues, Mode, NONE, Proposal, context,
    hash, without,
};
use super::super::walk::kind;

use super::nodes::{CodedGraph, PathLabels};
use super::references::{ALL, LINK, OpenState, POINTERS, REPEAT, SAME_WORDS};

/// Codes how a state goes on: the kind of its end or of a self-loop, or [`kind::OLD`] plus a phone.
/// The pointers stand on `offers`, and the best one's step may just have failed.
#[inline(always)]
pub fn code_symbol<M: Mode>(
    predictor: &mut BitPredictor<M>,
    coded: &CodedGraph,
    current: &OpenState,
    offers: [u32; POINTERS],
    has_failed: bool,
    actual: u32,
) -> u32 {
    predictor.charge(CostKind::InputLabel);
    let (path, previous, best) = (current.node.path, current.previous_symbol, current.best(ALL));
    let (is_first, other) =
        (previous == NONE, offers[if best == LINK { SAME_WORDS } else { LINK }]);
    let trust = context![current.trust[best], has_failed, other == offers[best], is_first];
    let guides = [
        Guide(offers[best], trust),
        Guide(previous, current.degree.min(7)),
        Guide(other, current.status().0),
    ];
    let progress = context![current.degree.min(3), current.has_loop, current.previous_word == 0];
    let by_word = hash([path.words[0], path.last(1)]);
    let contexts = [
        if is_first { path.last(1) } else { hash([previous, progress]) },
        if is_first { hash([path.last(2), 0]) } else { hash([path.last(1), previous]) },
        if is_first { by_word } else { hash([path.last(2), current.has_loop.into()]) },
        hash([path.last(3), previous]),
        if is_first { current.node.labels[0].into() } else { by_word },
        hash([current.previous_word, previous, path.stage().0]),
    ];
    let max = kind::OLD + coded.phones.max();
    predictor.guided::<9, _, _>(Element::NextSymbol, max, guides, contexts, actual)
}

pub struct LabelModel {
    /// By two phones, the second one's label, and above its 16 bits how often in a row that held.
    usual: LastValues,
    /// The last word after some phones, or after a word and some phones.
    words: LastValues,
    /// By the input label that entered a state, that of its self-loop.
    loops: Vec<u32>,
    last_word: u32,
}

impl LabelModel {
    pub fn new<M: Mode>(items: usize, max_label: u32) -> Self {
        Self {
            usual: LastValues::new(items, 15),
            words: LastValues::new(items / 2, if M::BEST { 20 } else { 15 }),
            loops: vec![NONE; max_label as usize + 1],
            last_word: NONE,
        }
    }

    #[inline(always)]
    pub fn code_loop<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        current: &OpenState,
        actual: u32,
    ) -> u32 {
        predictor.charge(CostKind::InputLabel);
        let (entering, max) = (u32::from(current.node.labels[0]), self.loops.len() as u32 - 1);
        let usual = &mut self.loops[entering.min(max) as usize];
        let role = context![entering == 0, current.has_loop];
        if *usual != NONE && predictor.flag(Element::UsualLoop, [role], actual == *usual) {
            return *usual;
        }
        // Kaldi numbers a self-loop's transition just before the one that enters its state.
        let candidates = [entering.wrapping_sub(1), entering];
        let contexts = |choice: Proposal| [context![choice.support(), *usual == NONE]];
        let choice = predictor.choose::<2, _, _>(Element::LoopLabel, candidates, actual, contexts);
        *usual = choice.map(|choice| choice.value).unwrap_or_else(|| {
            let previous = current.previous.ilabel;
            let (guides, contexts) =
                ([Guide(entering, 2 + role)], [NONE, !previous, !current.previous_word]);
            predictor.guided::<4, _, _>(Element::LabelLiteral, max, guides, contexts, actual)
        });
        *usual
    }

    /// Codes which of its phone's input labels an arc has. A like arc has `offered`.
    #[inline(always)]
    pub fn code_label<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        coded: &CodedGraph,
        current: &OpenState,
        path: PathLabels,
        offered: u32,
        actual: u32,
    ) -> u32 {
        let (first, last) = coded.phones.labels(path.phones[0]);
        if first == last {
            return first;
        }
        predictor.charge(CostKind::InputLabel);
        let (entering, phone, key) =
            (current.node.labels[0].into(), path.last(1), hash([path.last(2)]));
        let (streak, usual) = match self.usual.get(key) {
            NONE => (0, NONE),
            entry => (entry >> 16, entry & 0xffff),
        };
        let contexts = [
            context![
                streak,
                usual == offered,
                offered == NONE,
                current.previous_phone == phone,
                entering == 0
            ],
            hash([usual, entering]),
            hash([usual, path.last(3)]),
            hash([usual, offered]),
            hash([usual, path.words[0]]),
            hash([usual, path.words[1]]),
        ];
        if usual != NONE && predictor.flag(Element::UsualLabel, contexts, actual == usual) {
            self.usual.set(key, usual | (streak + 1).min(15) << 16);
            return usual;
        }
        let guides = [Guide(offered.wrapping_sub(first), u32::from(offered == usual))];
        let contexts = [
            if entering == 0 { phone } else { path.last(2) },
            hash([phone, entering]),
            phone,
            path.last(3),
            hash([phone, path.words[0]]),
            hash([phone, offered]),
        ];
        let (max, actual) = (last - first, actual.wrapping_sub(first));
        let label = first
            + predictor.guided::<7, _, _>(Element::LabelLiteral, max, guides, contexts, actual);
        self.usual.set(key, if streak > 3 { usual | (streak / 4) << 16 } else { label });
        label
    }

    /// Codes the word of an arc with `phone`, or 0. It is not `refused`.
    #[inline(always)]
    pub fn code_word<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        coded: &CodedGraph,
        current: &OpenState,
        phone: u16,
        refused: u32,
        actual: u32,
    ) -> u32 {
        predictor.charge(CostKind::OutputLabel);
        let (path, phone, has_failed) = (current.node.path, u32::from(phone), refused != NONE);
        let offer = |pointer| coded.history.at(current.matched(pointer)).olabel;
        let offers = [offer(SAME_WORDS), offer(LINK), M::if_best(|| offer(REPEAT))];
        let kinds = offers
            .iter()
            .fold(has_failed.into(), |kinds: u32, &word| context![kinds, word == NONE, word == 0]);
        let (previous, repeats) = (current.previous_word, current.previous_phone == phone);
        let progress = BitField::<4>(context![current.degree.min(3), repeats, previous == 0]);
        let by_phones = hash([phone, path.last(2)]);
        self.words.prefetch(by_phones);
        let trust = BitField::<2>(current.trust[current.best(current.matches)]);
        let contexts = [
            if M::BEST || kinds & 0x3c != 0x28 {
                context![kinds, progress, trust]
            } else {
                hash([phone, path.stage().0.min(2), progress.0 & 7])
            },
            hash([phone, path.last(1), progress.0 & 3]),
            hash([phone, progress.0, path.stage().0]),
            hash([phone, path.last(2), progress.0]),
            hash([phone, path.last(1), path.words[0]]),
            hash([phone, path.last(3)]),
            hash([kinds, current.status().0]),
        ];
        if refused != 0
            && !predictor.flag_in_set(Element::HasWord, progress.0, contexts, actual != 0)
        {
            return 0;
        }
        let by_word = hash([path.words[0], phone, path.last(1)]);
        let last_seen = self.words.get(by_phones);
        let candidates =
            [offers[0], offers[1], last_seen, offers[2], M::if_best(|| self.words.get(by_word))];
        let candidates = without(without(candidates, 0), refused);
        let choice = predictor.choose::<3, _, _>(Element::Word, candidates, actual, |choice| {
            let Proposal { value, votes, .. } = choice;
            [
                context![choice.support(), current.status(), has_failed, value == previous],
                hash([value, phone, u32::from(value == previous)]),
                hash([votes, phone, path.last(1)]),
                hash([value, phone, path.last(2)]),
                hash([value, path.words[0]]),
                hash([value, previous]),
                hash([votes, progress.0, path.stage().0, current.missed]),
            ]
        });
        // Words are numbered in the order of their spelling, so those of one tree are close.
        let word = choice.map(|choice| choice.value).unwrap_or_else(|| {
            let near = match previous {
                0 | NONE => Guide(self.last_word, 0),
                _ => Guide(previous, 2 + u32::from(repeats)),
            };
            let close = if last_seen == NONE || near.1 == 3 { near } else { Guide(last_seen, 1) };
            let contexts = [
                phone,
                hash([phone, path.last(1)]),
                0,
                by_phones,
                hash([phone, path.words[0]]),
                path.last(1),
                hash([phone, previous]),
            ];
            predictor.guided::<9, _, _>(
                Element::WordLiteral,
                coded.max_word,
                [close, near],
                contexts,
                actual,
            )
        });
        if M::BEST {
            self.words.set(by_word, word);
        }
        self.words.set(by_phones, word);
        self.last_word = word;
        word
    }
}
