//! From one compressed file to another, decoding on one thread what another codes again.

use std::io::{self, Cursor, PipeReader, Read, Write};
use std::thread::{self, ScopedJoinHandle};

use super::compress::compress_again;
use super::decompress_bytes;
use crate::container::{FileHeader, Flags};
use crate::formats::detect::sniff::Sniffed;
use crate::formats::openfst::fstz::is_fstz;
use crate::options::{CompressOptions, DecompressOptions, InputFormat};
use crate::reports::Summary;
use crate::{Error, Result};

/// Enough for any header, also inside a wrapper of small blocks.
const PREFIX_LEN: u64 = 1 << 20;

pub fn recompress(
    mut input: impl Read + Send,
    output: impl Write,
    mut options: CompressOptions,
) -> Result<Summary> {
    options.check()?;
    let mut prefix = Vec::new();
    input.by_ref().take(PREFIX_LEN).read_to_end(&mut prefix)?;
    let inside = Sniffed::new(prefix.as_slice()).map(|it| it.prefix().to_vec()).unwrap_or_default();
    let mut earlier = FileHeader::of(&inside).unwrap_or_default();
    for flag in [Flags::RENUMBERED, Flags::REORDERED] {
        earlier.flags = earlier.flags.with(flag, is_fstz(&inside));
    }
    let settings = &mut options.settings;
    if earlier.flags.has(Flags::WEIGHTS_APART) {
        let cause =
            "its weights are in a separate file; decompress the two, and compress the result";
        return Err(Error::WeightsFile(cause.into()));
    } else if settings.from == InputFormat::Auto && earlier.flags.has(Flags::BYTES) {
        settings.from = InputFormat::Bytes;
    } else if settings.from == InputFormat::Auto && earlier.flags.has(Flags::EDGES) {
        settings.from = InputFormat::Edges;
    }
    settings.resources.memory = settings.resources.memory.map(|limit| limit / 2);
    let resources = settings.resources.clone();
    let (pipe, decoded) = io::pipe()?;
    let decode = move || {
        let options = DecompressOptions { resources, ..DecompressOptions::new() };
        decompress_bytes(Cursor::new(prefix).chain(input), decoded, options)
    };
    let result = thread::scope(|scope| {
        let decoder = Some(thread::Builder::new().spawn_scoped(scope, decode)?);
        compress_again(Decoded { pipe, decoder }, output, options, earlier)
    });
    result.map_err(|error| match error {
        Error::OverLimit(cause) if cause.contains("memory") => Error::OverLimit(format!(
            "{cause}; --recompress takes twice that, as reading and writing each get half"
        )),
        other => other,
    })
}

/// Ends in the decoder's error if there is one, so that a part is never taken for the whole.
struct Decoded<'a> {
    pipe: PipeReader,
    decoder: Option<ScopedJoinHandle<'a, Result<Summary>>>,
}

impl Read for Decoded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.pipe.read(buffer)?;
        if let Some(decoder) = self.decoder.take_if(|_| len == 0 && !buffer.is_empty()) {
            let result = decoder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            result.map_err(io::Error::other)?;
        }
        Ok(len)
    }
}
