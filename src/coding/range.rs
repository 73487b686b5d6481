//! The range coder, behind one trait so that a model is written once for both directions.

use std::f64::consts::LOG2_E;
use std::hint::select_unpredictable;

use super::math::ln;

/// One direction of the range coder. Each call takes the value when encoding, ignores it when
/// decoding, and returns it in both.
pub trait Coder {
    const DECODING: bool;

    /// Codes a bit that is set with `probability` out of 65536, which must not be 0.
    fn bit(&mut self, probability: u16, bit: bool) -> bool;

    /// The same as [`Coder::bit`], but faster where the caller branches on the result.
    fn fork(&mut self, probability: u16, bit: bool) -> bool;

    /// Codes one of `count` equally likely values. `count` must not be 0.
    #[inline]
    fn uniform(&mut self, count: u32, value: u32) -> u32 {
        let value = if Self::DECODING { self.peek(count) } else { value };
        self.span(count, value, 1);
        value
    }

    /// Where in `0..total` a decoder stands; an encoder says 0. [`Coder::span`] must follow.
    fn peek(&self, total: u32) -> u32;

    /// Codes an outcome that owns `start..start + size` of `0..total`.
    fn span(&mut self, total: u32, start: u32, size: u32);

    /// About what share of the range is below a decoder. Unlike [`Coder::peek`], it can be worked
    /// out before the total is known.
    fn share_below(&self) -> f32 {
        0.0
    }

    /// Like [`Coder::span`], but a decoder that stands elsewhere does nothing and says false.
    #[inline(always)]
    fn try_span(&mut self, total: u32, start: u32, size: u32) -> bool {
        self.span(total, start, size);
        true
    }

    /// Codes the low `count` bits of `value`, up to 32, as they are.
    fn raw(&mut self, count: u32, value: u32) -> u32;

    /// Whether a decoder has read past its input, which no valid stream makes it do.
    fn overran(&self) -> bool {
        false
    }

    /// The information coded so far, for reports.
    fn bits_used(&self) -> f64;
}

/// The range is topped up, 32 bits at a time, when it falls below this.
const MIN_RANGE: u64 = 1 << 32;

pub struct Encoder {
    low: u64,
    range: u64,
    bytes: Vec<u8>,
}

impl Default for Encoder {
    fn default() -> Self {
        Self { low: 0, range: u64::MAX, bytes: Vec::new() }
    }
}

impl Encoder {
    /// Ends the stream with the fewest bytes that, followed by zeros, fall in the range.
    pub fn finish(mut self) -> Vec<u8> {
        let free_bytes = self.range.ilog2() / 8;
        let free_mask = (1 << (8 * free_bytes)) - 1;
        self.advance(free_mask);
        let tail = (self.low & !free_mask).to_be_bytes();
        let used = tail.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        self.bytes.extend_from_slice(&tail[..used]);
        self.bytes
    }

    #[inline(always)]
    fn advance(&mut self, by: u64) {
        let (low, carried) = self.low.overflowing_add(by);
        self.low = low;
        if carried {
            carry(&mut self.bytes);
        }
    }

    #[inline(always)]
    fn narrow(&mut self, start: u64, range: u64) {
        self.advance(start);
        self.range = range;
        if range < MIN_RANGE {
            self.top_up();
        }
    }

    #[cold]
    fn top_up(&mut self) {
        self.bytes.extend_from_slice(&((self.low >> 32) as u32).to_be_bytes());
        self.low <<= 32;
        self.range <<= 32;
    }
}

#[cold]
fn carry(bytes: &mut [u8]) {
    for byte in bytes.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

impl Coder for Encoder {
    const DECODING: bool = false;

    #[inline(always)]
    fn bit(&mut self, probability: u16, bit: bool) -> bool {
        let split = (self.range >> 16) * u64::from(probability);
        let range = select_unpredictable(bit, split, self.range - split);
        self.narrow(select_unpredictable(bit, 0, split), range);
        bit
    }

    #[inline(always)]
    fn fork(&mut self, probability: u16, bit: bool) -> bool {
        let split = (self.range >> 16) * u64::from(probability);
        if bit {
            self.narrow(0, split)
        } else {
            self.narrow(split, self.range - split)
        }
        bit
    }

    #[inline]
    fn peek(&self, _total: u32) -> u32 {
        0
    }

    #[inline]
    fn span(&mut self, total: u32, start: u32, size: u32) {
        debug_assert!(size > 0 && start + size <= total);
        let step = self.range / u64::from(total);
        self.narrow(step * u64::from(start), step * u64::from(size));
    }

    fn bits_used(&self) -> f64 {
        8.0 * (self.bytes.len() + 8) as f64 - ln(self.range as f64) * LOG2_E
    }

    #[inline]
    fn raw(&mut self, count: u32, value: u32) -> u32 {
        let value = u64::from(value) & ((1 << count) - 1);
        let step = self.range >> count;
        self.narrow(step * value, step);
        value as u32
    }
}

pub struct Decoder<'a> {
    /// The stream's distance above the bottom of the range.
    code: u64,
    range: u64,
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { code: 0, range: u64::MAX, bytes, position: 0 };
        decoder.code = decoder.next_word() << 32 | decoder.next_word();
        decoder
    }

    #[inline(always)]
    fn next_word(&mut self) -> u64 {
        let rest = self.bytes.get(self.position..).unwrap_or_default();
        self.position += 4;
        u64::from(u32::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(|| padded(rest))))
    }

    #[inline(always)]
    fn narrow(&mut self, start: u64, range: u64) {
        self.code -= start;
        self.range = range;
        if range < MIN_RANGE {
            self.top_up();
        }
    }

    #[cold]
    fn top_up(&mut self) {
        self.code = self.code << 32 | self.next_word();
        self.range <<= 32;
    }
}

#[cold]
fn padded(rest: &[u8]) -> [u8; 4] {
    std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0))
}

impl Coder for Decoder<'_> {
    const DECODING: bool = true;

    #[inline(always)]
    fn bit(&mut self, probability: u16, _: bool) -> bool {
        let split = (self.range >> 16) * u64::from(probability);
        let bit = self.code < split;
        let range = select_unpredictable(bit, split, self.range - split);
        self.narrow(select_unpredictable(bit, 0, split), range);
        bit
    }

    #[inline(always)]
    fn fork(&mut self, probability: u16, _: bool) -> bool {
        let split = (self.range >> 16) * u64::from(probability);
        if self.code < split {
            self.narrow(0, split);
            true
        } else {
            self.narrow(split, self.range - split);
            false
        }
    }

    #[inline]
    fn peek(&self, total: u32) -> u32 {
        (self.code / (self.range / u64::from(total))).min(u64::from(total) - 1) as u32
    }

    #[inline]
    fn span(&mut self, total: u32, start: u32, size: u32) {
        let step = self.range / u64::from(total);
        self.narrow(step * u64::from(start), step * u64::from(size));
    }

    #[inline(always)]
    fn share_below(&self) -> f32 {
        (self.code >> 1) as i64 as f32 / (self.range >> 1) as i64 as f32
    }

    #[inline(always)]
    fn try_span(&mut self, total: u32, start: u32, size: u32) -> bool {
        let step = self.range / u64::from(total);
        let (start, size) = (step * u64::from(start), step * u64::from(size));
        let is_inside = self.code.wrapping_sub(start) < size;
        if is_inside {
            self.narrow(start, size);
        }
        is_inside
    }

    fn bits_used(&self) -> f64 {
        8.0 * self.position as f64 - ln(self.range as f64) * LOG2_E
    }

    #[inline]
    fn raw(&mut self, count: u32, _: u32) -> u32 {
        let step = self.range >> count;
        let value = (self.code / step).min((1 << count) - 1);
        self.narrow(step * value, step);
        value as u32
    }

    #[inline]
    fn overran(&self) -> bool {
        self.position > self.bytes.len() + 8
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Codes a seeded mix of calls, and returns what was asked for and what came back.
    fn exercise(coder: &mut impl Coder, seed: u64) -> (Vec<u32>, Vec<u32>) {
        let mut rng = fastrand::Rng::with_seed(seed);
        (0..seed % 200)
            .map(|_| match (rng.u8(..4), rng.u32(..)) {
                (3, value) => (value & 1, coder.fork(rng.u16(1..), value & 1 == 1).into()),
                (0, value) => (value & 1, coder.bit(rng.u16(1..), value & 1 == 1).into()),
                (1, value) => (value / 2, coder.uniform(value.max(1), value / 2)),
                (_, value) => (value, coder.raw(32, value)),
            })
            .unzip()
    }

    #[test]
    fn decodes_what_it_encoded_without_overrunning() {
        for seed in 0..2000 {
            let mut encoder = Encoder::default();
            exercise(&mut encoder, seed);
            let bytes = encoder.finish();
            let mut decoder = Decoder::new(&bytes);
            let (asked, decoded) = exercise(&mut decoder, seed);
            assert_eq!(asked, decoded, "seed {seed}");
            assert!(!decoder.overran(), "seed {seed}");
        }
    }
}
