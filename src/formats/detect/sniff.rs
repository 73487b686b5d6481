//! An input whose first bytes tell its format.

use std::io::{self, Cursor, Read};

use crate::Result;

use crate::formats::openfst;
use crate::reports::Wrapper;

/// An input whose beginning can be seen before it is read.
pub struct Sniffed<'a> {
    prefix: Vec<u8>,
    rest: Box<dyn Read + 'a>,
    /// What has been taken off it.
    pub wrapper: Option<Wrapper>,
}

impl<'a> Sniffed<'a> {
    /// Of gzip and the like, it gives what is inside.
    pub fn new(input: impl Read + 'a) -> Result<Self> {
        let outer = Self::plain(input)?;
        match Wrapper::of(&outer.prefix) {
            Some(wrapper) => Ok(Self {
                wrapper: Some(wrapper),
                ..Self::plain(wrapper.unwrap(outer.into_reader()))?
            }),
            None => Ok(outer),
        }
    }

    pub fn plain(mut input: impl Read + 'a) -> Result<Self> {
        let mut prefix = Vec::with_capacity(openfst::SNIFF_LEN);
        input.by_ref().take(openfst::SNIFF_LEN as u64).read_to_end(&mut prefix)?;
        // A terminal would wait for a second end of input.
        let ended = prefix.len() < openfst::SNIFF_LEN;
        let rest: Box<dyn Read> = if ended { Box::new(io::empty()) } else { Box::new(input) };
        Ok(Self { prefix, rest, wrapper: None })
    }

    /// Shows `see` all of it, as it is read.
    pub fn tapped(self, mut see: impl FnMut(&[u8]) + 'a) -> Self {
        see(&self.prefix);
        Self { rest: Box::new(Tapped(self.rest, see)), ..self }
    }

    pub fn prefix(&self) -> &[u8] {
        &self.prefix
    }

    /// Reads from the first byte.
    pub fn into_reader(self) -> impl Read + 'a {
        Cursor::new(self.prefix).chain(self.rest)
    }
}

struct Tapped<R, F>(R, F);

impl<R: Read, F: FnMut(&[u8])> Read for Tapped<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| self.1(&buffer[..len]))
    }
}
