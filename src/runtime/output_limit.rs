//! The limit on output.

use std::cell::Cell;
use std::io::{self, Write};

use crate::runtime::memory;
use crate::{Error, Result};

/// Counts what is written, and refuses to pass the limit.
pub struct OutputLimit {
    limit: Option<u64>,
    written: Cell<u64>,
}

impl OutputLimit {
    pub fn new(limit: Option<u64>) -> Self {
        Self { limit, written: Cell::new(0) }
    }

    pub fn written(&self) -> u64 {
        self.written.get()
    }

    /// Fails if the output is going to have so many bytes in all, and may not.
    pub fn allow(&self, total: u64) -> Result<()> {
        match self.limit.filter(|&limit| total > limit) {
            Some(limit) => Err(Error::OverLimit(format!(
                "the output would be larger than the limit of {}",
                memory::size(limit)
            ))),
            None => Ok(()),
        }
    }

    pub fn on<W>(&self, inner: W) -> LimitedWriter<'_, W> {
        LimitedWriter { inner, limit: self }
    }
}

pub struct LimitedWriter<'a, W> {
    inner: W,
    limit: &'a OutputLimit,
}

impl<W: Write> Write for LimitedWriter<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.limit.allow(self.limit.written() + bytes.len() as u64).map_err(io::Error::other)?;
        let len = self.inner.write(bytes)?;
        self.limit.written.set(self.limit.written() + len as u64);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
