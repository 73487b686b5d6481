//! Between probabilities and log-odds, the domain in which predictions are mixed.

use super::math::{exp, ln};

const STEPS: usize = 4096;
/// Steps of [`SQUASH`] for each unit of log-odds.
const STEPS_PER_UNIT: f32 = 128.0;

static STRETCH: [f32; STEPS] = {
    let mut table = [0.0; STEPS];
    let mut index = 0;
    while index < STEPS {
        let p = (index as f64 + 0.5) / STEPS as f64;
        table[index] = ln(p / (1.0 - p)) as f32;
        index += 1;
    }
    table
};

static SQUASH: [u16; STEPS] = {
    let mut table = [0; STEPS];
    let mut index = 0;
    while index < STEPS {
        let log_odds = (index as f64 - (STEPS / 2) as f64) / STEPS_PER_UNIT as f64;
        table[index] = (1.5 + 65534.0 / (1.0 + exp(-log_odds))) as u16;
        index += 1;
    }
    table
};

/// The log-odds of a probability out of 65536.
#[inline(always)]
pub fn stretch(probability: u16) -> f32 {
    STRETCH[usize::from(probability >> 4)]
}

/// The probability out of 65536, from 1 to 65535, that has these log-odds.
#[inline(always)]
pub fn squash(log_odds: f32) -> u16 {
    // Adding 2^23 leaves the nearest integer in the low bits, without a slow conversion.
    const ROUNDER: f32 = (1 << 23) as f32 + (STEPS / 2) as f32;
    let above = if log_odds > -15.0 { log_odds } else { -15.0 };
    let clamped = if above < 15.0 { above } else { 15.0 };
    SQUASH[(clamped * STEPS_PER_UNIT + ROUNDER).to_bits() as usize % STEPS]
}
