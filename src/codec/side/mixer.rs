//! Codes bytes bit by bit, by mixing what each of several contexts has seen.

use crate::coding::logistic::{squash, stretch};
use crate::coding::range::Coder;

/// Hashes of what may predict a byte, the most telling first.
pub(super) type Contexts = [u32; 8];

/// How many of the contexts are used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effort {
    One,
    Four,
    Eight,
}

/// How many sets of weights there are for the caller to choose from.
const SITUATIONS: usize = 4;
const LEARNING_RATE: f32 = 0.012;

const MIN_TABLE_BITS: u32 = 8;
const TABLE_SIZES: u32 = 12;

/// A check of its context, then a counter for each node of the tree of one half of a byte.
type Slot = [u16; 16];

/// A counter is a probability in its high bits, offset so that 0 is even odds, and in its low
/// bits how often it has been used.
const COUNTS: usize = 8;
const COUNT_MASK: u16 = COUNTS as u16 - 1;
const EVEN: u16 = 1 << 15;

/// For each count, the share out of 65536 of its error by which a counter moves.
const RATES: [i32; COUNTS] = [40000, 24000, 17000, 13000, 10000, 8000, 6000, 3600];

pub(super) struct Mixer {
    effort: Effort,
    table_bits: u32,
    slots: Vec<Slot>,
    /// For each situation and context, the trust in a counter with each count.
    weights: [[[f32; COUNTS]; 8]; SITUATIONS],
}

/// Combines two values into a context.
#[inline]
pub(super) fn hash(a: u32, b: u32) -> u32 {
    (a.wrapping_mul(0x2c92_77b5).rotate_left(15) ^ b).wrapping_mul(0x9e37_79b1)
}

impl Mixer {
    /// Codes the effort, and a size of table that suits about `len` bytes.
    pub fn new(coder: &mut impl Coder, effort: Effort, len: usize) -> Self {
        let effort =
            [Effort::One, Effort::Four, Effort::Eight][coder.uniform(3, effort as u32) as usize];
        let (contexts, max_bits) = [(1, 16), (4, 17), (8, 19)][effort as usize];
        let wanted = (len as u64 * contexts).max(1).ilog2() + 1;
        let size = wanted.clamp(MIN_TABLE_BITS, max_bits) - MIN_TABLE_BITS;
        let table_bits = MIN_TABLE_BITS + coder.uniform(TABLE_SIZES, size);
        let weights = [[[1.6 / contexts as f32; COUNTS]; 8]; SITUATIONS];
        Self { effort, table_bits, slots: bytemuck::zeroed_vec(1 << table_bits), weights }
    }

    #[inline]
    pub fn byte(
        &mut self,
        coder: &mut impl Coder,
        situation: usize,
        contexts: &Contexts,
        byte: u8,
    ) -> u8 {
        let mut half = |above: u32, value: u8| match self.effort {
            Effort::One => self.unmixed(coder, hash(contexts[0], above), value),
            Effort::Four => self.mixed::<4>(coder, situation, contexts, above, value),
            Effort::Eight => self.mixed::<8>(coder, situation, contexts, above, value),
        };
        let high = half(16, byte >> 4);
        high << 4 | half(high.into(), byte & 15)
    }

    /// The slot of a context: one of a pair, the less used of which makes way for a new one.
    #[inline(always)]
    fn find(&mut self, context: u32) -> usize {
        let (first, check) = ((context >> (32 - self.table_bits)) as usize, context as u16 | 1);
        if let Some(found) = [first, first ^ 1].into_iter().find(|&at| self.slots[at][0] == check) {
            return found;
        }
        let uses = |at: usize| self.slots[at][1] & COUNT_MASK;
        let victim = first ^ usize::from(uses(first ^ 1) < uses(first));
        self.slots[victim] = Slot::default();
        self.slots[victim][0] = check;
        victim
    }

    #[inline(always)]
    fn unmixed(&mut self, coder: &mut impl Coder, context: u32, value: u8) -> u8 {
        let at = self.find(context);
        let slot = &mut self.slots[at];
        let mut node = 1;
        for shift in (0..4).rev() {
            let counter = &mut slot[node % 16];
            // One context alone is never trusted beyond 255 in 256.
            let probability = (*counter ^ EVEN) - ((*counter ^ EVEN) >> 7) + 256;
            let bit = coder.bit(probability, value >> shift & 1 == 1);
            learn(counter, bit);
            node = node << 1 | usize::from(bit);
        }
        node as u8 & 15
    }

    #[inline(always)]
    fn mixed<const N: usize>(
        &mut self,
        coder: &mut impl Coder,
        situation: usize,
        contexts: &Contexts,
        above: u32,
        value: u8,
    ) -> u8 {
        let slots: [usize; N] =
            std::array::from_fn(|i| self.find(hash(contexts[i], above + 32 * i as u32)));
        let weights = &mut self.weights[situation];
        let mut node = 1;
        for shift in (0..4).rev() {
            let counters = slots.map(|at| self.slots[at][node % 16]);
            let inputs = counters.map(|counter| stretch(counter ^ EVEN));
            let counts = counters.map(|counter| usize::from(counter & COUNT_MASK));
            let sum = (0..N).fold(0.0, |sum, i| sum + inputs[i] * weights[i][counts[i]]);
            let probability = squash(sum);
            let bit = coder.bit(probability, value >> shift & 1 == 1);
            let error = (i32::from(bit) << 16) - i32::from(probability);
            let step = error as f32 * (LEARNING_RATE / 65536.0);
            for i in 0..N {
                weights[i][counts[i]] += step * inputs[i];
                learn(&mut self.slots[slots[i]][node % 16], bit);
            }
            node = node << 1 | usize::from(bit);
        }
        node as u8 & 15
    }
}

#[inline(always)]
fn learn(counter: &mut u16, bit: bool) {
    let count = *counter & COUNT_MASK;
    let probability = i32::from((*counter ^ EVEN) >> 3);
    let target = if bit { (1 << 13) - 1 } else { 0 };
    let moved =
        probability + (((target - probability) * RATES[usize::from(count)] + (1 << 15)) >> 16);
    *counter = ((moved as u16) << 3 ^ EVEN) | (count + u16::from(count < COUNT_MASK));
}
