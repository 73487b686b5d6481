//! Tells an input's format from its first bytes, and looks inside gzip.

use std::io::{self, Cursor, ErrorKind, Read};

use flate2::read::MultiGzDecoder;

use crate::container::Summer;
use crate::{Error, Result, openfst};

const GZIP_MAGIC: [u8; 3] = [0x1f, 0x8b, 8];

/// An input whose beginning can be seen before it is read.
pub struct Sniffed<'a> {
    prefix: Vec<u8>,
    rest: Box<dyn Read + 'a>,
}

impl<'a> Sniffed<'a> {
    /// Of gzip, in any number of members, it gives what is inside.
    pub fn new(input: impl Read + 'a) -> Result<Self> {
        let outer = Self::plain(input)?;
        if !outer.prefix.starts_with(&GZIP_MAGIC) {
            return Ok(outer);
        }
        Self::plain(Gunzip { decoder: MultiGzDecoder::new(outer.into_reader()), offset: 0 })
    }

    fn plain(mut input: impl Read + 'a) -> Result<Self> {
        let mut prefix = Vec::with_capacity(openfst::SNIFF_LEN);
        input.by_ref().take(openfst::SNIFF_LEN as u64).read_to_end(&mut prefix)?;
        // A terminal would wait for a second end of input.
        let ended = prefix.len() < openfst::SNIFF_LEN;
        let rest: Box<dyn Read> = if ended { Box::new(io::empty()) } else { Box::new(input) };
        Ok(Self { prefix, rest })
    }

    /// Has `summer` sum all of it, as it is read.
    pub fn tapped(self, summer: &'a Summer) -> Self {
        summer.add(&self.prefix);
        Self { prefix: self.prefix, rest: Box::new(summer.tap(self.rest)) }
    }

    pub fn prefix(&self) -> &[u8] {
        &self.prefix
    }

    /// Reads from the first byte.
    pub fn into_reader(self) -> impl Read + 'a {
        Cursor::new(self.prefix).chain(self.rest)
    }
}

/// Reports damage to the gzip layer as a fault of the input, not of its reading.
struct Gunzip<R> {
    decoder: MultiGzDecoder<R>,
    offset: u64,
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.decoder.read(buffer).map_err(|error| {
            let cause = match error.kind() {
                ErrorKind::UnexpectedEof => "the gzip data is truncated".into(),
                ErrorKind::InvalidInput | ErrorKind::InvalidData => {
                    format!("the gzip data is damaged: {error}")
                }
                _ => return error,
            };
            io::Error::other(Error::invalid_fst(self.offset, cause))
        })?;
        self.offset += len as u64;
        Ok(len)
    }
}
