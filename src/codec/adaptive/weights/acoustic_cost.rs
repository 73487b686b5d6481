//! What a lattice's acoustic costs should be: about as much for each frame of audio, and about
//! the same in sum on every path to a state.

use super::grid::real;

/// An arc's destination, and how many frames it takes.
type Span = (u32, usize);

/// By the paths that have reached the arc's destination, or else NaN; and by its frames.
pub type ExpectedCost = [f64; 2];

pub struct AcousticCosts {
    first_state: u32,
    /// The cost of the latest path to each state; NaN if there is none yet.
    reached: Vec<f64>,
    current: usize,
    /// The sums of recent costs and of their frames.
    recent: (f64, f64),
    row: Vec<ExpectedCost>,
}

impl AcousticCosts {
    pub fn new(first_state: u32, states: usize) -> Self {
        let reached = vec![f64::NAN; states];
        Self { first_state, reached, current: 0, recent: (0.0, 1e-3), row: Vec::new() }
    }

    fn so_far(&self) -> f64 {
        Some(self.reached[self.current]).filter(|cost| !cost.is_nan()).unwrap_or(0.0)
    }

    /// For each entry of the next state.
    pub fn expect(&mut self, arcs: impl Iterator<Item = Span>) -> &[ExpectedCost] {
        let (so_far, rate) = (self.so_far(), self.recent.0 / self.recent.1);
        self.row.clear();
        self.row.extend(arcs.map(|(next, frames)| {
            let reached = self.reached.get(next.wrapping_sub(self.first_state) as usize);
            [reached.map_or(f64::NAN, |cost| cost - so_far), rate * frames as f64]
        }));
        &self.row
    }

    pub fn learn(&mut self, arcs: impl Iterator<Item = Span>, costs: &[u32]) {
        const KEPT: f64 = 15.0 / 16.0;
        let so_far = self.so_far();
        for ((next, frames), &cost) in arcs.zip(costs).filter(|&(_, &cost)| real(cost).is_finite())
        {
            if let Some(reached) =
                self.reached.get_mut(next.wrapping_sub(self.first_state) as usize)
            {
                *reached = so_far + real(cost);
            }
            if frames > 0 {
                self.recent =
                    (KEPT * self.recent.0 + real(cost), KEPT * self.recent.1 + frames as f64);
            }
        }
        self.current += 1;
    }
}
