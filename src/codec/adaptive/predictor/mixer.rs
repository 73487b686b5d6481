//! Weighs the predictions of several counters against each other.

use super::counter::Counter;
use crate::coding::logistic::{squash, stretch};

pub const MAX_INPUTS: usize = 9;

/// Learning rates, for errors out of 65536.
const QUICK_RATE: f32 = 0.012 / 65536.0;
const SETTLED_RATE: f32 = 0.01 / 65536.0;
const EARLY_EXTRA_RATE: f32 = 0.05 / 65536.0;

/// One set of weights: for each input, one for each of four levels of its counter's confidence.
/// They are kept as offsets from the first guess, so that a new set is all zeros.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct LogisticMixer {
    weights: [[f32; 4]; MAX_INPUTS],
    /// How much of the extra learning rate of a new set has decayed.
    decayed: f32,
    padding: [f32; 3],
}

static CONFIDENCE: [u8; 256] = {
    let mut levels = [3; 256];
    let mut count = 0;
    while count < 16 {
        levels[count] = (count > 1) as u8 + (count > 3) as u8;
        count += 1;
    }
    levels
};

impl LogisticMixer {
    /// Gives `code` the probability from a weighted sum of the counters' log-odds, then moves
    /// each weight to lessen the error on the bit that it returns. If `is_full`, it weighs by
    /// confidence and starts out learning fast.
    #[inline(always)]
    pub fn mix<const N: usize>(
        &mut self,
        is_full: bool,
        counters: &[Counter; N],
        code: impl FnOnce(u16) -> bool,
    ) -> bool {
        let first_guess = 2.0 / (N as f32 + 1.0);
        let mut inputs = [(0.0, 0); N];
        let mut sum = -0.0;
        for (input, counter) in counters.iter().enumerate() {
            let log_odds = stretch(counter.probability());
            let confidence = if is_full { CONFIDENCE[usize::from(counter.count())] & 3 } else { 0 };
            inputs[input] = (log_odds, usize::from(confidence));
            sum += (self.weights[input][usize::from(confidence)] + first_guess) * log_odds;
        }
        let probability = squash(sum);
        let bit = code(probability);
        let mut rate = QUICK_RATE;
        if is_full {
            let extra = EARLY_EXTRA_RATE - self.decayed;
            self.decayed += extra * (1.0 / 2048.0);
            rate = SETTLED_RATE + extra;
        }
        let step = ((i32::from(bit) << 16) - i32::from(probability)) as f32 * rate;
        for (weights, (log_odds, confidence)) in self.weights.iter_mut().zip(inputs) {
            weights[confidence] += step * log_odds;
        }
        bit
    }
}
