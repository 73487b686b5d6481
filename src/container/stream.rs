//! The bytes of one file as they are read: counted, summed, and none past those asked for.

use std::io::{self, Read, Seek, SeekFrom};

use crate::coding::varint;
use crate::runtime::memory;
use crate::{Error, Result};

/// How much of a stream is asked for at a time, since its length may be damaged.
const STEP: u64 = 1 << 24;

pub struct CrcReader<R> {
    pub input: R,
    pub offset: u64,
    pub crc: crc32fast::Hasher,
    /// A byte that has been looked at, and not yet counted.
    ahead: Option<u8>,
}

impl<R: Read> CrcReader<R> {
    pub fn new(input: R) -> Self {
        Self { input, offset: 0, crc: crc32fast::Hasher::new(), ahead: None }
    }

    /// The next byte, which the next read must take.
    pub fn peek(&mut self) -> Result<Option<u8>> {
        let mut bytes = Vec::new();
        self.input.by_ref().take(1).read_to_end(&mut bytes)?;
        self.ahead = bytes.pop();
        Ok(self.ahead)
    }

    pub fn number(&mut self) -> Result<u64> {
        let mut bytes = Vec::new();
        while bytes.len() < 10 && bytes.last().is_none_or(|&byte| byte >= 0x80) {
            bytes.extend(self.array::<1>()?);
        }
        varint::read(&mut bytes.as_slice())
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let bytes = self.exactly(N as u64)?;
        Ok(std::array::from_fn(|index| bytes[index]))
    }

    pub fn exactly(&mut self, len: u64) -> Result<Vec<u8>> {
        let bytes = self.at_most(len)?;
        if (bytes.len() as u64) < len {
            return Err(Error::corrupt(format!("it is cut short at offset {}", self.offset)));
        }
        Ok(bytes)
    }

    /// Memory grows with the bytes that arrive, not with `len`.
    pub fn at_most(&mut self, len: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::from_iter(self.ahead.take());
        loop {
            let step = (len - bytes.len() as u64).min(STEP);
            memory::reserve(&mut bytes, step as usize)?;
            if self.input.by_ref().take(step).read_to_end(&mut bytes)? < STEP as usize {
                break;
            }
        }
        self.offset += bytes.len() as u64;
        self.crc.update(&bytes);
        Ok(bytes)
    }

    /// Reads a CRC, and tells whether it is `crc`. It is left out of the running CRC, which would
    /// forget all that came before if it ran over its own value.
    pub fn has_crc(&mut self, crc: u32) -> Result<bool> {
        let running = self.crc.clone();
        let found = u32::from_le_bytes(self.array()?);
        self.crc = running;
        Ok(found == crc || !super::CHECK)
    }
}

impl<R: Read + Seek> CrcReader<R> {
    /// Passes over bytes. If they are not all there, the next read fails, and tells where they end.
    pub fn skip(&mut self, len: u64) -> Result<()> {
        let Some(but_one) = len.checked_sub(1) else { return Ok(()) };
        self.offset += match self.input.seek(SeekFrom::Current(but_one as i64)) {
            Err(_) => io::copy(&mut self.input.by_ref().take(len), &mut io::sink())?,
            Ok(_) if self.input.read_exact(&mut [0]).is_ok() => len,
            Ok(last) => {
                but_one.saturating_sub(last.saturating_sub(self.input.seek(SeekFrom::End(0))?))
            }
        };
        Ok(())
    }
}
