use super::Segment;
use crate::Result;
use std::io::Write;

/// Turns segments back into a file. It buffers its output.
pub struct Writer<W>(W);

impl<W: Write> Writer<W> {
    pub fn new(output: W) -> Self {
        Self(output)
    }

    /// Segments in an order that no file has, and `Text`, give `Error::Corrupt`.
    pub fn write(&mut self, _segment: &Segment) -> Result<()> {
        todo!()
    }

    /// Writes what is buffered, and fails if an FST is unfinished.
    pub fn finish(self) -> Result<W> {
        todo!()
    }
}

pub(super) fn put_string(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend((bytes.len() as u32).to_le_bytes());
    out.extend_from_slice(bytes);
}
