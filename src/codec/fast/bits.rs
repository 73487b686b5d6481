//! Bits in bytes, lowest first.

use crate::{Error, Result};

#[derive(Default)]
pub struct BitPacker {
    bytes: Vec<u8>,
    pending: u64,
    pending_len: u32,
}

impl BitPacker {
    /// `value` has no more than `len` bits, and that is at most 32.
    #[inline(always)]
    pub fn put(&mut self, value: u32, len: u32) {
        self.pending |= u64::from(value) << self.pending_len;
        self.pending_len += len;
        if self.pending_len >= 32 {
            self.bytes.extend((self.pending as u32).to_le_bytes());
            (self.pending, self.pending_len) = (self.pending >> 32, self.pending_len - 32);
        }
    }

    pub fn len(&self) -> u64 {
        8 * self.bytes.len() as u64 + u64::from(self.pending_len)
    }

    /// Adds zeros up to a length of `len` bits.
    pub fn pad_to(&mut self, len: u64) {
        while self.len() < len {
            self.put(0, (len - self.len()).min(32) as u32);
        }
    }

    /// Appends the first `len` bits of `other`, from bit `start`.
    pub fn append(&mut self, other: &[u8], start: u64, mut len: u64) {
        let mut reader = BitUnpacker::at(other, start);
        while len > 0 {
            let step = len.min(32) as u32;
            self.put(reader.get(step), step);
            len -= u64::from(step);
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.extend(&self.pending.to_le_bytes()[..self.pending_len.div_ceil(8) as usize]);
        self.bytes
    }
}

/// Past the end of its bytes, it reads zeros.
#[derive(Clone, Copy)]
pub struct BitUnpacker<'a> {
    bytes: &'a [u8],
    pub position: u64,
}

impl<'a> BitUnpacker<'a> {
    #[inline(always)]
    pub fn at(bytes: &'a [u8], position: u64) -> Self {
        Self { bytes, position }
    }

    /// The next 57 bits or more.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let start = (self.position / 8) as usize;
        let word = match self.bytes.get(start..start.wrapping_add(8)).and_then(<[u8]>::first_chunk)
        {
            Some(word) => *word,
            None => last_word(self.bytes, start),
        };
        u64::from_le_bytes(word) >> (self.position % 8)
    }

    #[inline(always)]
    pub fn get(&mut self, len: u32) -> u32 {
        let value = self.peek() & ((1 << len) - 1);
        self.position += u64::from(len);
        value as u32
    }

    /// Fails if more has been read than there is.
    pub fn check(&self) -> Result<()> {
        if self.position > 8 * self.bytes.len() as u64 {
            return Err(Error::corrupt("a frame's tables are cut short"));
        }
        Ok(())
    }
}

#[cold]
fn last_word(bytes: &[u8], start: usize) -> [u8; 8] {
    let rest = bytes.get(start..).unwrap_or_default();
    std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0))
}
