//! The weights of one slice of a level, state by state.

use std::ops::Range;

use super::super::plan::discounts::fit_discounts;
use super::super::predictor::{BitField, BitPredictor, Element, Mode, NONE, context, prefetch};
use super::super::weights::grid::{Spacing, WeightGrid, code_f64, real};
use super::discounts::{Discounts, Observed};
use super::trie::{Trie, TrieProgress, TrieWeights};
use super::uncounted::Uncounted;
use crate::Result;
use crate::coding::math::exp;
use crate::coding::range::Coder;
use crate::runtime::progress::Ticker;

/// The most states of a level, and about the most arcs, that its discounts are fitted on.
const SAMPLED_STATES: usize = 2048;
const SAMPLED_ARCS: usize = 1 << 15;

/// How a state's weights are coded.
const BY_CONTINUATIONS: u32 = 0;
const BY_COUNTS: u32 = 1;
const UNCOUNTED: u32 = 2;

/// What all slices of a level may read.
#[derive(Clone, Copy)]
pub struct LevelContext<'a> {
    pub trie: &'a Trie,
    /// Empty when decoding.
    pub actual: &'a TrieWeights,
    /// Of the earlier levels: each arc's probability, as precisely as it is known, which may beat
    /// the grid; and each back-off weight.
    pub probabilities: &'a [f64],
    pub backoffs: &'a [u32],
    pub level: u32,
    /// Whether the model for states without counts serves this slice alone.
    pub is_renewed: bool,
}

/// The room that is left for a slice's results. What nobody needs has none.
#[derive(Default)]
pub struct WeightOutput<'a> {
    pub arcs: &'a mut [u32],
    pub backoffs: &'a mut [u32],
    pub probabilities: &'a mut [f64],
}

/// Aligned so that two, on two threads, share no cache line.
#[repr(align(128))]
pub struct TrieWeightCoder<'a, M: Mode> {
    pub predictor: &'a mut BitPredictor<M>,
    pub known: LevelContext<'a>,
    pub grid: WeightGrid,
    pub states: Range<u32>,
    output: WeightOutput<'a>,
    next_arc: usize,
    /// The current state. The decoder knows only the lower probabilities and the continuation counts.
    pub observed: Observed,
    /// The sum of its probabilities so far.
    pub own_sum: f64,
    pub counts: Vec<u32>,
    /// By state of the level: the counts out less the counts in, where one not yet coded is 1.
    pub surplus: Vec<i32>,
    /// Made when first needed, since a model that counts explain has no use for it.
    pub uncounted: Option<Box<Uncounted>>,
}

impl<'a, M: Mode> TrieWeightCoder<'a, M> {
    pub fn new(
        predictor: &'a mut BitPredictor<M>,
        known: LevelContext<'a>,
        grid: WeightGrid,
        states: Range<u32>,
        output: WeightOutput<'a>,
    ) -> Self {
        let next_arc = known.trie.offsets[states.start as usize] as usize;
        let (observed, own_sum, counts, surplus, uncounted) = Default::default();
        Self {
            predictor,
            known,
            grid,
            states,
            output,
            next_arc,
            observed,
            own_sum,
            counts,
            surplus,
            uncounted,
        }
    }

    /// The encoder's weights of the slice's arcs, and of its back-off arcs.
    pub fn actual_weights(&self) -> (&'a [u32], &'a [u32]) {
        if M::DECODING {
            return Default::default();
        }
        let (LevelContext { trie, actual, .. }, Range { start, end }) =
            (self.known, self.states.clone());
        let arcs = trie.offsets[start as usize] as usize..trie.offsets[end as usize] as usize;
        (&actual.arcs[arcs], &actual.backoffs[start as usize..end as usize])
    }

    /// For a slice that is a whole level: codes whether the grid is exact, and any discounts.
    pub fn open_level(&mut self) -> Option<Discounts> {
        let (arcs, backoffs) = self.actual_weights();
        let is_exact = |&bits: &u32| self.grid.miss(bits, self.point(bits), 0.0) == 0;
        let exact =
            self.grid.spacing == Spacing::Float || arcs.iter().chain(backoffs).all(is_exact);
        self.grid.exact = self.predictor.coder.raw(1, exact.into()) == 1;
        let tolerance = self.tolerance();
        let fitted = if M::DECODING { None } else { fit_discounts(&self.sample(), tolerance) };
        let coder = &mut self.predictor.coder;
        (coder.raw(1, fitted.is_some().into()) == 1).then(|| {
            let discounts = fitted.map_or([0.0; 3], |fitted| fitted.0);
            Discounts(discounts.map(|discount| code_f64(coder, discount)))
        })
    }

    pub fn code_slice(&mut self, discounts: Option<&Discounts>, ticker: &Ticker) -> Result<()> {
        let (tolerance, mut progress) = (self.tolerance(), TrieProgress::new(ticker));
        for state in self.states.clone() {
            self.observe(state);
            match discounts.filter(|discounts| self.code_method(state, discounts, tolerance)) {
                Some(discounts) => self.code_counted(state, discounts),
                None => self.code_uncounted(state),
            }
            progress.pass_state(self.observed.arcs.len())?;
        }
        self.predictor.check()
    }

    /// Codes whether counts explain the state, and if so puts them in `self.counts`.
    #[inline(always)]
    fn code_method(&mut self, state: u32, discounts: &Discounts, tolerance: f64) -> bool {
        let Observed { continuations, .. } = &self.observed;
        let method = if M::DECODING || discounts.explain(&self.observed, continuations, tolerance) {
            BY_CONTINUATIONS
        } else if discounts.solve(&self.observed, tolerance, &mut self.counts) {
            BY_COUNTS
        } else {
            UNCOUNTED
        };
        let context = context![
            self.known.level,
            BitField::<2>::capped(continuations.len() as u32),
            continuations.contains(&0)
        ];
        match self.predictor.number(Element::Counted, [context], method) {
            BY_CONTINUATIONS => self.counts.clone_from(continuations),
            BY_COUNTS => self.code_counts(state),
            _ => return false,
        }
        true
    }

    /// The relative error in a probability that rounding the weights can explain.
    fn tolerance(&self) -> f64 {
        let typical = self.grid.nearest(12.0);
        2e-5 + 2.0 * (self.grid.value(typical.wrapping_add(1)) - self.grid.value(typical))
    }

    fn sample(&mut self) -> Vec<Observed> {
        let states = self.states.clone();
        let arcs = self.actual_weights().0.len();
        let stride = (states.len() / SAMPLED_STATES)
            .max(arcs / SAMPLED_ARCS)
            .clamp(1, states.len().div_ceil(64).max(1));
        let observe = |state| {
            self.observe(state);
            self.observed.clone()
        };
        states.step_by(stride).map(observe).collect()
    }

    #[inline(always)]
    fn observe(&mut self, state: u32) {
        let LevelContext { trie, actual, probabilities, backoffs, .. } = self.known;
        let chance = |weights: &[u32], index: usize| {
            if M::DECODING { 0.0 } else { exp(-real(weights[index])) }
        };
        let backoff = trie.states[state as usize].backoff;
        let (range, offered) = (trie.arc_range(state), trie.arc_range(backoff));
        self.observed.backoff =
            if backoff == NONE { 0.0 } else { chance(&actual.backoffs, state as usize) };
        self.observed.arcs.clear();
        self.observed.continuations.clear();
        // As a sum of no floats is.
        self.own_sum = -0.0;
        for index in range {
            let arc = trie.arcs[index];
            prefetch(probabilities, trie.arcs.get(index + 8).unwrap_or(&arc).lower as usize);
            self.observed.continuations.push(trie.continuations[index]);
            let mut lower = probabilities.get(arc.lower as usize).copied().unwrap_or(0.0);
            if (arc.lower as usize) < offered.start {
                let mut passed = backoff;
                while trie.arc_range(passed).start > arc.lower as usize {
                    lower *= exp(-real(backoffs[passed as usize]));
                    passed = trie.states[passed as usize].backoff;
                }
            }
            self.observed.arcs.push((chance(&actual.arcs, index), lower));
        }
    }

    /// The encoder's grid point for a weight.
    #[inline(always)]
    pub fn point(&self, bits: u32) -> u32 {
        if M::DECODING { 0 } else { self.grid.code_of(bits, 0.0) }
    }

    /// The encoder's weight of the next arc.
    #[inline(always)]
    pub fn actual_arc(&self) -> u32 {
        if M::DECODING { 0 } else { self.known.actual.arcs[self.next_arc] }
    }

    #[inline(always)]
    pub fn actual_backoff(&self, state: u32) -> u32 {
        if M::DECODING { 0 } else { self.known.actual.backoffs[state as usize] }
    }

    /// Ends the next arc's weight, which is at grid point `code`.
    #[inline(always)]
    pub fn settle_arc(&mut self, code: u32, probability: f64) {
        let bits = self.grid.finish(self.predictor, code, 0.0, self.actual_arc());
        if let Some(weight) = self.output.arcs.split_off_first_mut() {
            *weight = bits;
        }
        if let Some(kept) = self.output.probabilities.split_off_first_mut() {
            *kept = probability;
        }
        self.own_sum += probability;
        self.next_arc += 1;
    }

    #[inline(always)]
    pub fn settle_backoff(&mut self, state: u32, code: u32) {
        let bits = self.grid.finish(self.predictor, code, 0.0, self.actual_backoff(state));
        if M::DECODING {
            self.output.backoffs[(state - self.states.start) as usize] = bits;
        }
    }

    /// The b that makes the state's probabilities sum to one, once its arcs are coded.
    pub fn normalising_backoff(&self) -> f64 {
        (1.0 - self.own_sum)
            / (1.0 - self.observed.arcs.iter().map(|&(_, lower)| lower).sum::<f64>())
    }

    /// Toolkits that keep floats compute each level from the rounded one below, and b from both.
    pub fn is_built_from_floats(&self) -> bool {
        self.grid.spacing == Spacing::Float
    }
}
