//! Literals four bits at a step, for large frames at the default level. It is several times as
//! fast as halving, and learns more slowly.

use wide::i16x16;

use crate::coding::range::Coder;

/// How often each of 16 values or a lower one was seen, with old sightings fading. The last lane
/// is the total, which starts at 0 and so tells how much the context has seen.
type Tally = i16x16;

const FULL: i16 = 32000;
/// Each sighting has a weight of one in 2^this.
const GUIDE_FADE: u32 = 7;
const CONTEXT_FADE: u32 = 5;
const SHARE_RATE: f32 = 0.02;
const CONTEXT_BITS: u32 = 16;

/// What a sighting of each value pulls a tally toward.
static SIGHTINGS: [[i16; 16]; 16] = {
    let mut sightings = [[0; 16]; 16];
    let mut cell = 0;
    while cell < 256 {
        sightings[cell / 16][cell % 16] = if cell % 16 >= cell / 16 { FULL } else { 0 };
        cell += 1;
    }
    sightings
};

const RAMP: [i16; 16] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16];

/// Tallies for each of the eight nibbles of a value.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct ByGuide {
    /// By where the guide lies from the 16 choices: on one of them, just beside, or far off.
    tallies: [[Tally; 32]; 8],
    /// How much the context's tally counts against the guide's, as an offset from a half.
    shares: [[f32; 8]; 8],
}

pub struct Nibbles {
    by_guide: Box<[ByGuide]>,
    by_context: Box<[Tally]>,
}

impl Nibbles {
    pub fn new(sites: usize) -> Self {
        Self {
            by_guide: bytemuck::zeroed_slice_box(sites),
            by_context: bytemuck::zeroed_slice_box(1 << CONTEXT_BITS),
        }
    }

    #[inline]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        site: usize,
        max: u32,
        [guide, context]: [u32; 2],
        value: u32,
    ) -> u32 {
        let ByGuide { tallies, shares } = &mut self.by_guide[site];
        let salted = context.wrapping_add(site as u32).wrapping_mul(0x632b_e5ab);
        let mut high = 0u32;
        for level in (0..super::bit_length(max).div_ceil(4).min(8)).rev() {
            let place = (i64::from(guide >> (4 * level)) - i64::from(high << 4)).clamp(-8, 23) + 8;
            let guided = &mut tallies[level as usize][place as usize];
            let share =
                &mut shares[level as usize][(place as usize + 7) / 8 + usize::from(place == 31)];
            let hash = u64::from(salted.wrapping_add(high << 3 | level))
                .wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let learnt = &mut self.by_context[(hash >> 40) as usize & (self.by_context.len() - 1)];

            let weight = ((*share + 0.5) * 32767.0) as i16;
            let from_context = i16x16::mul_keep_high(*learnt, i16x16::splat(weight));
            let from_guide = i16x16::mul_keep_high(*guided, i16x16::splat(32767 - weight));
            let sums = from_context + from_guide + i16x16::from(RAMP) * i16x16::splat(4);
            let mut bounds = [0; 17];
            bounds[1..].copy_from_slice(sums.as_array());
            let total = bounds[16] as u32;
            let mut nibble = (value >> (4 * level)) as usize % 16;
            if C::DECODING {
                let above = sums.simd_gt(i16x16::splat(coder.peek(total) as i16));
                nibble = above.to_bitmask().trailing_zeros() as usize % 16;
            }
            let size = (bounds[nibble + 1] - bounds[nibble]) as u32;
            coder.span(total, bounds[nibble] as u32, size);

            // The context's share grows when it gave the value more than its part of the whole.
            let own = from_context.as_array();
            let own_size = own[nibble] - if nibble == 0 { 0 } else { own[nibble - 1] };
            let gain = f32::from(own_size) / size as f32 - f32::from(own[15]) / total as f32;
            *share = (*share + gain * SHARE_RATE).clamp(-0.49, 0.49);
            let sighting = i16x16::from(SIGHTINGS[nibble]);
            *learnt += (sighting - *learnt) >> CONTEXT_FADE;
            *guided += (sighting - *guided) >> GUIDE_FADE;
            high = high << 4 | nibble as u32;
        }
        high.min(max)
    }
}
