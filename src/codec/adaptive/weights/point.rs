//! Predicts the grid point of one weight in a lane: candidates, then near misses, then a literal.

use super::super::mode::Mode;
use super::super::predictor::{Choice, Hunch, NONE, Predictor, bit_length, hash};
use super::super::sites::Site;
use super::super::walk::Hint;
use super::grid::{Spacing, ZERO_CODE};
use super::lane::Lane;
use crate::coding::math::{exp, ln};

/// Outcomes after those of the candidates.
const NEAR: u32 = 8;
const LITERAL: u32 = 15;

/// What the weights so far in a state say about the next.
pub struct Row {
    first_place: usize,
    previous: u32,
    previous_model: u32,
    previous_sibling: u32,
    /// The probability that is left after the weights before `summed`.
    left: f64,
    summed: usize,
}

impl Row {
    pub fn new(first_place: usize) -> Self {
        Self {
            first_place,
            previous: NONE,
            previous_model: NONE,
            previous_sibling: NONE,
            left: 1.0,
            summed: first_place,
        }
    }
}

impl Lane {
    /// Codes the grid point of the weight at `place`.
    #[inline(always)]
    pub(super) fn code_point<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        row: &mut Row,
        place: usize,
        hint: &Hint,
        is_last: bool,
    ) -> u32 {
        let actual = self.codes[place];
        let code_at = |at: u32| if at == 0 { NONE } else { self.codes[at as usize] };
        let (model, sibling) = (code_at(hint.model), code_at(hint.sibling));
        let is_first = row.previous == NONE;
        let position = u32::from(is_first) | u32::from(is_last) << 1 | self.number << 2;
        let likeness = u32::from(hint.likeness) << 3 | u32::from(hint.kind);
        let (mut hunch, usual) = (Hunch::Absent, if model == NONE { ZERO_CODE } else { model });
        if predictor.is_hurried() {
            let signs = u32::from(usual == ZERO_CODE) << 2
                | u32::from(usual == sibling) << 1
                | u32::from(row.previous == row.previous_model);
            hunch = predictor.hunch(
                Site::SameWeight,
                (position << 9 | likeness) << 3 | signs,
                actual == usual,
            );
            if hunch == Hunch::Held {
                (row.previous, row.previous_model, row.previous_sibling) = (usual, model, sibling);
                return usual;
            }
        }
        let doubt = u32::from(hunch == Hunch::Failed);
        let labels = hash([hint.ilabel, hint.olabel, self.number]);
        let shifted = [
            self.shift(model, row.previous_model, row.previous),
            self.shift(sibling, row.previous_sibling, row.previous),
        ];
        let candidates = [
            model,
            sibling,
            shifted[0],
            shifted[1],
            ZERO_CODE,
            row.previous,
            M::if_best(|| self.by_labels.get(labels)),
        ];
        let (last, previous) = (self.outcomes, row.previous);
        let choice = predictor.choose::<6, _, _>(Site::Weight, candidates, actual, |choice| {
            let Choice { value, votes, refused } = choice;
            [
                hash([choice.support(), position, likeness & !0x60, doubt]),
                hash([votes, position, likeness, last & 15]),
                hash([votes, refused, last, position]),
                hash([value, labels, position]),
                hash([value, previous, position]),
                hash([votes, hint.ilabel, position]),
            ]
        });
        let (code, outcome) = match choice {
            Some(choice) => (choice.value, choice.votes.trailing_zeros()),
            None => {
                let remainder = self.remainder(row, place);
                let guesses = [if is_last { remainder } else { NONE }, shifted[0], shifted[1]];
                self.code_near(predictor, guesses, row.left, hash([position, likeness]), actual)
                    .unwrap_or_else(|| {
                        let guides = [
                            if is_first { model } else { remainder },
                            sibling,
                            if is_first { NONE } else { model },
                        ];
                        let contexts = [
                            position,
                            labels,
                            hash([previous, position]),
                            hash([hint.olabel, position]),
                        ];
                        (self.literals.code(predictor, guides, contexts, actual), LITERAL)
                    })
            }
        };
        predictor.review(hunch, code == usual);
        self.outcomes = (last << 4 | outcome) & 0xfff;
        if M::BEST {
            self.by_labels.set(labels, code);
        }
        (row.previous, row.previous_model, row.previous_sibling) = (code, model, sibling);
        code
    }

    /// `from`, moved by as much as the previous weight was from its own model. Determinising
    /// leaves states that differ by a constant.
    #[inline(always)]
    fn shift(&self, from: u32, previous_from: u32, previous: u32) -> u32 {
        if from == NONE || previous_from == NONE || previous == previous_from {
            NONE
        } else if let Spacing::Step(_) = self.grid.spacing {
            from.wrapping_add(previous).wrapping_sub(previous_from)
        } else {
            let [from, previous_from, previous] =
                [from, previous_from, previous].map(|code| self.grid.value(code));
            self.grid.nearest(from + (previous - previous_from))
        }
    }

    /// The weight that would make the state's probabilities sum to one, as pushing leaves them.
    /// Weights of 0 are left out: they are arcs that a composition added.
    fn remainder(&self, row: &mut Row, place: usize) -> u32 {
        for &code in self.codes[row.summed..place].iter().filter(|&&code| code != ZERO_CODE) {
            row.left -= exp(-self.grid.value(code));
        }
        row.summed = place;
        if row.left > 1e-6 && place > row.first_place {
            self.grid.nearest(-ln(row.left))
        } else {
            NONE
        }
    }

    /// Codes the weight as a small step from one of `guesses`, if it is one. The first guess is
    /// the less certain, the less probability is `left`.
    fn code_near<M: Mode>(
        &self,
        predictor: &mut Predictor<M>,
        guesses: [u32; 3],
        left: f64,
        context: u32,
        actual: u32,
    ) -> Option<(u32, u32)> {
        for (index, guess) in (0..).zip(guesses) {
            if guess == NONE || index == 2 && guess == guesses[1] {
                continue;
            }
            let vagueness = if index == 0 { (1.0 / left) as u32 } else { 0 };
            let reach = 0.002 * f64::from(vagueness.clamp(1, 500));
            let radius = self.grid.nearest(self.grid.value(guess) + reach).abs_diff(guess).max(2);
            let step = actual.wrapping_sub(guess) as i32;
            let scale = hash([index, bit_length(radius), self.number]);
            let contexts = [
                hash([scale, self.outcomes & 15]),
                hash([index, context]),
                hash([index, self.outcomes]),
                guess,
            ];
            if predictor.flag_in_set(
                Site::WeightIsNear,
                index,
                contexts,
                step.unsigned_abs() <= radius,
            ) {
                let step = predictor.signed(
                    Site::WeightStep,
                    [scale, hash([scale, context]), guess],
                    step,
                );
                return Some((guess.wrapping_add(step as u32), NEAR + index));
            }
        }
        None
    }
}
