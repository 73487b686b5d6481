//! An input whose first bytes tell its format.

use std::io::{self, Cursor, Read};

use super::wrappers::Wrapper;
use crate::Result;
use crate::container::Hasher;
use crate::formats::openfst;

/// An input whose beginning can be seen before it is read.
pub struct Sniffed<'a> {
    prefix: Vec<u8>,
    rest: Box<dyn Read + 'a>,
}

impl<'a> Sniffed<'a> {
    /// Of gzip and the like, it gives what is inside.
    pub fn new(input: impl Read + 'a) -> Result<Self> {
        let outer = Self::plain(input)?;
        match Wrapper::of(&outer.prefix) {
            Some(wrapper) => Self::plain(wrapper.unwrap(outer.into_reader())),
            None => Ok(outer),
        }
    }

    pub fn plain(mut input: impl Read + 'a) -> Result<Self> {
        let mut prefix = Vec::with_capacity(openfst::SNIFF_LEN);
        input.by_ref().take(openfst::SNIFF_LEN as u64).read_to_end(&mut prefix)?;
        // A terminal would wait for a second end of input.
        let ended = prefix.len() < openfst::SNIFF_LEN;
        let rest: Box<dyn Read> = if ended { Box::new(io::empty()) } else { Box::new(input) };
        Ok(Self { prefix, rest })
    }

    /// Gives all of it to `hasher`, as it is read.
    pub fn tapped(self, hasher: &'a Hasher) -> Self {
        hasher.add(&self.prefix);
        Self { prefix: self.prefix, rest: Box::new(hasher.tap(self.rest)) }
    }

    pub fn prefix(&self) -> &[u8] {
        &self.prefix
    }

    /// Reads from the first byte.
    pub fn into_reader(self) -> impl Read + 'a {
        Cursor::new(self.prefix).chain(self.rest)
    }
}
