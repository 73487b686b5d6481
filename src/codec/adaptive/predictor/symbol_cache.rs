//! The values that have followed a context, and how often. Where a context has only a few, one
//! cache line and two steps do the work of a literal.

use super::{BitField, BitPredictor, Element, Mode, bit_length, context, magnitude, prefetch};
use crate::coding::range::Coder;

const LEN: usize = 12;
/// Past this, all counts are halved, so that old ones fade.
const MAX_COUNT: u8 = 60;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CachedSymbols {
    key: u32,
    /// A place whose count is 0 is free.
    counts: [u8; LEN],
    values: [u32; LEN],
}

pub struct SymbolCache {
    cache: Vec<CachedSymbols>,
    shift: u32,
    /// Whether candidates are judged by their shares. A small frame is over before that is learnt,
    /// and one in low-complexity mode has no time.
    pub has_shares: bool,
    /// Whether values are offered. Mixed literals do better, until their tables overflow.
    codes_values: bool,
}

impl SymbolCache {
    /// Caches for a group of so many `items`, at most 2^`max_bits` of them.
    pub fn new<M: Mode>(predictor: &BitPredictor<M>, items: usize, max_bits: u32) -> Self {
        let is_used = predictor.version().has_symbol_caches();
        let has_shares = is_used && !predictor.is_low_complexity() && items >= 1 << 14;
        let codes_values = is_used && (predictor.is_low_complexity() || items >= 1 << 20);
        let wanted = if has_shares || codes_values { bit_length(items as u32) } else { 0 };
        let bits = wanted.saturating_sub(2).clamp(1, max_bits);
        Self { cache: bytemuck::zeroed_vec(1 << bits), shift: 32 - bits, has_shares, codes_values }
    }

    /// A cache that offers its values, whatever the level and the size.
    pub fn without_shares(items: usize, max_bits: u32) -> Self {
        let bits = bit_length(items as u32).saturating_sub(4).clamp(1, max_bits);
        let cache = bytemuck::zeroed_vec(1 << bits);
        Self { cache, shift: 32 - bits, has_shares: false, codes_values: true }
    }

    #[inline(always)]
    pub fn prefetch(&self, context: u32) {
        prefetch(&self.cache, (context >> self.shift) as usize);
    }

    /// The line of `context`, which must come from [`super::hash`], unless another has its place.
    #[inline(always)]
    fn of(&self, context: u32) -> Option<&CachedSymbols> {
        Some(&self.cache[(context >> self.shift) as usize]).filter(|line| line.key == context)
    }

    /// What the symbol cache says of a candidate.
    #[inline(always)]
    pub fn share(&self, context: u32, value: u32) -> BitField<4> {
        let line = self.has_shares.then(|| self.of(context)).flatten();
        line.map_or(BitField(0), |line| line.share(value))
    }

    /// Codes `value` if it is in the symbol cache, given that it is none of `refused`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn code<M: Mode>(
        &self,
        predictor: &mut BitPredictor<M>,
        kind: Element,
        context: u32,
        refused: &[u32],
        value: u32,
    ) -> Option<u32> {
        let line = self.codes_values.then(|| self.of(context))??;
        line.code(predictor, kind, refused, value)
    }

    /// Counts `value`. Without shares, only one that was no candidate is of any use.
    #[inline(always)]
    pub fn note(&mut self, context: u32, was_candidate: bool, value: u32) {
        if self.has_shares || self.codes_values && !was_candidate {
            let line = &mut self.cache[(context >> self.shift) as usize];
            if line.key != context {
                (line.key, line.counts) = (context, [0; LEN]);
            }
            line.note(value);
        }
    }
}

impl CachedSymbols {
    /// A bit for each place that holds `value`, free or not.
    #[inline(always)]
    fn places_of(&self, value: u32) -> u32 {
        let fours: [wide::i32x4; LEN / 4] = bytemuck::cast(self.values);
        let value = wide::i32x4::splat(value as i32);
        fours.iter().rev().fold(0, |places, four| places << 4 | four.simd_eq(value).to_bitmask())
    }

    #[inline(always)]
    fn total(counts: &[u8; LEN]) -> u32 {
        counts.iter().map(|&count| u32::from(count)).sum()
    }

    /// How much the line has seen, and how much of that was `value`.
    #[inline(always)]
    fn share(&self, value: u32) -> BitField<4> {
        let place = self.places_of(value).trailing_zeros() as usize;
        let (count, total) =
            (self.counts.get(place).map_or(0, |&count| count.into()), Self::total(&self.counts));
        let part =
            u32::from(count > 0) + u32::from(3 * count > total) + u32::from(8 * count > 7 * total);
        BitField(context![
            u32::from(total > 0) + u32::from(total > 2) + u32::from(total > 8),
            BitField::<2>(part)
        ])
    }

    /// A new value takes the place of the rarest.
    #[inline(always)]
    fn note(&mut self, value: u32) {
        let mut place = self.places_of(value).trailing_zeros() as usize;
        if place >= LEN {
            let ranked = (0..LEN).map(|place| u16::from(self.counts[place]) << 4 | place as u16);
            place = usize::from(ranked.min().unwrap_or(0) & 15);
            (self.values[place], self.counts[place]) = (value, 0);
        }
        self.counts[place] += 1;
        if self.counts[place] > MAX_COUNT {
            self.counts.iter_mut().for_each(|count| *count /= 2);
        }
    }

    #[inline(never)]
    fn code<M: Mode>(
        &self,
        predictor: &mut BitPredictor<M>,
        kind: Element,
        refused: &[u32],
        value: u32,
    ) -> Option<u32> {
        let mut counts = self.counts;
        for &candidate in refused {
            if let Some(count) = counts.get_mut(self.places_of(candidate).trailing_zeros() as usize)
            {
                *count = 0;
            }
        }
        let total = Self::total(&counts);
        if total == 0 {
            return None;
        }
        let mut place =
            if M::DECODING { 0 } else { self.places_of(value).trailing_zeros() as usize };
        let number_of =
            |wanted: fn(u8) -> bool| counts.iter().filter(|&&count| wanted(count)).count() as u32;
        let (live, once) = (number_of(|count| count > 0), number_of(|count| count == 1));
        let shape = context![magnitude(total), BitField::<4>(live), BitField::<2>::capped(once)];
        let is_cached = counts.get(place).is_some_and(|&count| count > 0);
        if !predictor.flag(kind, [shape, self.key], is_cached) {
            return None;
        }
        let mut start = 0;
        if M::DECODING {
            let (point, mut end) = (predictor.coder.peek(total), 0);
            for count in counts {
                end += u32::from(count);
                (place, start) =
                    std::hint::select_unpredictable(end <= point, (place + 1, end), (place, start));
            }
        } else {
            start = counts[..place].iter().map(|&count| u32::from(count)).sum();
        }
        predictor.coder.span(total, start, counts[place].into());
        Some(self.values[place])
    }
}
