//! Compares what is decoded with an original, without holding either.

use std::io::{self, Read, Write};

use crate::container::Flags;
use crate::formats::detect::sniff::Sniffed;
use crate::options::DecompressOptions;
use crate::pipeline::decompress::decode::CompressedFile;
use crate::pipeline::decompress::write_out;
use crate::reports::Summary;
use crate::runtime::memory::Memory;
use crate::{Error, Result};

pub fn verify_against(
    input: impl Read,
    original: impl Read,
    mut options: DecompressOptions,
) -> Result<Summary> {
    let memory = Memory::new(options.resources.memory);
    let source = CompressedFile::open(input, &mut options, &memory)?;
    // A tar's members, and what was taken as bytes, were not seen through.
    let is_as_it_was = options.key.is_some()
        || matches!(&source, CompressedFile::Container(reader) if reader.first().is_some_and(|first| first.flags.has(Flags::BYTES)));
    let original =
        if is_as_it_was { Sniffed::plain(original) } else { Sniffed::new(original) }?.into_reader();
    let mut comparer = Comparer { original, offset: 0, expected: Vec::new() };
    let summary = write_out(source, &mut comparer, &options, &memory)?;
    comparer.finish()?;
    Ok(summary)
}

/// A writer that fails at the first byte that differs from the original's.
struct Comparer<R> {
    original: R,
    offset: u64,
    expected: Vec<u8>,
}

impl<R: Read> Comparer<R> {
    /// Fails if the original goes on.
    fn finish(mut self) -> Result<()> {
        self.read_expected(1)?;
        if self.expected.is_empty() { Ok(()) } else { Err(mismatch(self.offset)) }
    }

    fn read_expected(&mut self, len: usize) -> io::Result<usize> {
        self.expected.clear();
        self.original.by_ref().take(len as u64).read_to_end(&mut self.expected)
    }
}

impl<R: Read> Write for Comparer<R> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.read_expected(bytes.len())?;
        if self.expected != bytes {
            let same = self.expected.iter().zip(bytes).take_while(|(a, b)| a == b).count();
            return Err(io::Error::other(mismatch(self.offset + same as u64)));
        }
        self.offset += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn mismatch(offset: u64) -> Error {
    Error::Mismatch(format!("what it decodes to differs from the original at offset {offset}"))
}
