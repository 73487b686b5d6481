//! Codes bytes bit by bit, by mixing what each of several contexts has seen.

use crate::coding::logistic::{squash, stretch};
use crate::coding::range::Coder;

/// Hashes of what may predict a byte, the most telling first.
pub(super) type Contexts = [u32; 8];

/// How many of the contexts are used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum MixerSize {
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

/// The two slots that a context may have, in one cache line.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct SlotPair([Slot; 2]);

/// A counter is a probability in its high bits, offset so that 0 is even odds, and in its low
/// bits how often it has been used.
const COUNTS: usize = 8;
const COUNT_MASK: u16 = COUNTS as u16 - 1;
const EVEN: u16 = 1 << 15;

/// For each count, the share out of 65536 of its error by which a counter moves.
const RATES: [i32; COUNTS] = [40000, 24000, 17000, 13000, 10000, 8000, 6000, 3600];

pub(super) struct Mixer {
    mixer_size: MixerSize,
    table_bits: u32,
    pairs: Vec<SlotPair>,
    /// For each situation and context, the trust in a counter with each count.
    weights: [[[f32; COUNTS]; 8]; SITUATIONS],
}

/// Combines two values into a context.
#[inline]
pub(super) fn hash(a: u32, b: u32) -> u32 {
    (a.wrapping_mul(0x2c92_77b5).rotate_left(15) ^ b).wrapping_mul(0x9e37_79b1)
}

impl Mixer {
    /// Codes `mixer_size`, and a size of table that suits about `len` bytes.
    pub fn new(coder: &mut impl Coder, mixer_size: MixerSize, len: usize) -> Self {
        let mixer_size = [MixerSize::One, MixerSize::Four, MixerSize::Eight]
            [coder.uniform(3, mixer_size as u32) as usize];
        Self::sized(coder, mixer_size, len, [14, 15, 19][mixer_size as usize])
    }

    /// Codes the size alone, which is at most 2 to the `max_bits`.
    pub fn sized(coder: &mut impl Coder, mixer_size: MixerSize, len: usize, max_bits: u32) -> Self {
        let contexts = [1, 4, 8][mixer_size as usize];
        let wanted = (len as u64 * contexts).max(1).ilog2();
        let size = wanted.clamp(MIN_TABLE_BITS, max_bits) - MIN_TABLE_BITS;
        let table_bits = MIN_TABLE_BITS + coder.uniform(TABLE_SIZES, size);
        let weights = [[[1.6 / contexts as f32; COUNTS]; 8]; SITUATIONS];
        Self {
            mixer_size,
            table_bits,
            pairs: vec![SlotPair::default(); 1 << (table_bits - 1)],
            weights,
        }
    }

    #[inline(always)]
    pub fn byte(
        &mut self,
        coder: &mut impl Coder,
        situation: usize,
        contexts: &Contexts,
        byte: u8,
    ) -> u8 {
        match self.mixer_size {
            MixerSize::One => {
                let high = self.unmixed(coder, hash(contexts[0], 16), byte >> 4);
                high << 4 | self.unmixed(coder, hash(contexts[0], high.into()), byte & 15)
            }
            MixerSize::Four => self.mixed::<4>(coder, situation, contexts, byte),
            MixerSize::Eight => self.mixed::<8>(coder, situation, contexts, byte),
        }
    }

    /// The slot of a context: one of a pair, the less used of which makes way for a new one.
    /// It has no branches, so that the cache misses of several calls overlap.
    #[inline(always)]
    fn find(&mut self, context: u32) -> usize {
        let (pair, check) = ((context >> (33 - self.table_bits)) as usize, context as u16 | 1);
        let [first, second] = &self.pairs[pair].0;
        let less_used = second[1] & COUNT_MASK < first[1] & COUNT_MASK;
        let is_second = (first[0] != check) & ((second[0] == check) | less_used);
        let slot = &mut self.pairs[pair].0[usize::from(is_second)];
        let keep = u16::from(slot[0] == check).wrapping_neg();
        slot.iter_mut().for_each(|counter| *counter &= keep);
        slot[0] = check;
        2 * pair + usize::from(is_second)
    }

    #[inline(always)]
    fn unmixed(&mut self, coder: &mut impl Coder, context: u32, value: u8) -> u8 {
        let at = self.find(context);
        let slot = &mut self.pairs[at / 2].0[at % 2];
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

    fn mixed<const N: usize>(
        &mut self,
        coder: &mut impl Coder,
        situation: usize,
        contexts: &Contexts,
        byte: u8,
    ) -> u8 {
        let (mut slots, mut inputs, mut counts) = ([0; N], [0.0; N], [0; N]);
        // The bits so far, after a leading 1.
        let mut known = 1;
        for half in [byte >> 4, byte & 15] {
            for i in 0..N {
                slots[i] = self.find(hash(contexts[i], known + 32 * i as u32));
            }
            let (pairs, weights) = (&mut self.pairs[..], &mut self.weights[situation]);
            let counters: &mut [Slot] = bytemuck::cast_slice_mut(pairs);
            let mut node = 1;
            for shift in (0..4).rev() {
                let mut sums = [0.0; 2];
                for i in 0..N {
                    let counter = counters[slots[i]][node % 16];
                    (inputs[i], counts[i]) =
                        (stretch(counter ^ EVEN), usize::from(counter & COUNT_MASK));
                    sums[i % 2] += inputs[i] * weights[i][counts[i] % COUNTS];
                }
                let probability = squash(sums[0] + sums[1]);
                let bit = coder.bit(probability, half >> shift & 1 == 1);
                let error = (i32::from(bit) << 16) - i32::from(probability);
                let step = error as f32 * (LEARNING_RATE / 65536.0);
                for i in 0..N {
                    weights[i][counts[i] % COUNTS] += step * inputs[i];
                    learn(&mut counters[slots[i]][node % 16], bit);
                }
                node = node << 1 | usize::from(bit);
            }
            known = known << 4 | node as u32 & 15;
        }
        known as u8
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
