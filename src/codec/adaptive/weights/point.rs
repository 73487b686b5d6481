//! Predicts the grid point of one weight in a lane: candidates, then near misses, then a literal.

use super::super::predictor::{
    BitField, BitPredictor, Element, Mode, NONE, Outcomes, Proposal, SkipFlag, context, hash,
};
use super::super::walk::{Hint, kind};
use super::acoustic_cost::ExpectedCost;
use super::congruence::{Congruence, DELTA, TOLERANCE};
use super::grid::{Spacing, ZERO_CODE};
use super::lane::Lane;
use crate::coding::bit_length;
use crate::coding::math::{exp, ln};

/// Outcomes after those of the candidates.
const NEAR: u32 = 8;
const CONGRUENT: u32 = 11;
const COMPOSED: u32 = 13;
/// The number of the guess from the second total.
const OTHER_TOTAL: u32 = 4;

/// The bits of a hint's similarity that tell how its model did on the arc before.
const EARLIER_QUALITY: u32 = 0b1100;

/// What the weights so far in a state say about the next.
pub struct StateWeights {
    state: u32,
    first_place: usize,
    /// The place of a weight that is coded before its turn.
    pub coded_first: Option<usize>,
    previous: u32,
    previous_model: u32,
    previous_sibling: u32,
    /// What its probabilities are expected to sum to.
    total: f64,
    /// The probability that is left after the weights before `summed`, and the leader.
    left: f64,
    summed: usize,
}

impl StateWeights {
    pub fn new(state: u32, first_place: usize, total: f64) -> Self {
        Self {
            state,
            first_place,
            coded_first: None,
            previous: NONE,
            previous_model: NONE,
            previous_sibling: NONE,
            total,
            left: total,
            summed: first_place,
        }
    }
}

/// The weight that is being coded.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub place: usize,
    pub hint: &'a Hint,
    pub is_last: bool,
    /// The place of the last weight of its state.
    pub last_place: usize,
    pub expected: Option<&'a ExpectedCost>,
}

impl Point<'_> {
    /// [`NONE`] for a final weight, or if it is not known yet.
    pub fn destination(self) -> u32 {
        if u32::from(self.hint.kind) == kind::FINAL { NONE } else { self.hint.neighbour }
    }
}

/// What the candidates for a weight were, and its contexts.
struct WeightCandidates {
    model: u32,
    sibling: u32,
    shifted: [u32; 2],
    position: u32,
    similarity: u32,
    labels: u32,
}

impl Lane {
    #[inline(always)]
    fn code_at(&self, place: u32) -> u32 {
        if place == 0 { NONE } else { self.codes[place as usize] }
    }

    /// Codes the grid point of a weight.
    #[inline(always)]
    pub(super) fn code_point<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        row: &mut StateWeights,
        point: Point,
    ) -> u32 {
        let (actual, hint) = (self.codes[point.place], point.hint);
        let (model, sibling) = (self.code_at(hint.model), self.code_at(hint.sibling));
        let position = context![self.number, point.is_last, row.previous == NONE];
        let role = BitField::<3>(hint.kind.into());
        let similarity = context![hint.similarity, role];
        let (mut skip, usual) = (SkipFlag::Absent, if model == NONE { ZERO_CODE } else { model });
        if predictor.is_low_complexity() {
            let context = context![
                position,
                BitField::<9>(similarity),
                usual == ZERO_CODE,
                usual == sibling,
                row.previous == row.previous_model,
            ];
            skip = predictor.skip_flag(Element::SameWeight, context, actual == usual);
            if skip == SkipFlag::Set {
                (row.previous, row.previous_model, row.previous_sibling) = (usual, model, sibling);
                return usual;
            }
        }
        let exclusion = skip == SkipFlag::Clear;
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
        let coarse_similarity = context![u32::from(hint.similarity) & !EARLIER_QUALITY, role];
        let flags = context![self.is_float && hint.olabel == 0, exclusion];
        let choice = predictor.choose::<6, _, _>(Element::Weight, candidates, actual, |choice| {
            let Proposal { value, votes, refused } = choice;
            [
                hash([choice.support(), position, coarse_similarity, flags]),
                hash([votes, position, similarity, last.latest().0]),
                hash([votes, refused, last.all(), position]),
                hash([value, labels, position]),
                hash([value, previous, position]),
                hash([votes, hint.ilabel, position]),
            ]
        });
        let (code, outcome) = match choice {
            Some(choice) => (choice.value, choice.votes.trailing_zeros()),
            None => {
                let tried =
                    WeightCandidates { model, sibling, shifted, position, similarity, labels };
                self.code_escape(predictor, row, point, &tried)
            }
        };
        predictor.learn_skip(skip, code == usual);
        self.outcomes.push(outcome);
        if M::BEST {
            self.by_labels.set(labels, code);
        }
        (row.previous, row.previous_model, row.previous_sibling) = (code, model, sibling);
        code
    }

    /// Codes a point that is none of the candidates, and returns it with the outcome.
    fn code_escape<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        row: &mut StateWeights,
        point: Point,
        tried: &WeightCandidates,
    ) -> (u32, u32) {
        let WeightCandidates { model, sibling, shifted, position, similarity, labels } = *tried;
        let (actual, hint) = (self.codes[point.place], point.hint);
        let (is_first, is_loop) = (row.previous == NONE, u32::from(hint.kind) == kind::LOOP);
        let is_part = predictor.version().has_lane_guesses() && !self.is_whole_weight;
        // Composing with lookahead leaves no sum to speak of, and the logarithms take time.
        let has_sum = !is_part && (M::BEST || self.composed.is_none());
        let remainder = if has_sum { self.remainder(row, point.place) } else { NONE };
        let status = hash([position, similarity]);
        let congruent = |predictor: &mut BitPredictor<M>, congruence: Congruence| {
            let guides = if point.is_last && remainder != NONE {
                [remainder, sibling]
            } else {
                [sibling, remainder]
            };
            let contexts = [
                context![position, BitField::<9>(similarity), hint.olabel == 0],
                context![position, is_loop],
                labels,
            ];
            let code = congruence.code(predictor, guides, contexts, actual)?;
            Some((code, CONGRUENT))
        };
        if let Some(potentials) = &mut self.potentials
            && let Some(anchor) = potentials.added(row.state, point.destination())
            && let Some(coded) = congruent(
                predictor,
                Congruence { anchor, step: potentials.step, is_of_loop: false },
            )
        {
            return coded;
        }
        if !is_loop && let Some(code) = self.code_composed(predictor, row, point, tried) {
            return (code, COMPOSED);
        }
        let guesses = match is_part {
            true => [NONE, row.previous, if shifted[1] == NONE { sibling } else { shifted[1] }],
            false => [if point.is_last { remainder } else { NONE }, shifted[0], shifted[1]],
        };
        if let Some(coded) = self.code_near(predictor, (0..).zip(guesses), row.left, status, actual)
        {
            return coded;
        }
        if let Some(total) = self.totals.1.filter(|_| point.is_last && !is_first) {
            let left = row.left + (total - row.total);
            let guess = (left > 1e-6).then(|| (OTHER_TOTAL, self.grid.nearest(-ln(left))));
            if let Some(coded) = self.code_near(predictor, guess, left, status, actual) {
                return coded;
            }
        }
        let part = self.composed.as_ref().filter(|_| is_loop).and_then(|it| it.part(hint));
        let anchor = self.grid.value(self.code_at(hint.entering)) - part.unwrap_or(0.0);
        // A large float is too coarse to show a step.
        if is_loop
            && self.is_float
            && anchor.abs() < 64.0
            && let Some(coded) =
                congruent(predictor, Congruence { anchor, step: DELTA, is_of_loop: true })
        {
            return coded;
        }
        let nearest = |weight: f64| if weight.is_nan() { NONE } else { self.grid.nearest(weight) };
        let guides = match point.expected {
            Some(&[by_paths, by_frames]) => [nearest(by_paths), nearest(by_frames), row.previous],
            None if is_part => [model, sibling, row.previous],
            None if is_first => [model, sibling, NONE],
            None => [remainder, sibling, model],
        };
        let position =
            match predictor.version().has_degree_context() && self.is_whole_weight && !is_loop {
                true => {
                    let [before, after] =
                        [point.place - row.first_place, point.last_place - point.place]
                            .map(|count| BitField::<3>::capped(bit_length(count as u32)));
                    context![position, before, after, hint.olabel == 0]
                }
                false => position,
            };
        let contexts = [
            if self.is_float && is_loop { !position } else { position },
            labels,
            hash([row.previous, position]),
            hash([hint.olabel, position]),
        ];
        (self.literals.code(predictor, guides, contexts, actual), Outcomes::<3>::LITERAL)
    }

    /// Codes an arc's weight as whole steps from one with the same words ahead, if it is so.
    #[inline(always)]
    fn code_composed<M: Mode>(
        &self,
        predictor: &mut BitPredictor<M>,
        row: &StateWeights,
        Point { place, hint, is_last, .. }: Point,
        &WeightCandidates { model, similarity, .. }: &WeightCandidates,
    ) -> Option<u32> {
        let composed = self.composed.as_ref().filter(|_| u32::from(hint.kind) != kind::FINAL)?;
        let (part, self_loop) = (composed.part(hint)?, row.coded_first.unwrap_or(0) as u32);
        let mut refused = f64::INFINITY;
        for (index, source) in (0..).zip(composed.sources(hint, self_loop)) {
            let is_new = |remainder: &f64| (remainder - refused).abs() > TOLERANCE * DELTA;
            let Some(remainder) = composed.remainder(source).filter(is_new) else { continue };
            let guide = if source == self_loop { model } else { self.code_at(source) };
            let distance =
                BitField::<4>(bit_length((place as u32).wrapping_sub(source)).min(30) / 2);
            let role = context![4_u32 + index, hint.olabel == 0, source == self_loop];
            let status =
                context![role, distance, is_last, row.previous == NONE, source == hint.model];
            let contexts = [hash([status, similarity >> 5]), role, hash([role, hint.path])];
            let congruence =
                Congruence { anchor: remainder + part, step: DELTA, is_of_loop: false };
            if let Some(code) =
                congruence.code(predictor, [guide, row.previous], contexts, self.codes[place])
            {
                return Some(code);
            }
            refused = remainder;
        }
        None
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
    fn remainder(&self, row: &mut StateWeights, place: usize) -> u32 {
        if row.coded_first == Some(place) {
            return NONE;
        }
        let coded_first = row.coded_first.filter(|_| row.left == row.total);
        let in_turn = (row.summed..place).filter(|&other| Some(other) != row.coded_first);
        for code in coded_first.into_iter().chain(in_turn).map(|other| self.codes[other]) {
            if code != ZERO_CODE {
                row.left -= exp(-self.grid.value(code));
            }
        }
        row.summed = place;
        if row.left > 1e-6 && (place > row.first_place || row.coded_first.is_some()) {
            self.grid.nearest(-ln(row.left))
        } else {
            NONE
        }
    }

    /// Codes the weight as a small step from one of the numbered `guesses`, if it is one. A
    /// guess from a total is the less certain, the less probability is `left`.
    fn code_near<M: Mode>(
        &self,
        predictor: &mut BitPredictor<M>,
        guesses: impl IntoIterator<Item = (u32, u32)>,
        left: f64,
        context: u32,
        actual: u32,
    ) -> Option<(u32, u32)> {
        let mut before = NONE;
        for (index, guess) in guesses {
            if std::mem::replace(&mut before, guess) == guess && index == 2 || guess == NONE {
                continue;
            }
            let uncertainty =
                if index == 0 || index == OTHER_TOTAL { (1.0 / left) as u32 } else { 0 };
            let reach = 0.002 * f64::from(uncertainty.clamp(1, 500));
            let radius = self.grid.nearest(self.grid.value(guess) + reach).abs_diff(guess).max(2);
            let step = actual.wrapping_sub(guess) as i32;
            let scale = hash([index, bit_length(radius), self.number]);
            let contexts = [
                hash([scale, self.outcomes.latest().0]),
                hash([index, context]),
                hash([index, self.outcomes.all()]),
                guess,
            ];
            let is_near = step.unsigned_abs() <= radius;
            if predictor.flag_in_set(Element::WeightIsNear, index, contexts, is_near) {
                let contexts = [scale, hash([scale, context]), guess];
                let step = predictor.signed(Element::WeightStep, contexts, step);
                return Some((guess.wrapping_add(step as u32), NEAR + index));
            }
        }
        None
    }
}
