//! Ties the size of what a stream decodes to, and so the memory it can claim, to its length.

use crate::{Error, Result};

/// A stream has at least one byte for so many states and arcs, or words of weights. The encoder
/// pads one that is shorter.
const UNITS_PER_BYTE: usize = 1 << 12;

pub struct ExpansionLimit {
    spent: usize,
    limit: usize,
}

impl ExpansionLimit {
    pub fn for_encoder() -> Self {
        Self { spent: 0, limit: usize::MAX }
    }

    pub fn for_stream(stream: &[u8]) -> Self {
        Self { spent: 0, limit: stream.len().saturating_mul(UNITS_PER_BYTE) }
    }

    pub fn spend(&mut self, units: usize) -> Result<()> {
        self.spent = self.spent.saturating_add(units);
        if self.spent > self.limit {
            return Err(Error::corrupt("a stream is too short for what it claims to hold"));
        }
        Ok(())
    }

    /// Adds zeros, which the range decoder assumes anyway, until `stream` covers what was spent.
    pub fn pad(&self, mut stream: Vec<u8>) -> Vec<u8> {
        stream.resize(stream.len().max(self.spent.div_ceil(UNITS_PER_BYTE)), 0);
        stream
    }
}
