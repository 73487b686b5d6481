//! An arc's output label: a skip flag, candidates, the symbol cache, and then a literal.

use super::super::predictor::{
    BitField, BitPredictor, CostKind, Element, LastValues, Mode, NONE, Outcomes, Proposal,
    SkipFlag, SymbolCache, context, hash,
};
use super::current::{CurrentState, Exclusion, WalkState};
use super::history::{LINK, PARENT, PREVIOUS, REPEAT};

pub struct OutputLabels {
    latest: LastValues,
    cache: SymbolCache,
    /// The last that was neither epsilon nor its input label.
    last_word: u32,
    outcomes: Outcomes<2>,
}

impl OutputLabels {
    pub fn new<M: Mode>(predictor: &BitPredictor<M>, items: usize) -> Self {
        Self {
            latest: LastValues::new(items, if M::BEST { 18 } else { 15 }),
            cache: SymbolCache::new(predictor, items, 15),
            last_word: NONE,
            outcomes: Outcomes::default(),
        }
    }

    pub fn outcomes(&self) -> Outcomes<2> {
        self.outcomes
    }

    #[inline(always)]
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        coded: &WalkState,
        current: &CurrentState,
        is_loop: bool,
        ilabel: u32,
        actual: u32,
    ) -> u32 {
        predictor.charge(CostKind::OutputLabel);
        let (path, previous) = (current.node.path, current.previous.olabel);
        let by_path = hash([ilabel, path.last(if M::BEST { 3 } else { 2 })]);
        self.latest.prefetch(by_path);
        let refs = current.refs::<M>(&coded.history);
        let matched = |pointer: usize| {
            if current.is_matched(pointer) { refs[pointer].olabel } else { NONE }
        };
        let (mut skip, mut usual) = (SkipFlag::Absent, 0);
        if is_loop {
            skip = predictor.skip_flag(Element::EpsilonLoop, 0, actual == 0);
        } else if predictor.is_low_complexity() {
            // The label that a match pointer has, or else what the last arc without one did.
            let was_copied = previous == current.previous.ilabel && current.degree > 0;
            let offered = [matched(LINK), matched(REPEAT)].into_iter().find(|&label| label != NONE);
            usual = offered.unwrap_or(if was_copied { ilabel } else { 0 });
            let context =
                context![0_u32, current.status, current.first_matches(), usual == 0, ilabel == 0];
            skip = predictor.skip_flag(
                Element::UsualOutput,
                current.exclusion.over(context),
                actual == usual,
            );
        }
        if skip == SkipFlag::Set {
            return usual;
        }
        let exclusion = Exclusion::OF_OUTPUT.only_if(skip == SkipFlag::Clear);
        let last_seen = self.latest.get(by_path);
        let candidates = [
            matched(LINK),
            matched(REPEAT),
            0,
            ilabel,
            last_seen,
            self.last_word.saturating_add(1),
            previous,
            matched(PARENT),
            matched(PREVIOUS),
            M::if_best(|| self.latest.get(hash([ilabel]))),
        ];
        let has_share = predictor.version().has_symbol_caches() && !M::BEST;
        let key = hash([ilabel]);
        self.cache.prefetch(key);
        let (last, repeats) = (self.outcomes.all(), ilabel == current.previous.ilabel);
        let choice = predictor.choose::<7, _, _>(Element::Output, candidates, actual, |choice| {
            let Proposal { value, votes, refused } = choice;
            let first = context![choice.support(), current.status.coarse(), repeats];
            let share = self.cache.share(key, value);
            let first = if has_share { context![first, share] } else { first };
            [
                current.exclusion.over(exclusion.over(first)),
                hash([value, ilabel, repeats.into()]),
                hash([votes, refused, last, context![share.0, BitField::<4>(current.matches)]]),
                hash([value, ilabel, path.symbol]),
                hash([value, ilabel, path.last(4)]),
                hash([value, previous, votes]),
            ]
        });
        self.outcomes.record(choice);
        let refused = &candidates[..if M::BEST { 10 } else { 7 }];
        let olabel = if let Some(choice) = choice {
            choice.value
        } else if let Some(olabel) =
            self.cache.code(predictor, Element::CachedOutput, key, refused, actual)
        {
            olabel
        } else {
            let inputs = [
                self.last_word,
                last_seen,
                hash([ilabel, path.symbol]),
                0,
                ilabel,
                hash([ilabel, path.last(2)]),
                path.last(3),
            ];
            predictor.literal::<2, _>(
                Element::OutputLiteral,
                coded.settings.max_olabel,
                inputs,
                actual,
            )
        };
        predictor.learn_skip(skip, olabel == usual);
        self.cache.note(key, choice.is_some(), olabel);
        if M::BEST {
            self.latest.set(hash([ilabel]), olabel);
        }
        if olabel != 0 && olabel != ilabel {
            self.last_word = olabel;
            self.latest.set(by_path, olabel);
        }
        olabel
    }
}
