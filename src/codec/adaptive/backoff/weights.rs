//! The weights of a back-off model, state by state in the trie's order, so that each arc's
//! probability in the back-off state is known before its own.

use std::borrow::Cow;

use super::super::mode::Mode;
use super::super::predictor::{NONE, Predictor};
use super::super::sites::Site;
use super::super::weights::grid::{Grid, Spacing, code_f64, real};
use super::super::weights::grid_fit;
use super::counted::Flow;
use super::discount_fit;
use super::discounts::{Discounts, Observed};
use super::trie::Trie;
use super::uncounted::Uncounted;
use crate::Result;
use crate::coding::math::exp;
use crate::coding::range::Coder;

/// The most states of a level, and about the most arcs, that its discounts are fitted on.
const SAMPLED_STATES: usize = 2048;
const SAMPLED_ARCS: usize = 1 << 15;

/// How a state's weights are coded.
const BY_HEIRS: u32 = 0;
const BY_COUNTS: u32 = 1;
const UNCOUNTED: u32 = 2;

#[derive(Clone, Default)]
pub struct TrieWeights {
    pub arcs: Vec<u32>,
    /// One for each state; 0 for those that don't back off.
    pub backoffs: Vec<u32>,
}

pub struct Weigher<'a, M: Mode> {
    pub predictor: &'a mut Predictor<M>,
    pub trie: &'a Trie,
    /// Whole when encoding; filled in when decoding.
    pub weights: Cow<'a, TrieWeights>,
    pub grid: Grid,
    /// Each arc's probability so far, as precisely as it is known, which may beat the grid.
    pub probabilities: Vec<f64>,
    pub level: u32,
    /// The current state. The decoder knows only the lower probabilities and the heirs.
    pub observed: Observed,
    pub counts: Vec<u32>,
    pub flow: Flow,
    /// Made when first needed, since a model that counts explain has no use for it.
    pub uncounted: Option<Box<Uncounted>>,
}

/// Codes the weights. The decoder passes no `actual`.
pub fn code<'a, M: Mode>(
    predictor: &'a mut Predictor<M>,
    trie: &'a Trie,
    actual: Option<&'a TrieWeights>,
) -> Result<Cow<'a, TrieWeights>> {
    let blank =
        || TrieWeights { arcs: vec![0; trie.arcs.len()], backoffs: vec![0; trie.states.len()] };
    let weights = actual.map_or_else(|| Cow::Owned(blank()), Cow::Borrowed);
    let grid = if M::DECODING { Grid::FLOAT } else { grid_fit::fit(&weights.arcs) }.code(predictor);
    let mut weigher = Weigher {
        predictor,
        trie,
        weights,
        grid,
        probabilities: Vec::with_capacity(trie.arcs.len()),
        level: 0,
        observed: Observed::default(),
        counts: Vec::new(),
        flow: Flow::default(),
        uncounted: None,
    };
    for level in 0..trie.level_count() {
        weigher.level = level as u32;
        weigher.code_level()?;
    }
    Ok(weigher.weights)
}

impl<M: Mode> Weigher<'_, M> {
    fn code_level(&mut self) -> Result<()> {
        let (tolerance, states) = (self.tolerance(), self.trie.level(self.level as usize));
        let arcs = self.trie.offsets[states.start as usize] as usize
            ..self.trie.offsets[states.end as usize] as usize;
        let mut weights = self.weights.arcs[arcs]
            .iter()
            .chain(&self.weights.backoffs[states.start as usize..states.end as usize]);
        let exact =
            !M::DECODING && weights.all(|&bits| self.grid.miss(bits, self.point(bits), 0.0) == 0);
        self.grid.exact = self.predictor.coder.raw(1, exact.into()) == 1;
        let fitted = if M::DECODING { None } else { discount_fit::fit(&self.sample(), tolerance) };
        let coder = &mut self.predictor.coder;
        let discounts = (coder.raw(1, fitted.is_some().into()) == 1).then(|| {
            Discounts(
                fitted
                    .map_or([0.0; 3], |fitted| fitted.0)
                    .map(|discount| code_f64(coder, discount)),
            )
        });
        self.flow = Flow::default();
        for state in states {
            self.observe(state);
            let Some(discounts) = &discounts else {
                self.code_uncounted(state);
                continue;
            };
            let Observed { heirs, .. } = &self.observed;
            let method = if M::DECODING || discounts.explain(&self.observed, heirs, tolerance) {
                BY_HEIRS
            } else if discounts.solve(&self.observed, tolerance, &mut self.counts) {
                BY_COUNTS
            } else {
                UNCOUNTED
            };
            let context =
                (self.level << 2 | heirs.len().min(3) as u32) << 1 | u32::from(heirs.contains(&0));
            match self.predictor.number(Site::Counted, [context], method) {
                BY_HEIRS => self.counts.clone_from(heirs),
                BY_COUNTS => self.code_counts(state),
                _ => {
                    self.code_uncounted(state);
                    continue;
                }
            }
            self.code_counted(state, discounts);
        }
        self.predictor.check()
    }

    /// The relative error in a probability that rounding the weights can explain.
    fn tolerance(&self) -> f64 {
        let typical = self.grid.nearest(12.0);
        2e-5 + 2.0 * (self.grid.value(typical.wrapping_add(1)) - self.grid.value(typical))
    }

    fn sample(&mut self) -> Vec<Observed> {
        let states = self.trie.level(self.level as usize);
        let arcs =
            self.trie.offsets[states.end as usize] - self.trie.offsets[states.start as usize];
        let stride = (states.len() / SAMPLED_STATES)
            .max(arcs as usize / SAMPLED_ARCS)
            .clamp(1, states.len().div_ceil(64).max(1));
        let observe = |state| {
            self.observe(state);
            self.observed.clone()
        };
        states.step_by(stride).map(observe).collect()
    }

    #[inline(always)]
    fn observe(&mut self, state: u32) {
        let (trie, weights) = (self.trie, &*self.weights);
        let chance = |weight: u32| if M::DECODING { 0.0 } else { exp(-real(weight)) };
        let backoff = trie.states[state as usize].backoff;
        let (range, offered) = (trie.arc_range(state), trie.arc_range(backoff));
        self.observed.backoff =
            if backoff == NONE { 0.0 } else { chance(weights.backoffs[state as usize]) };
        self.observed.arcs.clear();
        self.observed.heirs.clear();
        for index in range {
            let (arc, weight) = (trie.arcs[index], weights.arcs[index]);
            self.observed.heirs.push(trie.heirs[index]);
            let mut lower = self.probabilities.get(arc.lower as usize).copied().unwrap_or(0.0);
            if (arc.lower as usize) < offered.start {
                let mut passed = backoff;
                while trie.arc_range(passed).start > arc.lower as usize {
                    lower *= exp(-real(weights.backoffs[passed as usize]));
                    passed = trie.states[passed as usize].backoff;
                }
            }
            self.observed.arcs.push((chance(weight), lower));
        }
    }

    /// The encoder's grid point for a weight.
    #[inline(always)]
    pub fn point(&self, bits: u32) -> u32 {
        if M::DECODING { 0 } else { self.grid.code_of(bits, 0.0) }
    }

    /// Ends the next arc's weight, which is at grid point `code`.
    #[inline(always)]
    pub fn settle_arc(&mut self, code: u32, probability: f64) {
        let arc = self.probabilities.len();
        let bits = self.grid.finish(self.predictor, code, 0.0, self.weights.arcs[arc]);
        if let Cow::Owned(weights) = &mut self.weights {
            weights.arcs[arc] = bits;
        }
        self.probabilities.push(probability);
    }

    #[inline(always)]
    pub fn settle_backoff(&mut self, state: u32, code: u32) {
        let bits =
            self.grid.finish(self.predictor, code, 0.0, self.weights.backoffs[state as usize]);
        if let Cow::Owned(weights) = &mut self.weights {
            weights.backoffs[state as usize] = bits;
        }
    }

    /// The b that makes the state's probabilities sum to one, once its arcs are coded.
    pub fn normalising_backoff(&self) -> f64 {
        let own = &self.probabilities[self.probabilities.len() - self.observed.arcs.len()..];
        (1.0 - own.iter().sum::<f64>())
            / (1.0 - self.observed.arcs.iter().map(|&(_, lower)| lower).sum::<f64>())
    }

    /// Toolkits that keep floats compute each level from the rounded one below, and b from both.
    pub fn is_built_from_floats(&self) -> bool {
        self.grid.spacing == Spacing::Float
    }
}
