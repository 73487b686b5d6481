//! Elias's delta code, and the bit streams that carry it, highest bit first.
//!
//! As in the paper, a number `x` from 0 up is coded as `x + 1`.

use crate::{Error, Result};

#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    /// The low `pending` bits, fewer than 32, are still to be written.
    buffer: u64,
    pending: u32,
}

impl BitWriter {
    /// Writes `value`, which must fit, in `count` bits, up to 32.
    #[inline]
    pub fn fixed(&mut self, count: u32, value: u32) {
        debug_assert!(u64::from(value) >> count == 0);
        self.buffer = self.buffer << count | u64::from(value);
        self.pending += count;
        if self.pending >= 32 {
            self.pending -= 32;
            self.bytes.extend_from_slice(&((self.buffer >> self.pending) as u32).to_be_bytes());
        }
    }

    /// Writes the number's length in Elias's gamma code, then all its bits but the leading one.
    #[inline]
    pub fn delta(&mut self, value: u32) {
        let positive = u64::from(value) + 1;
        let low_bits = positive.ilog2();
        let length = low_bits + 1;
        self.fixed(2 * length.ilog2() + 1, length);
        self.fixed(low_bits, (positive - (1 << low_bits)) as u32);
    }

    /// Fills the last byte with ones.
    pub fn finish(mut self) -> Vec<u8> {
        let used = self.bytes.len() + self.pending.div_ceil(8) as usize;
        self.fixed(32, u32::MAX);
        self.bytes.truncate(used);
        self.bytes
    }
}

pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: u64,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// How many bits are left.
    pub fn remaining(&self) -> u64 {
        8 * self.bytes.len() as u64 - self.position
    }

    #[inline]
    pub fn fixed(&mut self, count: u32) -> Result<u32> {
        let value = self.peek() >> 32 >> (32 - count);
        self.skip(count)?;
        Ok(value as u32)
    }

    #[inline]
    pub fn delta(&mut self) -> Result<u32> {
        let window = self.peek();
        let gamma_bits = 2 * window.leading_zeros().min(6) + 1;
        let low_bits = ((window >> (64 - gamma_bits)) as u32).wrapping_sub(1);
        if low_bits > 32 {
            self.skip(gamma_bits)?;
            return Err(too_wide());
        }
        let positive = 1 << low_bits | window << gamma_bits >> 32 >> (32 - low_bits);
        self.skip(gamma_bits + low_bits)?;
        u32::try_from(positive - 1).map_err(|_| too_wide())
    }

    /// Reads how many things follow, each of which takes at least a bit.
    #[inline]
    pub fn count(&mut self) -> Result<usize> {
        let count = self.delta()?;
        if u64::from(count) > self.remaining() {
            return Err(cut_short());
        }
        Ok(count as usize)
    }

    /// Checks that only the padding is left.
    pub fn finish(mut self) -> Result<()> {
        match self.remaining() {
            left @ ..8 if self.fixed(left as u32)?.count_ones() == left as u32 => Ok(()),
            _ => Err(Error::corrupt("bits are left over after the last state")),
        }
    }

    /// At least 57 of the next bits; zeros past the end.
    #[inline]
    fn peek(&self) -> u64 {
        let rest = &self.bytes[(self.position / 8) as usize..];
        let padded = || std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
        u64::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded))
            << (self.position % 8)
    }

    #[inline]
    fn skip(&mut self, count: u32) -> Result<()> {
        if u64::from(count) > self.remaining() {
            return Err(cut_short());
        }
        self.position += u64::from(count);
        Ok(())
    }
}

#[cold]
fn cut_short() -> Error {
    Error::corrupt("the stream of Elias codes is cut short")
}

#[cold]
fn too_wide() -> Error {
    Error::corrupt("an Elias code has more than 32 bits")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writes_the_textbook_codes() {
        let mut bits = BitWriter::default();
        // 1, 2, 4 and 17 are 1, 0100, 01100 and 001010001.
        [0, 1, 3, 16].into_iter().for_each(|value| bits.delta(value));
        assert_eq!(bits.finish(), [0b1010_0011, 0b0000_1010, 0b0011_1111]);
    }

    #[test]
    fn reads_back_numbers_of_every_width() {
        let values = (0..=32).flat_map(|width| [(1u64 << width) - 1, 1 << width >> 1]);
        let values: Vec<u32> = values.map(|value| value as u32).collect();
        let width = |value: u32| 32 - value.leading_zeros();
        let mut writer = BitWriter::default();
        for &value in &values {
            writer.delta(value);
            writer.fixed(width(value), value);
        }
        let bytes = writer.finish();
        let mut reader = BitReader::new(&bytes);
        for &value in &values {
            assert_eq!(reader.delta().unwrap(), value);
            assert_eq!(reader.fixed(width(value)).unwrap(), value);
        }
        reader.finish().unwrap();
    }

    #[test]
    fn refuses_codes_that_are_cut_or_too_wide() {
        for bytes in [&[][..], &[0b0001_1111], &[0; 16], &[0b0000_0100, 0b0011_1111, 0, 0, 0, 0]] {
            assert!(BitReader::new(bytes).delta().is_err(), "{bytes:?}");
        }
    }
}
