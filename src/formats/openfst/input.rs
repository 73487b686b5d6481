//! A byte stream that can be looked into as far as need be, and knows its offset.

use std::io::{ErrorKind, Read};

use crate::runtime::memory;
use crate::segment::MAX_TABLE_LEN;
use crate::{Error, Result};

/// The buffer starts small, for small files, and doubles up to this size while reads fill it.
const BUFFER_LEN: usize = 1 << 17;

pub(super) struct ByteReader<R> {
    source: R,
    buffer: Vec<u8>,
    /// The unread part of `buffer`.
    start: usize,
    end: usize,
    /// The offset of `buffer` in the stream.
    base: u64,
    /// The offset that alignment is counted from.
    pub origin: u64,
    /// A terminal would wait for a second end of file if it were read again.
    exhausted: bool,
}

impl<R: Read> ByteReader<R> {
    pub fn new(source: R) -> Self {
        Self { source, buffer: Vec::new(), start: 0, end: 0, base: 0, origin: 0, exhausted: false }
    }

    pub fn offset(&self) -> u64 {
        self.base + self.start as u64
    }

    /// The offset as alignment counts it.
    pub fn position(&self) -> u64 {
        self.offset() - self.origin
    }

    /// The next `len` bytes or more; fewer only at the end of the stream.
    #[inline]
    pub fn peek(&mut self, len: usize) -> Result<&[u8]> {
        if self.end - self.start < len {
            self.fill(len)?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    /// The buffer grows only as bytes arrive, so a false length costs no memory.
    #[cold]
    fn fill(&mut self, len: usize) -> Result<()> {
        if self.exhausted {
            return Ok(());
        }
        let was_full = self.end == self.buffer.len();
        self.buffer.copy_within(self.start..self.end, 0);
        self.base += self.start as u64;
        (self.start, self.end) = (0, self.end - self.start);
        if was_full && self.buffer.len() < BUFFER_LEN {
            self.buffer.resize((2 * self.buffer.len()).max(1 << 13), 0);
        }
        while self.end < len && !self.exhausted {
            if self.end == self.buffer.len() {
                let grown = (2 * self.end).min(len.saturating_add(BUFFER_LEN));
                memory::reserve(&mut self.buffer, grown - self.end)?;
                self.buffer.resize(grown, 0);
            }
            match self.source.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.exhausted = true,
                Ok(count) => self.end += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// Passes over bytes that `peek` has shown.
    #[inline]
    pub fn skip(&mut self, len: usize) {
        self.start += len;
    }

    /// The next `len` bytes, left unread. `what` names them if the file ends first.
    #[inline]
    pub fn require(&mut self, len: usize, what: &str) -> Result<&[u8]> {
        if self.peek(len)?.len() < len {
            return Err(self.truncated(what));
        }
        Ok(&self.buffer[self.start..self.start + len])
    }

    #[inline]
    pub fn take(&mut self, len: usize, what: &str) -> Result<&[u8]> {
        self.require(len, what)?;
        self.start += len;
        Ok(&self.buffer[self.start - len..self.start])
    }

    /// Takes `len` bytes, or as many as are left.
    pub fn take_up_to(&mut self, len: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        while bytes.len() < len && !self.at_end()? {
            let count = (self.end - self.start).min(len - bytes.len());
            bytes.extend_from_slice(self.take(count, "")?);
        }
        Ok(bytes)
    }

    pub fn at_end(&mut self) -> Result<bool> {
        Ok(self.peek(1)?.is_empty())
    }

    #[inline]
    pub fn array<const N: usize>(&mut self, what: &str) -> Result<[u8; N]> {
        let mut array = [0; N];
        array.copy_from_slice(self.take(N, what)?);
        Ok(array)
    }

    #[inline]
    pub fn i64(&mut self, what: &str) -> Result<i64> {
        self.array(what).map(i64::from_le_bytes)
    }

    /// A count of things, which can't be negative.
    pub fn count(&mut self, what: &str) -> Result<u64> {
        let (offset, count) = (self.offset(), self.i64(what)?);
        u64::try_from(count)
            .map_err(|_| Error::invalid_fst(offset, format!("{what} has a count of {count}")))
    }

    /// Bytes after their 32-bit length.
    pub fn string(&mut self, max_len: usize, what: &str) -> Result<&[u8]> {
        let (offset, len) = (self.offset(), i32::from_le_bytes(self.array(what)?));
        match usize::try_from(len) {
            Ok(len) if len <= max_len => self.take(len, what),
            _ => Err(Error::invalid_fst(offset, format!("{what} has a length of {len}"))),
        }
    }

    pub fn expect(&mut self, magic: &[u8], what: &str) -> Result<()> {
        let offset = self.offset();
        if self.take(magic.len(), what)? != magic {
            return Err(Error::invalid_fst(offset, format!("{what} has the wrong magic number")));
        }
        Ok(())
    }

    /// Refuses a table that began at `start`, once it has grown past the limit.
    #[inline]
    pub fn limit_table(&self, start: u64, what: &str) -> Result<()> {
        if self.offset() - start > MAX_TABLE_LEN {
            return Err(Error::TooLarge(format!("{what} is over 1 GiB long (at offset {start})")));
        }
        Ok(())
    }

    /// The error for a stream that has run out.
    #[cold]
    pub fn truncated(&self, what: &str) -> Error {
        let cause = format!("the file is truncated: it ends in {what}");
        Error::invalid_fst(self.base + self.end as u64, cause)
    }
}

/// The little-endian word at `offset`.
#[inline(always)]
pub(super) fn word_at(bytes: &[u8], offset: usize) -> u32 {
    unsigned(&bytes[offset..offset + 4]) as u32
}

/// A little-endian number of up to eight bytes.
#[inline(always)]
pub(super) fn unsigned(bytes: &[u8]) -> u64 {
    let mut wide = [0; 8];
    wide[..bytes.len()].copy_from_slice(bytes);
    u64::from_le_bytes(wide)
}
