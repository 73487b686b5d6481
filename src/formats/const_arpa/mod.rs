//! Kaldi's `ConstArpaLm`, the file `G.carpa`, as a tree of n-grams that is coded in parts, or
//! if it is small as a back-off FST.
//!
//! The file is an array of 32-bit words, with a record for each unigram and for each longer n-gram
//! that has a back-off weight or is extended, in the order of their words. A record is the n-gram's
//! log probability, its log back-off weight, a count, and that many pairs of a next word and a
//! link. An odd link is twice the distance to the longer n-gram's record, plus 1. An even link is
//! the log probability of an n-gram that has no record, less its last bit.
//!
//! docs/internals/format/language-model.md specifies the graph for each part of the array.

pub mod backoff_fst;
mod last_bits;
mod layout;
mod part;
mod read;
mod word_ranks;
mod write;

pub use layout::{MAX_ORDER, ModelHeader, is_const_arpa};
pub use part::{OddModels, PartHeader, with_weights_as_codes};
pub use read::ModelReader;
pub use word_ranks::WordRanks;
pub use write::ModelWriter;

use crate::coding::varint;
use crate::{Error, Result};

/// The words of a record before its pairs.
const RECORD_WORDS: usize = 3;

/// A log probability's bits as a cost's, or the reverse. Zeros keep their sign, so that 0 is One.
#[inline]
pub fn negated(bits: u32) -> u32 {
    if bits << 1 == 0 { bits } else { bits ^ 1 << 31 }
}

/// The file's own header, and the ranks of its words, from the content of an `NgramTree`.
pub fn read_head(mut head: &[u8]) -> Result<(&[u8], WordRanks)> {
    Ok((varint::read_bytes(&mut head)?, WordRanks::new(head)))
}

pub fn no_tree() -> Error {
    Error::corrupt("a graph is not that of a Kaldi language model")
}
