//! Weighs the predictions of several counters against each other.

use super::counter::Counter;
use crate::coding::logistic::{squash, stretch};

pub const MAX_INPUTS: usize = 7;

/// One set of weights: for each input, one for each of four levels of its counter's experience.
/// They are kept as offsets from the first guess, so that a new set is all zeros.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Mixer {
    weights: [[f32; 4]; MAX_INPUTS],
    /// How much of the extra learning rate of a new set has worn off.
    worn: f32,
    unused: [f32; 3],
}

static EXPERIENCE: [u8; 256] = {
    let mut levels = [3; 256];
    let mut count = 0;
    while count < 16 {
        levels[count] = (count > 1) as u8 + (count > 3) as u8;
        count += 1;
    }
    levels
};

impl Mixer {
    /// Gives `code` the probability from a weighted sum of the counters' log-odds, then moves
    /// each weight to lessen the error on the bit that it returns. A `THOROUGH` mixer weighs by
    /// experience and starts out learning fast.
    #[inline(always)]
    pub fn mix<const N: usize>(
        &mut self,
        thorough: bool,
        counters: &[Counter; N],
        code: impl FnOnce(u16) -> bool,
    ) -> bool {
        let first_guess = 1.7 / (N as f32 + 1.0);
        let mut inputs = [(0.0, 0); N];
        let mut sum = -0.0;
        for (input, counter) in counters.iter().enumerate() {
            let log_odds = stretch(counter.probability());
            let experience =
                if thorough { EXPERIENCE[usize::from(counter.count())] & 3 } else { 0 };
            inputs[input] = (log_odds, usize::from(experience));
            sum += (self.weights[input][usize::from(experience)] + first_guess) * log_odds;
        }
        let probability = squash(sum);
        let bit = code(probability);
        let mut rate = 0.012 / 65536.0;
        if thorough {
            const EXTRA: f32 = 0.04 / 65536.0;
            let extra = EXTRA - self.worn;
            self.worn += extra * (1.0 / 512.0);
            rate = 0.006 / 65536.0 + extra;
        }
        let step = ((i32::from(bit) << 16) - i32::from(probability)) as f32 * rate;
        for (weights, (log_odds, experience)) in self.weights.iter_mut().zip(inputs) {
            weights[experience] += step * log_odds;
        }
        bit
    }
}
