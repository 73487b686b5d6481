//! The encoder's search for the grid that a graph's weights lie on.

use super::super::weights::grid::{
    MAX_DIGITS, Spacing, UNITS, Unit, WeightGrid, ZERO_CODE, ordinal, real,
};
use crate::coding::bit_length;

/// How many weights are drawn, and how many distinct ones each grid is judged on.
const DRAWN: usize = 1 << 13;
const JUDGED: usize = 96;
/// Fewer distinct weights are learnt sooner than a grid would pay.
const MIN_DISTINCT: usize = 16;

/// The grid that saves the most on a sample of `weights`. Whether it is exact is left open.
pub fn fit_grid(weights: &[u32]) -> WeightGrid {
    let usable = |&&bits: &&u32| f32::from_bits(bits).is_normal();
    let stride = (weights.iter().filter(usable).count() / DRAWN) | 1;
    let mut sample: Vec<u32> = weights.iter().filter(usable).step_by(stride).copied().collect();
    sample.sort_unstable_by_key(|&bits| ordinal(bits));
    sample.dedup();
    if sample.len() < MIN_DISTINCT {
        return WeightGrid::FLOAT;
    }
    let judged: Vec<u32> = sample.iter().step_by(sample.len().div_ceil(JUDGED)).copied().collect();

    let decimals = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7].map(Spacing::Step);
    let printed = decimals.into_iter().chain((3..=MAX_DIGITS).map(Spacing::Digits));
    let printed = printed.flat_map(|spacing| UNITS.map(|unit| (spacing, unit)));
    let binary = (0..16).map(|power| 1.0 / f64::from(1 << power));
    let steps = binary.chain(common_steps(&sample)).map(|step| (Spacing::Step(step), Unit::Weight));
    // A grid has to save a bit a weight, or it is chance.
    let mut best = (WeightGrid::FLOAT, judged.len() as i64);
    for (spacing, unit) in steps.chain(printed) {
        let grid = WeightGrid { spacing, unit, exact: false };
        let saved = judged.iter().map(|&bits| bits_saved(&grid, bits)).sum();
        if saved > best.1 {
            best = (grid, saved);
        }
    }
    best.0
}

/// Roughly: the floats that lie between grid points, less the cost of missing one.
fn bits_saved(grid: &WeightGrid, bits: u32) -> i64 {
    let code = grid.code_of(bits, 0.0);
    // The grid is so fine that its points end before this weight.
    if code == 0 || code == u32::MAX {
        return -32;
    }
    let outward = if code < ZERO_CODE { code.wrapping_sub(1) } else { code.wrapping_add(1) };
    let skipped = ordinal(grid.weight(outward, 0.0)).abs_diff(ordinal(grid.weight(code, 0.0)));
    let miss = grid.miss(bits, code, 0.0).unsigned_abs();
    let miss_cost = if miss == 0 { 0 } else { bit_length(miss) + 3 };
    i64::from(bit_length(skipped / 2)) - i64::from(miss_cost)
}

/// Guesses at a step that divides all of `sorted`: its smallest gap, sharpened on ever larger
/// weights, and the round numbers close to that.
fn common_steps(sorted: &[u32]) -> Vec<f64> {
    let mut sizes: Vec<f64> = sorted.iter().map(|&bits| real(bits).abs()).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    let mut gaps: Vec<f64> = sizes.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.retain(|&gap| gap > 1e-5);
    let mut step = gaps.iter().copied().fold(sizes[0].max(1e-5), f64::min);
    let (mut weighted, mut squares) = (0.0, 0.0);
    for size in sizes {
        let multiple = (size / step).round();
        if multiple >= 1.0 && (size / step - multiple).abs() < 0.25 {
            // Least squares on relative errors, which is how floats round.
            weighted += size / multiple;
            squares += 1.0;
            step = weighted / squares;
        }
    }
    let short = format!("{step:.4e}").parse().unwrap_or(step);
    vec![short, f64::from(short as f32), f64::from(step as f32), step]
}
