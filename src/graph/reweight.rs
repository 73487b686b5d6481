//! Changes to a graph's weights that leave Zero, and so finality, as it is.

use super::{Graph, ONE, WeightKind, Weights, ZERO};

/// Kaldi's GrammarFst gives this final weight to the states that it must expand.
const GRAMMAR_MARKER: f64 = 4096.0;

impl Graph {
    /// Makes every weight but Zero One, as `fstmap --map_type=rmweight` does. Markers stay.
    pub fn strip_weights(&mut self) {
        let marked: Vec<usize> = self.marked_states().collect();
        self.map_handles(|weight| if weight == ZERO { ZERO } else { ONE });
        self.weights = Weights::new(self.weights.kind());
        marked.into_iter().for_each(|state| self.mark(state));
    }

    /// The states that have GrammarFst's marker, which only FSTs of floats can.
    pub fn marked_states(&self) -> impl Iterator<Item = usize> {
        let finals = if self.weights.kind() == WeightKind::Float { &self.finals[..] } else { &[] };
        (0..finals.len()).filter(|&state| finals[state] == (GRAMMAR_MARKER as f32).to_bits())
    }

    /// Gives a final state the marker.
    pub fn mark(&mut self, state: usize) {
        let is_float = self.weights.kind() == WeightKind::Float;
        if let Some(weight) = self.finals.get_mut(state).filter(|w| is_float && **w != ZERO) {
            *weight = (GRAMMAR_MARKER as f32).to_bits();
        }
    }

    /// Rounds every cost to a multiple of `delta`, and returns the furthest that one moved.
    pub fn quantize(&mut self, delta: f64) -> f64 {
        let mut quantizer = Quantizer { delta, largest_error: 0.0 };
        let kind = self.weights.kind();
        if kind == WeightKind::Float {
            self.map_handles(|weight| quantizer.round_f32(f32::from_bits(weight)).to_bits());
            return quantizer.largest_error;
        }
        let (old, mut new) = (self.weights.clone(), Weights::new(kind));
        let mut bytes = Vec::new();
        self.map_handles(|weight| {
            bytes.clear();
            bytes.extend_from_slice(&old.get(weight));
            quantizer.round_wide(kind, &mut bytes);
            new.add(&bytes)
        });
        self.weights = new;
        quantizer.largest_error
    }

    pub fn map_handles(&mut self, mut map: impl FnMut(u32) -> u32) {
        for weight in self.arcs.iter_mut().map(|arc| &mut arc.weight).chain(&mut self.finals) {
            *weight = map(*weight);
        }
    }
}

struct Quantizer {
    delta: f64,
    largest_error: f64,
}

impl Quantizer {
    fn round_wide(&mut self, kind: WeightKind, weight: &mut [u8]) {
        if kind == WeightKind::Double {
            for cost in weight.as_chunks_mut().0 {
                let rounded = self.round(f64::from_le_bytes(*cost), |exact| exact);
                *cost = rounded.map_or(*cost, f64::to_le_bytes);
            }
            return;
        }
        let costs = if kind == WeightKind::CompactLattice { &mut weight[..8] } else { weight };
        for cost in costs.as_chunks_mut().0 {
            *cost = self.round_f32(f32::from_le_bytes(*cost)).to_le_bytes();
        }
    }

    fn round_f32(&mut self, cost: f32) -> f32 {
        self.round(cost.into(), |exact| (exact as f32).into()).map_or(cost, |near| near as f32)
    }

    /// The nearest multiple as `stored`, or `None` if the cost must stay as it is.
    fn round(&mut self, cost: f64, stored: impl Fn(f64) -> f64) -> Option<f64> {
        // Adding zero turns -0.0 into One.
        let near = stored((cost / self.delta).round() * self.delta) + 0.0;
        // Exact where it matters, as `near` is then 0 or within a factor of two of `cost`.
        // It is NaN for the infinities and NaN, which so fail the test.
        let error = (near - cost).abs();
        let allowed = error > 0.0 && 2.0 * error <= self.delta;
        if !allowed || cost == GRAMMAR_MARKER || near == GRAMMAR_MARKER {
            return None;
        }
        self.largest_error = self.largest_error.max(error);
        Some(near)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rounded(cost: f32, delta: f64) -> u32 {
        Quantizer { delta, largest_error: 0.0 }.round_f32(cost).to_bits()
    }

    #[test]
    fn special_costs_stay_exact() {
        let signalling_nan = f32::from_bits(0x7f80_0001);
        for cost in [0.0, -0.0, f32::INFINITY, f32::NEG_INFINITY, signalling_nan, 4096.0] {
            for delta in [1e-300, 0.3, 1000.0, 1e300] {
                assert_eq!(rounded(cost, delta), cost.to_bits());
            }
        }
    }

    #[test]
    fn no_cost_becomes_the_marker_or_infinite() {
        assert_eq!(rounded(4096.25, 1.0), 4096.25_f32.to_bits());
        assert_eq!(rounded(f32::MAX, 2e38), f32::MAX.to_bits());
    }

    #[test]
    fn costs_go_to_the_nearest_multiple() {
        assert_eq!(rounded(1.3, 0.5), 1.5_f32.to_bits());
        assert_eq!(rounded(-0.1, 0.5), ONE);
    }

    #[test]
    fn the_bound_holds_where_floats_are_as_coarse_as_the_grid() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let (cost, delta) = (random.f32() * 64.0, 1e-6 + random.f64() * 1e-5);
            let near = f32::from_bits(rounded(cost, delta));
            assert!((f64::from(near) - f64::from(cost)).abs() <= delta / 2.0);
        }
    }
}
