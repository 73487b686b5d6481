//! The values that a graph's weights can take, numbered in order.
//!
//! Weights that were printed in decimal or quantised have fewer bits than a float. A weight is
//! coded as its nearest grid point, and then, if need be, how many floats away from that it is.

use std::f64::consts::LN_10;

use super::super::predictor::{BitPredictor, Element, Mode, hash};
use crate::coding::bit_length;
use crate::coding::range::Coder;

/// A grid point's number. Larger weights have larger codes, and the weight 0 has this one.
pub const ZERO_CODE: u32 = 1 << 31;

#[derive(Clone, Copy, PartialEq)]
pub enum Spacing {
    /// Every float is a point.
    Float,
    /// Multiples of a step.
    Step(f64),
    /// Numbers of so many significant decimal digits, from 1 to [`MAX_DIGITS`].
    Digits(u32),
}

pub const MAX_DIGITS: u32 = 7;
/// The points of [`Spacing::Digits`] are an integer times one of these, less [`SMALLEST_POWER`].
pub static POWERS: [f64; 40] = {
    let mut powers = [1.0; 40];
    let mut index = 1;
    while index < powers.len() {
        powers[index] = 10.0 * powers[index - 1];
        index += 1;
    }
    powers
};
const SMALLEST_POWER: usize = 20;

/// What the grid measures. ARPA files hold base-10 logarithms.
#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Weight,
    Log10,
    /// Rounded to a float before the change of base.
    Log10Float,
}

pub const UNITS: [Unit; 3] = [Unit::Weight, Unit::Log10, Unit::Log10Float];

#[derive(Clone, Copy)]
pub struct WeightGrid {
    pub spacing: Spacing,
    pub unit: Unit,
    /// Every weight is exactly a grid point.
    pub exact: bool,
}

/// A float's place among all floats, in order.
#[inline(always)]
pub fn ordinal(bits: u32) -> u32 {
    bits ^ ((bits as i32 >> 31) as u32 | ZERO_CODE)
}

#[inline(always)]
pub fn from_ordinal(ordinal: u32) -> u32 {
    ordinal ^ ((!ordinal as i32 >> 31) as u32 | ZERO_CODE)
}

#[inline(always)]
pub fn real(bits: u32) -> f64 {
    f32::from_bits(bits).into()
}

/// A float's bits, with 0 for NaN, whose bits differ between platforms.
#[inline(always)]
pub fn bits_of(value: f32) -> u32 {
    if value.is_nan() { 0 } else { value.to_bits() }
}

#[inline(always)]
pub fn round(value: f64) -> i32 {
    (value + 0.5f64.copysign(value)) as i32
}

impl WeightGrid {
    pub const FLOAT: Self = Self { spacing: Spacing::Float, unit: Unit::Weight, exact: true };

    #[inline(always)]
    fn scale(&self) -> f64 {
        if self.unit == Unit::Weight { 1.0 } else { LN_10 }
    }

    /// The code of the point nearest to `weight`.
    #[inline(always)]
    pub fn nearest(&self, weight: f64) -> u32 {
        match self.spacing {
            Spacing::Float => ordinal(bits_of(weight as f32)),
            Spacing::Step(step) => round(weight / (step * self.scale())) as u32 ^ ZERO_CODE,
            Spacing::Digits(digits) => {
                nearest_decimal(weight / self.scale(), digits) as u32 ^ ZERO_CODE
            }
        }
    }

    /// The nearest point to `weight`, how many steps `weight` is above it, and the step there.
    #[inline(always)]
    pub fn locate(&self, weight: f64) -> (u32, f64, f64) {
        if let Spacing::Step(step) = self.spacing {
            let step = step * self.scale();
            let steps = weight * (1.0 / step);
            return (round(steps) as u32 ^ ZERO_CODE, steps - f64::from(round(steps)), step);
        }
        let code = self.nearest(weight);
        let step = self.value(code.wrapping_add(1)) - self.value(code);
        (code, (weight - self.value(code)) / step, step)
    }

    /// The code of a weight less `base`. The float grid has no base.
    #[inline(always)]
    pub fn code_of(&self, bits: u32, base: f32) -> u32 {
        match self.spacing {
            Spacing::Float => ordinal(bits),
            _ if !real(bits).is_finite() => ZERO_CODE,
            _ => self.nearest(real(bits) - f64::from(base)),
        }
    }

    #[inline(always)]
    fn in_units(&self, code: u32) -> f64 {
        let number = (code ^ ZERO_CODE) as i32;
        match self.spacing {
            Spacing::Float => real(from_ordinal(code)),
            Spacing::Step(step) => f64::from(number) * step,
            Spacing::Digits(digits) => decimal(number, digits),
        }
    }

    /// The point's value before any rounding to a float.
    #[inline(always)]
    pub fn value(&self, code: u32) -> f64 {
        self.in_units(code) * self.scale()
    }

    /// The bits of the weight at the point plus `base`.
    #[inline(always)]
    pub fn weight(&self, code: u32, base: f32) -> u32 {
        match (self.spacing, self.unit) {
            (Spacing::Float, _) => from_ordinal(code),
            (_, Unit::Log10Float) => {
                bits_of((f64::from(self.in_units(code) as f32) * LN_10) as f32 + base)
            }
            _ => bits_of(self.value(code) as f32 + base),
        }
    }

    /// How many floats `bits` is above its grid point.
    #[inline(always)]
    pub fn miss(&self, bits: u32, code: u32, base: f32) -> i32 {
        ordinal(bits).wrapping_sub(ordinal(self.weight(code, base))) as i32
    }

    /// Codes the weight `bits`, given its grid point.
    #[inline(always)]
    pub fn finish<M: Mode>(
        &self,
        predictor: &mut BitPredictor<M>,
        code: u32,
        base: f32,
        bits: u32,
    ) -> u32 {
        let point = self.weight(code, base);
        if self.exact {
            return point;
        }
        let size = bit_length((code ^ ZERO_CODE).min(code.wrapping_neg() ^ ZERO_CODE));
        let contexts = [size, hash([code, base.to_bits()]), hash([point >> 23, base.to_bits()])];
        let miss = predictor.signed(Element::WeightFix, contexts, self.miss(bits, code, base));
        from_ordinal(ordinal(point).wrapping_add(miss as u32))
    }

    pub fn code<M: Mode>(self, predictor: &mut BitPredictor<M>) -> Self {
        let coder = &mut predictor.coder;
        let (kind, step) = match self.spacing {
            Spacing::Float => (0, 0),
            Spacing::Step(step) => (MAX_DIGITS + 1, step.to_bits()),
            Spacing::Digits(digits) => (digits, 0),
        };
        let spacing = match coder.uniform(MAX_DIGITS + 2, kind) {
            0 => return Self::FLOAT,
            digits @ ..=MAX_DIGITS => Spacing::Digits(digits),
            _ => Spacing::Step(code_f64(coder, f64::from_bits(step))),
        };
        let unit = UNITS[coder.uniform(3, self.unit as u32) as usize];
        Self { spacing, unit, exact: coder.raw(1, self.exact.into()) == 1 }
    }
}

/// Codes a double's bits; a low half of zeros takes one bit.
pub fn code_f64(coder: &mut impl Coder, value: f64) -> f64 {
    let (high, low) = ((value.to_bits() >> 32) as u32, value.to_bits() as u32);
    let high = coder.raw(32, high);
    let low = if coder.raw(1, (low != 0).into()) == 1 { coder.raw(32, low) } else { 0 };
    f64::from_bits(u64::from(high) << 32 | u64::from(low))
}

/// The `number`th decimal of so many digits, counting from 0 in either direction.
fn decimal(number: i32, digits: u32) -> f64 {
    let Some(index) = number.unsigned_abs().checked_sub(1) else { return 0.0 };
    let lowest = 10u32.pow(digits - 1);
    let power = ((index / (9 * lowest)) as usize).min(POWERS.len() - 1);
    let mantissa = f64::from(lowest + index % (9 * lowest)).copysign(number.into());
    match power.checked_sub(SMALLEST_POWER) {
        Some(power) => mantissa * POWERS[power],
        None => mantissa / POWERS[SMALLEST_POWER - power],
    }
}

fn nearest_decimal(value: f64, digits: u32) -> i32 {
    let lowest = 10i32.pow(digits - 1);
    let scaled = value.abs() * POWERS[SMALLEST_POWER];
    // The binary exponent gives a count of the powers below that is a little short.
    let decades = (((scaled.to_bits() >> 52) as i32 - 1023) * 1233) >> 12;
    let mut above = if scaled.is_nan() {
        0
    } else {
        (decades - digits as i32).clamp(0, POWERS.len() as i32) as usize
    };
    while POWERS.get(above).is_some_and(|power| power * f64::from(lowest) <= scaled) {
        above += 1;
    }
    let Some(power) = above.checked_sub(1) else { return 0 };
    let mantissa = round(scaled / POWERS[power]).min(10 * lowest);
    let number = power as i32 * 9 * lowest + mantissa - lowest + 1;
    if value < 0.0 { -number } else { number }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printed_decimals_are_grid_points() {
        let grid = WeightGrid { spacing: Spacing::Digits(6), unit: Unit::Weight, exact: true };
        for weight in [0.0f32, 1.0, -0.1, 9.99999, 10.0, 0.000123456, 654321.0, -4.60517e12] {
            let code = grid.code_of(weight.to_bits(), 0.0);
            assert_eq!(grid.weight(code, 0.0), weight.to_bits(), "{weight}");
        }
        assert_eq!(grid.nearest(10.0) - grid.nearest(9.99999), 1);
    }

    #[test]
    fn ordinals_keep_order_and_every_bit() {
        let floats = [f32::NEG_INFINITY, -1.0, -0.0, 0.0, 1e-40, 2.0, f32::INFINITY, f32::NAN];
        let ordinals = floats.map(|float| ordinal(float.to_bits()));
        assert!(ordinals.is_sorted());
        assert_eq!(ordinals.map(from_ordinal), floats.map(f32::to_bits));
    }
}
