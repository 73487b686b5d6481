//! A weight that is a whole number of steps from a known value, but for rounding.
//!
//! Pushed weights are so (`potentials.rs`). And when OpenFst composes with lookahead, it quantises
//! the weight that it carries from state to state, which leaves the same remainder in an arc to a
//! state and in that state's self-loop.

use super::super::predictor::{BitField, BitPredictor, Element, Mode, NONE, context, hash};
use super::grid::{bits_of, from_ordinal, ordinal, real, round};

/// OpenFst's step.
pub const DELTA: f64 = 1.0 / 1024.0;

/// The most steps from 0, either way.
const MAX_STEPS: i32 = (1 << 15) - 1;

/// How far `value` is from the nearest multiple of `step`.
#[inline(always)]
pub fn residue(value: f64, step: f64) -> f64 {
    value - f64::from(round(value * (1.0 / step))) * step
}

/// The share of a step by which rounding may have moved a weight.
pub const TOLERANCE: f64 = 1.0 / 64.0;

/// The values that are whole steps from `anchor`.
#[derive(Clone, Copy)]
pub struct Congruence {
    pub anchor: f64,
    pub step: f64,
    /// The weight is a self-loop's, and the anchor that of an arc to its state.
    pub is_of_loop: bool,
}

impl Congruence {
    /// Codes the float with the ordinal `actual`, if it is one of the values. It may be close to
    /// the `guides`, which are ordinals too.
    pub fn code<M: Mode>(
        self,
        predictor: &mut BitPredictor<M>,
        guides: [u32; 2],
        [status, role, labels]: [u32; 3],
        actual: u32,
    ) -> Option<u32> {
        let is_loop = self.is_of_loop;
        let (offset, per_step) = (residue(self.anchor, self.step), 1.0 / self.step);
        let steps_to = |code: u32| (real(from_ordinal(code)) - offset) * per_step;
        let index_of = |code: u32| round(steps_to(code)).clamp(-MAX_STEPS, MAX_STEPS);
        let holds = !M::DECODING
            && (steps_to(actual) - f64::from(index_of(actual))).abs()
                < if is_loop { TOLERANCE / 4.0 } else { TOLERANCE };
        let contexts = [context![status, is_loop], labels, role];
        if !predictor.flag(Element::Congruent, contexts, holds) {
            return None;
        }
        let place_of =
            |code: u32| if code == NONE { NONE } else { (index_of(code) + MAX_STEPS) as u32 };
        // Self-loops weigh nearly the same, so where in its step the offset lies tells the index.
        let phase = if is_loop { round(16.0 * offset * per_step) as u32 } else { NONE };
        let inputs = [place_of(guides[0]), place_of(guides[1]), hash([role, phase]), labels, role];
        let (max, place) = (2 * MAX_STEPS as u32, place_of(actual));
        let place = predictor.literal::<2, _>(Element::CongruentIndex, max, inputs, place);
        let point = bits_of((offset + f64::from(place as i32 - MAX_STEPS) * self.step) as f32);
        let coarseness = if is_loop {
            BitField::<8>::low(bits_of(self.anchor as f32) >> 23)
        } else {
            BitField(0)
        };
        let contexts = [
            context![point >> 23 & 0xff, coarseness],
            hash([point & 15, point >> 23, coarseness.0]),
        ];
        let fix = actual.wrapping_sub(ordinal(point)) as i32;
        let fix = predictor.signed(Element::CongruentFix, contexts, fix);
        Some(ordinal(point).wrapping_add(fix as u32))
    }
}
