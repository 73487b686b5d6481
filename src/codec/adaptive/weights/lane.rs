//! The model of one float an arc: the whole weight, or one part of a wider one.

use super::super::mode::Mode;
use super::super::predictor::{Choice, Hunch, NONE, Predictor, bit_length, hash};
use super::super::prefetch::prefetch;
use super::super::sites::Site;
use super::super::walk::{Hint, Recall, kind};
use super::grid::{Grid, Spacing, ZERO_CODE};
use super::grid_fit;
use super::literal::Literals;
use super::self_loops::{self, Exits, SelfLoops, loop_of};
use crate::coding::math::{exp, ln};
use crate::coding::range::Coder;
use crate::graph::{Graph, ZERO};

/// Outcomes after those of the candidates.
const NEAR: u32 = 8;
const LITERAL: u32 = 15;

pub struct Lane {
    /// The floats by place on the tape: all of them when encoding, those so far when decoding.
    pub values: Vec<u32>,
    codes: Vec<u32>,
    /// Tells this lane's contexts from the others'.
    number: u32,
    grid: Grid,
    self_loops: Option<SelfLoops>,
    literals: Literals,
    by_labels: Recall,
    outcomes: u32,
}

/// What the weights so far in a state say about the next.
struct Row {
    first_place: usize,
    previous: u32,
    previous_model: u32,
    previous_sibling: u32,
    /// The probability that is left after the weights before `summed`.
    left: f64,
    summed: usize,
}

impl Lane {
    /// Codes the lane's settings. `floats` are the graphs if this lane is their whole weight.
    pub fn new<M: Mode>(
        predictor: &mut Predictor<M>,
        number: u32,
        values: Vec<u32>,
        floats: &[Graph],
        items: usize,
    ) -> Self {
        let exits = Exits::fit(floats);
        let mut grid = if exits.is_some() { self_loops::GRID } else { grid_fit::fit(&values) };
        let mut codes = Vec::with_capacity(items + 1);
        grid.exact = true;
        let mut add = |value: u32, base: f32, counts: bool| {
            let code = if counts { grid.code_of(value, base) } else { ZERO_CODE };
            grid.exact &= !counts || grid.miss(value, code, base) == 0;
            codes.push(code);
        };
        add(0, 0.0, false);
        if floats.is_empty() {
            values.iter().skip(1).for_each(|&value| add(value, 0.0, true));
        }
        for graph in floats {
            for (index, state) in (0..graph.num_states()).zip(graph.first_state..) {
                let base =
                    exits.as_ref().and_then(|exits| Some(exits.cost(loop_of(graph, index)?)));
                let mut loop_ahead = base.is_some();
                for arc in graph.arcs_of(index) {
                    let is_the_loop = loop_ahead && arc.next == state;
                    loop_ahead &= !is_the_loop;
                    add(arc.weight, base.unwrap_or(0.0), !is_the_loop);
                }
                add(graph.finals[index], base.unwrap_or(0.0), graph.finals[index] != ZERO);
            }
        }
        let grid = grid.code(predictor);
        let literals = Literals::new(predictor, codes.iter().copied());
        let self_loops = (predictor.coder.raw(1, exits.is_some().into()) == 1)
            .then(|| SelfLoops::new(predictor, exits.unwrap_or_default(), floats));
        let values = if M::DECODING { Vec::with_capacity(items + 1) } else { values };
        Self {
            values,
            codes,
            number,
            grid,
            self_loops,
            literals,
            by_labels: Recall::new(items, 16),
            outcomes: 0,
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, hint: &Hint) {
        prefetch(&self.codes, hint.model as usize);
        prefetch(&self.codes, hint.sibling as usize);
    }

    /// Codes the weights of one state, whose entries begin at `first_place`.
    #[inline]
    pub fn code_state<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        first_place: usize,
        hints: &[Hint],
    ) {
        if M::DECODING {
            self.values.resize(first_place + hints.len(), 0);
            self.codes.resize(first_place + hints.len(), ZERO_CODE);
        }
        let mut base = 0.0;
        let mut the_loop = usize::MAX;
        if let Some(self_loops) = &mut self.self_loops
            && let Some(index) = hints.iter().position(|hint| u32::from(hint.kind) == kind::LOOP)
        {
            let value = &mut self.values[first_place + index];
            (*value, base) = self_loops.code(predictor, (hints[index].ilabel, *value));
            the_loop = index;
        }
        let weighted =
            |index: &usize| *index != the_loop && u32::from(hints[*index].kind) != kind::END;
        let last = (0..hints.len()).rfind(weighted);
        let mut row = Row {
            first_place,
            previous: NONE,
            previous_model: NONE,
            previous_sibling: NONE,
            left: 1.0,
            summed: first_place,
        };
        for index in (0..hints.len()).filter(weighted) {
            let place = first_place + index;
            let code =
                self.code_point(predictor, &mut row, place, &hints[index], Some(index) == last);
            self.codes[place] = code;
            self.values[place] = self.grid.finish(predictor, code, base, self.values[place]);
        }
    }

    /// Codes the grid point of the weight at `place`.
    #[inline(always)]
    fn code_point<M: Mode>(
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
