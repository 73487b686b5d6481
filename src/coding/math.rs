//! `exp` and `ln` from IEEE 754's basic operations alone, so every platform gets the same bits.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

/// e^x to about 12 digits. `x` is clamped to ±700, and NaN counts as -700.
#[inline]
pub const fn exp(x: f64) -> f64 {
    let x = if x > 700.0 {
        700.0
    } else if x > -700.0 {
        x
    } else {
        -700.0
    };
    let exponent = (x * LOG2_E + 1023.5) as i64;
    let r = x - (exponent - 1023) as f64 * LN_2;
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = (1.0 + r) + r2 * (1.0 / 2.0 + r * (1.0 / 6.0));
    let middle = (1.0 / 24.0 + r * (1.0 / 120.0)) + r2 * (1.0 / 720.0 + r * (1.0 / 5040.0));
    let high = (1.0 / 40320.0 + r * (1.0 / 362880.0)) + r2 * (1.0 / 3628800.0);
    (low + r4 * (middle + r4 * high)) * f64::from_bits((exponent as u64) << 52)
}

/// The natural logarithm to about 12 digits. Anything below 1e-300, and NaN, counts as 1e-300.
#[inline]
pub const fn ln(x: f64) -> f64 {
    let bits = if x > 1e-300 { x } else { 1e-300 }.to_bits();
    let exponent = (bits.wrapping_sub((SQRT_2 / 2.0).to_bits()) as i64) >> 52;
    let mantissa = f64::from_bits(bits.wrapping_sub((exponent << 52) as u64));
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let z2 = z * z;
    let z4 = z2 * z2;
    let low = (2.0 + z2 * (2.0 / 3.0)) + z4 * (2.0 / 5.0 + z2 * (2.0 / 7.0));
    let high = (2.0 / 9.0 + z2 * (2.0 / 11.0)) + z4 * (2.0 / 13.0);
    exponent as f64 * LN_2 + z * (low + z4 * z4 * high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agree_with_the_platform_to_eleven_digits() {
        for step in -4000..4000 {
            let x = f64::from(step) * 0.0173;
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-11, "exp({x})");
            assert!((ln(x.exp()) - x).abs() < 1e-11, "ln(exp({x}))");
        }
    }

    #[test]
    fn are_finite_on_any_input() {
        for x in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.0, -1.0, f64::MAX] {
            assert!(exp(x).is_finite() && ln(x).is_finite(), "{x}");
        }
    }
}
