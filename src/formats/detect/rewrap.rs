//! Puts a wrapper back on, at its program's usual level where we have that.

use std::io::{self, Write};

use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use crate::Result;
use crate::reports::Wrapper;
use crate::runtime::memory::Memory;

const XZ_PRESET: u32 = 6;
/// About what that preset's encoder takes, and the others at most.
const XZ_MEMORY: u64 = 96 << 20;
const OTHER_MEMORY: u64 = 12 << 20;
const ZSTD_FRAME_LEN: usize = 1 << 22;

/// Has `fill` write through `wrapper`, which is left unfinished if that fails.
pub fn rewrapped<T>(
    wrapper: Wrapper,
    mut output: impl Write,
    memory: &Memory,
    fill: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    memory.hold(if wrapper == Wrapper::Xz { XZ_MEMORY } else { OTHER_MEMORY })?;
    let has_failed = std::cell::Cell::new(false);
    let mut gate = Gate { output: &mut output, has_failed: &has_failed };
    let fill = |encoder: &mut dyn Write| fill(encoder).inspect_err(|_| has_failed.set(true));
    let result = match wrapper {
        Wrapper::Gzip => {
            let mut encoder = flate2::write::GzEncoder::new(gate, Default::default());
            (fill(&mut encoder)?, encoder.finish()?).0
        }
        Wrapper::Xz => {
            let options = lzma_rust2::XzOptions::with_preset(XZ_PRESET);
            let mut encoder = lzma_rust2::XzWriter::new(gate, options)?;
            (fill(&mut encoder)?, encoder.finish()?).0
        }
        Wrapper::Bzip2 => {
            let mut encoder = bzip2::write::BzEncoder::new(gate, bzip2::Compression::best());
            (fill(&mut encoder)?, encoder.finish()?).0
        }
        Wrapper::Zstd => {
            let mut encoder = io::BufWriter::with_capacity(ZSTD_FRAME_LEN, ZstdFrames(&mut gate));
            let result = fill(&mut encoder)?;
            encoder.flush()?;
            // So that even an empty file has a frame.
            encoder.get_mut().write(&[]).map(|_| result)?
        }
    };
    Ok(output.flush().map(|()| result)?)
}

/// Encoders finish their stream when they are dropped, which would make a part look whole.
struct Gate<'a, W> {
    output: W,
    has_failed: &'a std::cell::Cell<bool>,
}

impl<W: Write> Write for Gate<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.has_failed.get() { Ok(bytes.len()) } else { self.output.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Makes a frame of each write, as ruzstd's encoder can only pull its input.
struct ZstdFrames<W>(W);

impl<W: Write> Write for ZstdFrames<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(ZSTD_FRAME_LEN)];
        self.0.write_all(&compress_to_vec(bytes, CompressionLevel::Fastest)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
