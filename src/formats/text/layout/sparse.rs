//! Streams of numbers that are nearly all 0, which stands for "as predicted".

use crate::Result;
use crate::coding::{unzigzag, varint, zigzag};

/// Writes each other number after the count of zeros before it. The last zeros take no room.
#[derive(Default)]
pub struct SparseWriter {
    pub bytes: Vec<u8>,
    zeros: u64,
}

impl SparseWriter {
    #[inline]
    pub fn put(&mut self, value: u64) {
        if value == 0 {
            self.zeros += 1;
        } else {
            varint::write(&mut self.bytes, std::mem::take(&mut self.zeros));
            varint::write(&mut self.bytes, value);
        }
    }
}

/// Past its end, and so when empty, it gives zeros.
#[derive(Default)]
pub struct SparseReader<'a> {
    bytes: &'a [u8],
    zeros: u64,
    after_zeros: Option<u64>,
}

impl<'a> SparseReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, ..Self::default() }
    }

    #[inline]
    pub fn get(&mut self) -> Result<u64> {
        if self.after_zeros.is_none() && !self.bytes.is_empty() {
            self.zeros = varint::read(&mut self.bytes)?;
            self.after_zeros = Some(varint::read(&mut self.bytes)?);
        }
        if self.zeros > 0 {
            self.zeros -= 1;
            return Ok(0);
        }
        Ok(self.after_zeros.take().unwrap_or(0))
    }
}

/// A stream of how the numbers of each list depart from counting up from 0.
pub fn counting(lists: impl IntoIterator<Item: IntoIterator<Item = u64>>) -> Vec<u8> {
    let mut stream = SparseWriter::default();
    for list in lists {
        let mut expected = 0u64;
        for number in list {
            stream.put(zigzag(number.wrapping_sub(expected) as i64));
            expected = number.wrapping_add(1);
        }
    }
    stream.bytes
}

/// Reads the next list of such a stream.
pub fn get_counting(stream: &mut SparseReader, count: usize) -> Result<Vec<u64>> {
    let mut previous = u64::MAX;
    let mut next = || {
        previous = previous.wrapping_add(1).wrapping_add_signed(unzigzag(stream.get()?));
        Ok(previous)
    };
    (0..count).map(|_| next()).collect()
}
