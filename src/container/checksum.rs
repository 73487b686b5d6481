//! The checksum of the original, taken as its bytes stream by.

use std::cell::RefCell;
use std::io::{self, Read, Write};

use xxhash_rust::xxh3::Xxh3Default;

use super::CHECK;
use crate::{Error, Result};

/// The length and XXH3-64 hash of the bytes that a file decodes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checksum {
    pub len: u64,
    pub hash: u64,
}

impl Checksum {
    pub fn check(self, decoded: Self) -> Result<()> {
        if CHECK && decoded != self {
            return Err(Error::corrupt("what it decodes to fails the checksum of the original"));
        }
        Ok(())
    }
}

/// A checksum in the making, which can be asked for while a parser owns the stream.
#[derive(Default)]
pub struct Hasher(RefCell<(Xxh3Default, u64)>);

impl Hasher {
    /// A reader or writer that adds what passes through it.
    pub fn tap<T>(&self, inner: T) -> Tap<'_, T> {
        Tap { inner, hasher: self }
    }

    pub fn checksum(&self) -> Checksum {
        let (hasher, len) = &*self.0.borrow();
        Checksum { len: *len, hash: hasher.digest() }
    }

    /// Gives the checksum so far, and begins another.
    pub fn restart(&self) -> Checksum {
        let checksum = self.checksum();
        self.0.take();
        checksum
    }

    pub fn add(&self, bytes: &[u8]) {
        let (hasher, len) = &mut *self.0.borrow_mut();
        hasher.update(bytes);
        *len += bytes.len() as u64;
    }
}

pub struct Tap<'a, T> {
    inner: T,
    hasher: &'a Hasher,
}

impl<R: Read> Read for Tap<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.inner.read(buffer)?;
        self.hasher.add(&buffer[..len]);
        Ok(len)
    }
}

impl<W: Write> Write for Tap<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.inner.write(bytes)?;
        self.hasher.add(&bytes[..len]);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
