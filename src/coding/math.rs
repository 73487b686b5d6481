//! `exp` and `ln` from IEEE 754's basic operations alone, so every platform gets the same bits.

#[cfg(all(target_arch = "x86", not(target_feature = "sse2")))]
compile_error!("fstlza needs IEEE 754 arithmetic, which the x87 unit doesn't give");

use std::f64::consts::{LN_2, LOG2_E};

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

/// For 129 evenly spaced points from 1 to 2: the reciprocal, and the logarithm.
static POINTS: [(f64, f64); 129] = {
    let mut points = [(0.0, 0.0); 129];
    let mut index = 0;
    while index < points.len() {
        let point = 1.0 + index as f64 / 128.0;
        let z = (point - 1.0) / (point + 1.0);
        let (mut sum, mut term) = (0.0, 41);
        while term > 0 {
            sum = sum * z * z + 2.0 / term as f64;
            term -= 2;
        }
        points[index] = (1.0 / point, z * sum);
        index += 1;
    }
    points
};

/// The natural logarithm to about 12 digits. Anything below 1e-300, and NaN, counts as 1e-300.
#[inline]
pub const fn ln(x: f64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    let bits = if x > 1e-300 { x } else { 1e-300 }.to_bits();
    let (reciprocal, logarithm) = POINTS[(((bits & FRACTION) + (1 << 44)) >> 45) as usize];
    let r = f64::from_bits(bits & FRACTION | 1f64.to_bits()) * reciprocal - 1.0;
    let r2 = r * r;
    let series = r + r2 * ((-0.5 + r * (1.0 / 3.0)) + r2 * (-0.25 + r * 0.2));
    (((bits >> 52) as i32 - 1023) as f64 * LN_2 + logarithm) + series
}

/// `part` out of `whole`. Nothing out of nothing is NaN, which is neither above nor below a threshold.
pub fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole as f64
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
