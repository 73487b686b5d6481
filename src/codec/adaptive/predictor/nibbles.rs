//! Literals four bits at a step, for large frames at the default level. It is several times as
//! fast as halving, and learns more slowly.

use std::hint::select_unpredictable;

use wide::i16x16;

use super::elements::Element;
use crate::codec::Version;
use crate::coding::range::Coder;

/// How often each of 16 values or a lower one was seen, with old observations fading. The last lane
/// is the total, which starts at 0 and so tells how much the context has seen.
pub(super) type NibbleCdf = i16x16;

const FULL: i16 = 32000;
/// Each observation has a weight of one in 2^this.
const GUIDE_DECAY: u32 = 7;
const CONTEXT_DECAY: u32 = 6;
/// Small enough to stay in the second-level cache, which matters more than what is forgotten.
const CONTEXT_BITS: u32 = 13;
/// The place of a guide that is more than 8 below the choices, or 7 above.
pub(super) const FAR: u32 = 31;

/// What an observation of each value pulls a CDF toward.
pub(super) static TARGETS: [[i16; 16]; 16] = {
    let mut targets = [[0; 16]; 16];
    let mut cell = 0;
    while cell < 256 {
        targets[cell / 16][cell % 16] = if cell % 16 >= cell / 16 { FULL } else { 0 };
        cell += 1;
    }
    targets
};

/// A floor under every value's share.
const RAMP: [i16; 16] = [4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60, 64];

pub struct Nibbles {
    /// For each element and nibble, by where the guide lies: on one of the 16 choices, beside them
    /// or far off.
    by_guide: Box<[[[NibbleCdf; 32]; 8]]>,
    by_context: Box<[NibbleCdf; 1 << CONTEXT_BITS]>,
    learnt_of_wide: usize,
}

impl Nibbles {
    pub fn new(version: Version) -> Self {
        let by_guide = bytemuck::zeroed_slice_box(Element::COUNT);
        let learnt_of_wide = if version.has_short_literals() { 4 } else { 8 };
        Self { by_guide, by_context: bytemuck::zeroed_box(), learnt_of_wide }
    }

    /// Codes `value` by the sum of two CDFs: the guide's, and the context's. After the
    /// nibbles that are learnt, what is far from the guide is coded as it is.
    #[inline(never)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        kind: Element,
        max: u32,
        guide: u32,
        context: u32,
        value: u32,
    ) -> u32 {
        // A small table can't learn the low bits of a state's or a word's number.
        let is_wide = matches!(kind, Element::Absolute | Element::OutputLiteral | Element::Rank);
        let learnt = if is_wide { self.learnt_of_wide } else { 8 };
        let salted = context.wrapping_add(kind as u32).wrapping_mul(0x632b_e5ab);
        let levels = crate::coding::bit_length(max).div_ceil(4) as usize;
        let mut high = 0u32;
        for (level, cdfs) in self.by_guide[kind as usize][..levels].iter_mut().enumerate().rev() {
            let place = ((guide >> (4 * level)).wrapping_sub(high << 4).wrapping_add(8)).min(FAR);
            if place == FAR && levels - level > learnt {
                let bits = 4 * (level as u32 + 1);
                return (high << bits | coder.raw(bits, value)).min(max);
            }
            let guided = &mut cdfs[place as usize];
            let hash = salted.wrapping_add(high << 3 | level as u32).wrapping_mul(0x9e37_79b1);
            let learnt = &mut self.by_context[(hash >> (32 - CONTEXT_BITS)) as usize];
            let guide_shift: u32 = if place == FAR { 4 } else { 2 };
            let sums: i16x16 = (*learnt >> 1u32) + (*guided >> guide_shift) + i16x16::from(RAMP);
            let nibble = code_nibble(coder, &sums, (value >> (4 * level)) as usize % 16);
            let target = i16x16::from(TARGETS[nibble]);
            *learnt += (target - *learnt) >> CONTEXT_DECAY;
            *guided += (target - *guided) >> GUIDE_DECAY;
            high = high << 4 | nibble as u32;
        }
        high.min(max)
    }
}

/// Where the share of `nibble` begins in `cdf`, and its size.
#[inline(always)]
pub(super) fn share_of(cdf: &NibbleCdf, nibble: usize) -> (u32, u32) {
    let bounds = cdf.as_array();
    let start = select_unpredictable(nibble == 0, 0, bounds[nibble.wrapping_sub(1) % 16]);
    (start as u32, (bounds[nibble % 16] - start) as u32)
}

/// Codes `nibble` by a `cdf` in which every value has a share.
#[inline(always)]
pub(super) fn code_nibble<C: Coder>(coder: &mut C, cdf: &NibbleCdf, mut nibble: usize) -> usize {
    let total = cdf.as_array()[15] as u32;
    if C::DECODING {
        // The next nibble's tables can be fetched while the divisions that confirm this one run.
        nibble = nibble_at(cdf, (coder.share_below() * total as f32) as i16);
    }
    let (start, size) = share_of(cdf, nibble);
    if coder.try_span(total, start, size) { nibble } else { decode_exactly(coder, cdf) }
}

#[inline(always)]
fn nibble_at(cdf: &NibbleCdf, point: i16) -> usize {
    cdf.simd_gt(i16x16::splat(point)).to_bitmask().trailing_zeros() as usize % 16
}

#[cold]
fn decode_exactly(coder: &mut impl Coder, cdf: &NibbleCdf) -> usize {
    let total = cdf.as_array()[15] as u32;
    let nibble = nibble_at(cdf, coder.peek(total) as i16);
    let (start, size) = share_of(cdf, nibble);
    coder.span(total, start, size);
    nibble
}
