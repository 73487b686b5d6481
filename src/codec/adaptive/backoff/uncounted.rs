//! The weights of a state that no counts explain: a pruned or mixed model, or another smoothing.
//!
//! In an interpolated model p = alpha + b q, and alpha repeats within a state, so b goes first.
//! Otherwise p itself repeats, and b goes last, since it is what makes them all sum to one.

use super::super::predictor::{
    Element, LastValues, Mode, NONE, Outcomes, Proposal, hash, magnitude,
};
use super::super::weights::grid::real;
use super::super::weights::literal::{LiteralKind, Literals};
use super::weight_coder::TrieWeightCoder;
use crate::coding::bit_length;
use crate::coding::math::{exp, ln};
use crate::coding::range::Coder;

/// A model that was cut down or mixed is only roughly normalised.
const BACKOFF_REACH: u32 = 1 << 14;

pub struct Uncounted {
    interpolated: bool,
    /// Whether the weights of a state are often equal, so that candidates are worth their time.
    rows_repeat: bool,
    arc_literals: Literals,
    backoff_literals: Literals,
    last_values: LastValues,
    outcomes: Outcomes<2>,
}

/// A guess at a probability, and by how much it may be off, in units of the grid's precision.
#[derive(Clone, Copy, Default)]
struct Guess {
    value: f64,
    error: f64,
}

impl<M: Mode> TrieWeightCoder<'_, M> {
    pub fn code_uncounted(&mut self, state: u32) {
        let mut model = self.uncounted.take().unwrap_or_else(|| self.start_uncounted(state));
        let (trie, degree) = (self.known.trie, self.observed.arcs.len());
        let shape = hash([self.known.level, magnitude(degree as u32)]);
        let backoff_first = self.known.level > 0 && model.interpolated;
        let backoff = if backoff_first {
            self.code_backoff(&mut model, state, shape, Guess::default())
        } else {
            0.0
        };
        let mut left = 1.0 - backoff;
        let mut alphas = [Guess::default(); 3];
        let mut previous = NONE;
        for (index, arc) in trie.arcs_of(state).iter().enumerate() {
            let actual = self.point(self.actual_arc());
            let (lower, count) = (self.observed.arcs[index].1, self.observed.continuations[index]);
            let (by_count, by_lower) = (hash([state, count]), hash([arc.lower, 1, 1]));
            let candidates = match model.rows_repeat {
                true => {
                    [model.last_values.get(by_count), previous, model.last_values.get(by_lower)]
                }
                false => [NONE; 3],
            };
            let (continuations, last, stage) =
                (count.min(3), model.outcomes.all(), index.min(2) as u32);
            let choice =
                self.predictor.choose::<3, _, _>(Element::Weight, candidates, actual, |choice| {
                    let Proposal { value, votes, .. } = choice;
                    [
                        hash([choice.support(), continuations, shape]),
                        hash([votes, last, self.known.level]),
                        hash([value, shape]),
                    ]
                });
            let share = Guess {
                value: left / (degree - index) as f64,
                error: 1.0 / (degree - index) as f64,
            };
            let mut guesses = [share, alphas[0], alphas[1], alphas[2]]
                .into_iter()
                .enumerate()
                .filter(|(_, guess)| backoff_first && guess.value > 0.0);
            let (code, outcome) = choice
                .map(|choice| (choice.value, 8))
                .or_else(|| {
                    guesses.find_map(|(which, alpha)| {
                        let context = hash([
                            which as u32,
                            (degree - index).min(3) as u32,
                            stage,
                            continuations,
                        ]);
                        let guess = Guess { value: alpha.value + backoff * lower, ..alpha };
                        self.code_near(guess, 0, context, last, actual)
                            .map(|code| (code, which as u32))
                    })
                })
                .unwrap_or_else(|| {
                    let floor = || {
                        self.grid.nearest(-ln(if backoff_first { backoff * lower } else { lower }))
                    };
                    let guides = [
                        if self.known.level == 0 { previous } else { floor() },
                        previous,
                        candidates[2],
                    ];
                    let contexts = [
                        shape,
                        hash([magnitude(count), shape]),
                        hash([previous]),
                        hash([self.known.level]),
                    ];
                    (model.arc_literals.code(self.predictor, guides, contexts, actual), 15)
                });
            let probability = exp(-self.grid.value(code));
            let alpha = Guess { value: probability - backoff * lower, error: probability };
            // The latest first, keeping whichever observation of an alpha was the more precise.
            let seen = if (1..=3).contains(&outcome) { outcome as usize - 1 } else { 2 };
            alphas[seen] = if (1..=3).contains(&outcome) && alphas[seen].error < alpha.error {
                alphas[seen]
            } else {
                alpha
            };
            alphas[..=seen].rotate_right(1);
            left -= alpha.value;
            if model.rows_repeat {
                model.last_values.set(by_count, code);
                model.last_values.set(by_lower, code);
            }
            model.outcomes.push(outcome);
            previous = code;
            self.settle_arc(code, probability);
        }
        if self.known.level > 0 && !backoff_first {
            let value = self.normalising_backoff();
            let guess = Guess { value, error: value / (1.0 - self.own_sum) };
            self.code_backoff(&mut model, state, shape, guess);
        }
        self.uncounted = Some(model);
    }

    /// Codes the back-off weight, and returns b.
    fn code_backoff(&mut self, model: &mut Uncounted, state: u32, shape: u32, guess: Guess) -> f64 {
        let actual = self.point(self.actual_backoff(state));
        let continuations =
            self.observed.continuations.iter().fold(shape, |sum: u32, &continuations| {
                sum.wrapping_add(hash([continuations]).rotate_left(9))
            });
        let key = hash([continuations, 2, 2]);
        let last_seen = [if guess.value > 0.0 { NONE } else { model.last_values.get(key) }];
        let choice =
            self.predictor.choose::<1, _, _>(Element::Weight, last_seen, actual, |choice| {
                [shape, choice.value]
            });
        let near = choice.map(|choice| choice.value).or_else(|| {
            (guess.value > 0.0).then(|| self.code_near(guess, BACKOFF_REACH, shape, 0, actual))?
        });
        let code = near.unwrap_or_else(|| {
            let guide = if guess.value > 0.0 { self.grid.nearest(-ln(guess.value)) } else { NONE };
            let contexts = [shape, continuations, self.known.level, 1];
            model.backoff_literals.code(self.predictor, [guide, NONE, NONE], contexts, actual)
        });
        model.last_values.set(key, code);
        self.settle_backoff(state, code);
        exp(-self.grid.value(code))
    }

    /// Codes a grid point as a small step from a guess, if it is one.
    fn code_near(
        &mut self,
        guess: Guess,
        reach: u32,
        context: u32,
        history: u32,
        actual: u32,
    ) -> Option<u32> {
        let (point, _, step) = self.grid.locate(-ln(guess.value));
        let spread = ((step.max(2e-7) * guess.error / (guess.value * step)) as u32).min(1 << 20);
        let (miss, scale) = (actual.wrapping_sub(point) as i32, bit_length(spread));
        let contexts =
            [hash([context, self.known.level]), hash([context, history]), hash([context, scale])];
        let is_near = miss.unsigned_abs() <= reach.max(16 * (spread + 2));
        self.predictor.flag(Element::WeightIsNear, contexts, is_near).then(|| {
            let contexts = [scale, hash([scale, context])];
            point.wrapping_add(self.predictor.signed(Element::WeightStep, contexts, miss) as u32)
        })
    }

    #[cold]
    fn start_uncounted(&mut self, state: u32) -> Box<Uncounted> {
        let (weights, grid) = (self.known.actual, self.grid);
        let point = |&bits: &u32| grid.code_of(bits, 0.0);
        let (arcs, backoffs) = if self.known.is_renewed {
            self.actual_weights()
        } else {
            (&weights.arcs[..], &weights.backoffs[..])
        };
        let interpolated = !M::DECODING && self.alphas_repeat(state);
        let interpolated = self.predictor.coder.raw(1, interpolated.into()) == 1;
        let (mut rows_repeat, mut values_repeat) = (true, true);
        if self.known.is_renewed && self.predictor.is_low_complexity() {
            [rows_repeat, values_repeat] =
                repeats(arcs).map(|is| self.predictor.coder.raw(1, is.into()) == 1);
        }
        let style = if values_repeat { LiteralKind::Plain } else { LiteralKind::Unique };
        Box::new(Uncounted {
            interpolated,
            rows_repeat,
            arc_literals: Literals::new(self.predictor, style, arcs.iter().map(point)),
            backoff_literals: Literals::new(
                self.predictor,
                LiteralKind::Plain,
                backoffs.iter().map(point),
            ),
            last_values: LastValues::new(self.known.trie.arcs.len(), 17),
            outcomes: Outcomes::default(),
        })
    }

    /// Whether, in a sample of the states from `first` on, neighbouring arcs often share an alpha.
    fn alphas_repeat(&self, first: u32) -> bool {
        let (trie, weights) = (self.known.trie, self.known.actual);
        let chance = |bits: u32| exp(-real(bits));
        let states = first.max(trie.levels[1])..trie.states.len() as u32;
        let (mut repeats, mut pairs) = (0, 0);
        for state in states.clone().step_by(states.len() / 1024 + 1) {
            let backoff = chance(weights.backoffs[state as usize]);
            let alpha = |arc: usize| {
                let lower = weights.arcs.get(trie.arcs[arc].lower as usize);
                chance(weights.arcs[arc]) - backoff * lower.map_or(0.0, |&bits| chance(bits))
            };
            let alphas: Vec<f64> = trie.arc_range(state).take(8).map(alpha).collect();
            pairs += alphas.len().saturating_sub(1);
            repeats +=
                alphas.windows(2).filter(|pair| (pair[0] - pair[1]).abs() < 1e-4 * pair[0]).count();
        }
        8 * repeats > pairs
    }
}

/// Whether, in a sample of `weights`, many equal one of the three before; and any other.
fn repeats(weights: &[u32]) -> [bool; 2] {
    let sample = weights.windows(4).step_by(weights.len() / (1 << 16) + 1);
    let near = sample.clone().filter(|four| four[..3].contains(&four[3])).count();
    let mut values: Vec<u32> = sample.map(|four| four[3]).collect();
    let count = values.len();
    values.sort_unstable();
    values.dedup();
    [64 * near > count, 32 * (count - values.len()) > count]
}
