//! What the probabilities of a state sum to.
//!
//! Kaldi's `fstpushspecial` leaves every state with the same total, which is not quite 1, and
//! removing an epsilon arc squares that. The last weight of such a state follows from the others.

use super::super::predictor::{BitPredictor, Mode};
use super::grid::{WeightGrid, ZERO_CODE, round};
use crate::coding::math::{exp, ln};
use crate::coding::range::Coder;
use crate::graph::Graph;

/// A total is told as its cost, in so many steps to the unit, and in so many bits.
const STEPS: f64 = 4096.0;
const BITS: u32 = 13;
const OF_ONE: usize = 1 << (BITS - 1);
/// Rounding spreads the costs of one total over so many steps either way.
const SPREAD: usize = 4;
/// How many states the encoder looks at.
const SAMPLED_STATES: usize = 1 << 13;

/// The commonest total, and the next if that is common too.
#[derive(Clone, Copy)]
pub struct Totals(pub f64, pub Option<f64>);

impl Totals {
    pub const ONE: Self = Self(1.0, None);

    /// `codes` are the grid points of `graph`'s history, which the decoder lacks.
    pub fn code<M: Mode>(
        predictor: &mut BitPredictor<M>,
        grid: &WeightGrid,
        graph: Option<&Graph>,
        codes: &[u32],
    ) -> Self {
        let [first, second] =
            graph.map_or([None; 2], |graph| fit(grid, graph, codes)).map(|place| {
                (predictor.coder.raw(1, place.is_some().into()) == 1).then(|| {
                    let place = predictor.coder.raw(BITS, place.unwrap_or(0) as u32);
                    exp((OF_ONE as f64 - f64::from(place)) / STEPS)
                })
            });
        Self(first.unwrap_or(1.0), second)
    }
}

/// The two commonest costs of states with several weights, as steps from the least that can be told.
fn fit(grid: &WeightGrid, graph: &Graph, codes: &[u32]) -> [Option<usize>; 2] {
    let (states, mut counts, mut sampled) = (graph.num_states(), vec![0; 1 << BITS], 0);
    for index in (0..states).step_by(states / SAMPLED_STATES + 1) {
        let arcs = graph.arc_range(index);
        let own =
            codes[arcs.start + index..=arcs.end + index].iter().filter(|&&code| code != ZERO_CODE);
        if own.clone().count() > 1 {
            let total: f64 = own.map(|&code| exp(-grid.value(code))).sum();
            let place = round(-ln(total) * STEPS).saturating_add(OF_ONE as i32);
            counts.get_mut(place as usize).into_iter().for_each(|count| *count += 1);
            sampled += 1;
        }
    }
    [(); 2].map(|()| {
        let sums = counts.windows(2 * SPREAD + 1).map(|window| window.iter().sum::<usize>());
        let (start, sum) = sums.enumerate().max_by_key(|&(_, sum)| sum)?;
        let window = &mut counts[start..=start + 2 * SPREAD];
        let moment: usize = (start..).zip(&*window).map(|(place, count)| place * count).sum();
        window.fill(0);
        let place = (sum >= 16 && 16 * sum > sampled).then(|| (moment + sum / 2) / sum)?;
        Some(if place.abs_diff(OF_ONE) < SPREAD / 2 { OF_ONE } else { place })
    })
}
