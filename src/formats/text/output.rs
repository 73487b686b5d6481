//! Text on its way out, gathered into large writes.

use std::io::Write;

use super::encoding::Encoding;
use crate::Result;

const WRITE_LEN: usize = 1 << 16;

pub struct TextWriter<W> {
    writer: W,
    encoding: Encoding,
    /// The byte-order mark, until it is written.
    mark: &'static [u8],
    pub buffer: Vec<u8>,
}

impl<W: Write> TextWriter<W> {
    pub fn new(writer: W, encoding: Encoding) -> Self {
        Self { writer, encoding, mark: encoding.mark(), buffer: Vec::new() }
    }

    #[inline]
    pub fn push(&mut self, bytes: &[u8]) {
        self.buffer.extend_from_slice(bytes);
    }

    #[inline]
    pub fn number(&mut self, number: impl itoa::Integer) {
        self.push(itoa::Buffer::new().format(number).as_bytes());
    }

    /// Marks a place between characters, where what has gathered may be written.
    #[inline]
    pub fn pause(&mut self) -> Result<()> {
        if self.buffer.len() < WRITE_LEN { Ok(()) } else { self.write() }
    }

    pub fn finish(mut self) -> Result<()> {
        self.write()
    }

    fn write(&mut self) -> Result<()> {
        self.writer.write_all(std::mem::take(&mut self.mark))?;
        self.writer.write_all(&self.encoding.restore(&self.buffer)?)?;
        self.buffer.clear();
        Ok(())
    }
}
