//! A buffered sink that knows its offset, and the fields that OpenFst writes.

use std::io::{self, Write};

const BUFFER_LEN: usize = 1 << 17;

/// An aligned FST's arrays begin at multiples of this, counted from the start of the file.
pub(super) const ALIGNMENT: usize = 16;

pub(super) struct ByteWriter<W> {
    sink: W,
    /// Append here, and call `drain_if_full` now and then.
    pub buffer: Vec<u8>,
    drained: u64,
    /// The offset that alignment is counted from.
    pub origin: u64,
}

impl<W: Write> ByteWriter<W> {
    pub fn new(sink: W) -> Self {
        Self { sink, buffer: Vec::new(), drained: 0, origin: 0 }
    }

    pub fn offset(&self) -> u64 {
        self.drained + self.buffer.len() as u64
    }

    /// The offset as alignment counts it.
    pub fn position(&self) -> u64 {
        self.offset() - self.origin
    }

    #[inline]
    pub fn drain_if_full(&mut self) -> io::Result<()> {
        if self.buffer.len() < BUFFER_LEN { Ok(()) } else { self.drain() }
    }

    fn drain(&mut self) -> io::Result<()> {
        self.sink.write_all(&self.buffer)?;
        self.drained += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }

    /// Writes bytes, and doesn't copy them if they are many.
    pub fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        if bytes.len() < BUFFER_LEN {
            self.buffer.extend_from_slice(bytes);
            return self.drain_if_full();
        }
        self.drain()?;
        self.drained += bytes.len() as u64;
        self.sink.write_all(bytes)
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.drain()?;
        self.sink.flush()?;
        Ok(self.sink)
    }
}

impl<W: Write> Write for ByteWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.put(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.drain().and_then(|()| self.sink.flush())
    }
}

/// The bytes of padding before an array that would begin at `offset`.
pub(super) fn gap(aligned: bool, offset: u64) -> usize {
    if aligned { (offset.wrapping_neg() % ALIGNMENT as u64) as usize } else { 0 }
}

pub(super) fn put_string(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend((bytes.len() as u32).to_le_bytes());
    out.extend_from_slice(bytes);
}

pub(super) fn put_zeros(out: &mut Vec<u8>, count: usize) {
    out.resize(out.len() + count, 0);
}
