//! Guided literals at the default level: four bits at a step, from a guide's CDF and a context's
//! under weights that are learnt.

use wide::{i16x8, i16x16};

use super::nibbles::{FAR, NibbleCdf, TARGETS, code_nibble, share_of};
use super::{Element, Guide, bit_length};
use crate::coding::range::Coder;

/// How many degrees of trust a guide may have, and how many elements in a row have such literals.
const TRUSTS: usize = 32;
const ELEMENTS: usize = 8;
const CONTEXT_BITS: u32 = 15;

/// A floor under every value's share.
const RAMP: [i16; 16] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16];

/// A weight is out of 65536, and is kept as an offset from its first value.
const FIRST_WEIGHT: i32 = 16150;
const OFFSETS: (i32, i32) = (300 - FIRST_WEIGHT, 32000 - FIRST_WEIGHT);
const WEIGHT_RATE: u32 = 150 << 16;

/// What is learnt for one element, degree of trust and nibble.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct GuideStatistics {
    /// By where the guide lies: on one of the 16 choices, beside them or far off.
    cdfs: [NibbleCdf; 32],
    /// The guide's and the context's weight, by the quarter of those places.
    offsets: [[i32; 2]; 4],
}

pub struct Mixtures {
    by_guide: Box<[[GuideStatistics; 8]]>,
    by_context: Box<[NibbleCdf; 1 << CONTEXT_BITS]>,
}

impl Mixtures {
    pub fn new() -> Self {
        let by_guide = bytemuck::zeroed_slice_box(ELEMENTS * TRUSTS);
        Self { by_guide, by_context: bytemuck::zeroed_box() }
    }

    #[inline(never)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        kind: Element,
        max: u32,
        Guide(guide, trust): Guide,
        context: u32,
        value: u32,
    ) -> u32 {
        let salted = context.wrapping_add((kind as u32) << 24).wrapping_mul(0x632b_e5ab);
        let levels =
            &mut self.by_guide[kind as usize % ELEMENTS * TRUSTS + trust as usize % TRUSTS];
        // A small table can't learn the low bits of a state's number.
        let is_state =
            !matches!(kind, Element::NextSymbol | Element::LabelLiteral | Element::WordLiteral);
        let mut high = 0u32;
        for level in (0..bit_length(max).div_ceil(4)).rev() {
            let place = ((guide >> (4 * level)).wrapping_sub(high << 4).wrapping_add(8)).min(FAR);
            if is_state && place == FAR && level < 3 && high > 0 {
                let bits = 4 * (level + 1);
                return (high << bits | coder.raw(bits, value)).min(max);
            }
            let GuideStatistics { cdfs, offsets } = &mut levels[level as usize];
            let hash = salted.wrapping_add(high << 3 | level).wrapping_mul(0x9e37_79b1);
            let guided = &mut cdfs[place as usize];
            let learnt = &mut self.by_context[(hash >> (32 - CONTEXT_BITS)) as usize];
            let offsets = &mut offsets[place as usize / 8];
            let parts = [scaled(*guided, offsets[0]), scaled(*learnt, offsets[1])];
            let sums = parts[0] + parts[1] + i16x16::from(RAMP);
            let nibble = code_nibble(coder, &sums, (value >> (4 * level)) as usize % 16);
            // A weight grows if its part has more of the outcome than of the whole.
            let total = |cdf: &NibbleCdf| cdf.as_array()[15] as u32;
            let (per_size, per_total) =
                (WEIGHT_RATE / share_of(&sums, nibble).1, WEIGHT_RATE / total(&sums));
            let gain = (share_of(&parts[0], nibble).1 * per_size) as i32
                - (total(&parts[0]) * per_total) as i32;
            let step = (gain + 0x8000) >> 16;
            *offsets = [offsets[0] + step, offsets[1] - step]
                .map(|offset| offset.clamp(OFFSETS.0, OFFSETS.1));
            let target = i16x16::from(TARGETS[nibble]);
            *guided += (target - *guided) >> 7_u32;
            *learnt += (target - *learnt) >> 6_u32;
            high = high << 4 | nibble as u32;
        }
        high.min(max)
    }
}

#[inline(always)]
fn scaled(cdf: NibbleCdf, offset: i32) -> NibbleCdf {
    let [low, high]: [i16x8; 2] = bytemuck::cast(cdf);
    let weight = i16x8::splat((FIRST_WEIGHT + offset) as i16);
    bytemuck::cast([i16x8::mul_keep_high(low, weight), i16x8::mul_keep_high(high, weight)])
}
