//! All of a frame's segments but their graphs.
//!
//! Each model here is written once, for both directions: it is given the value when encoding and
//! an empty one when decoding, and returns the value in both.

pub mod blob;
mod decode;
mod encode;
mod header;
mod keys;
mod kinds;
mod lookahead;
mod mixer;
mod numbers;
mod outline;
mod symbols;
mod varints;
mod words;

pub use decode::{Depth, decode};
pub use encode::encode;
pub use header::counts_of;
pub use outline::Outline;

use crate::coding::range::Coder;
use crate::{Error, Result};

/// The state that the segments of one frame share.
struct Models {
    budget: Budget,
    kinds: kinds::KindModel,
    headers: header::HeaderModel,
    tables: symbols::TableModel,
    words: words::WordModel,
    reachable: lookahead::ReachableModel,
    previous_key: Vec<u8>,
    /// Whether the frame has a blob of the bytes of its `Bytes`, `Unmodelled` and `Residue`.
    has_pool: numbers::Flag,
    /// The length of each one's piece of it.
    piece_len: numbers::Number,
    /// How many streams and word lists a `Text` has.
    text_parts: numbers::Number,
}

impl Models {
    fn new(budget: Budget, size: mixer::MixerSize, word_load: usize) -> Self {
        Self {
            budget,
            kinds: Default::default(),
            headers: Default::default(),
            tables: Default::default(),
            words: words::WordModel::new(size, word_load),
            reachable: Default::default(),
            previous_key: Vec::new(),
            has_pool: Default::default(),
            piece_len: Default::default(),
            text_parts: Default::default(),
        }
    }

    fn key(&mut self, coder: &mut impl Coder, given: &[u8]) -> Result<Vec<u8>> {
        self.previous_key =
            self.words.single(coder, &mut self.budget, &self.previous_key, given)?;
        Ok(self.previous_key.clone())
    }
}

/// Stops a decoder that has run out of input, or that has made more than any frame holds.
struct Budget {
    left: u64,
    /// The caller allows less than a frame may hold.
    is_callers: bool,
}

impl Budget {
    const UNLIMITED: Self = Self { left: u64::MAX, is_callers: false };
    /// A full frame and then a table of the largest size, each counted up to four times.
    const FRAME: u64 = if cfg!(fuzzing) { 1 << 24 } else { 1 << 33 };

    fn new(room: u64) -> Self {
        Self { left: room.min(Self::FRAME), is_callers: room < Self::FRAME }
    }

    #[inline]
    fn take(&mut self, bytes: usize) -> Result<()> {
        self.left = self.left.checked_sub(bytes as u64).ok_or_else(|| match self.is_callers {
            true => Error::OverLimit("its tables and other bytes alone pass the limit".into()),
            false => Error::corrupt("a frame holds more than a frame may"),
        })?;
        Ok(())
    }

    #[inline]
    fn spend(&mut self, coder: &impl Coder, bytes: usize) -> Result<()> {
        if coder.overran() {
            return Err(Error::corrupt("the headers and tables are cut short"));
        }
        self.take(bytes)
    }
}
