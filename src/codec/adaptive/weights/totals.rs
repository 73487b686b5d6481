//! What the probabilities of a state sum to.
//!
//! Kaldi's `fstpushspecial` leaves every state with the same total, which is not quite 1, and
//! removing an epsilon arc squares that. The last weight of such a state follows from the others.

use super::super::predictor::{BitPredictor, Mode};
use crate::coding::math::exp;
use crate::coding::range::Coder;

/// A total is told as its cost, in so many steps to the unit, and in so many bits.
pub const STEPS: f64 = 4096.0;
pub const BITS: u32 = 13;
pub const OF_ONE: usize = 1 << (BITS - 1);

/// The commonest total, and the next if that is common too.
#[derive(Clone, Copy)]
pub struct Totals(pub f64, pub Option<f64>);

impl Totals {
    pub const ONE: Self = Self(1.0, None);

    /// `costs` are in steps from the least that can be told.
    pub fn code<M: Mode>(predictor: &mut BitPredictor<M>, costs: [Option<usize>; 2]) -> Self {
        let [first, second] = costs.map(|place| {
            (predictor.coder.raw(1, place.is_some().into()) == 1).then(|| {
                let place = predictor.coder.raw(BITS, place.unwrap_or(0) as u32);
                exp((OF_ONE as f64 - f64::from(place)) / STEPS)
            })
        });
        Self(first.unwrap_or(1.0), second)
    }
}
