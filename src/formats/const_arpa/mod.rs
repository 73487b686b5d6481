//! Kaldi's `ConstArpaLm`, the file `G.carpa`, as the back-off FST that it describes.
//!
//! The file is an array of 32-bit words, with a record for each unigram and for each longer n-gram
//! that has a back-off weight or is extended, in the order of their words. A record is the n-gram's
//! log probability, its log back-off weight, a count, and that many pairs of a next word and a
//! link. An odd link is twice the distance to the longer n-gram's record, plus 1. An even link is
//! the log probability of an n-gram that has no record, less its last bit.
//!
//! In the FST, state 0 has the unigrams and each record is a state, numbered as arcs first reach
//! them. A state's first arc backs off. The others have their word plus 1 as labels.

mod read;
mod write;

pub use read::read;
pub use write::write;

const MAGIC: &[u8] = b"\0B<ConstArpaLm> <LmInfo> ";
const BEFORE_RECORDS: &[u8] = b"</LmInfo> <LmStates> ";
const BEFORE_UNIGRAMS: &[u8] = b"</LmStates> <LmUnigram> \x04";
/// No record is so far from its prefix's as to need the table of long links.
const END: &[u8] = b"</LmUnigram> <LmOverflow> \x04\0\0\0\0</LmOverflow> </ConstArpaLm> ";

/// The words of a record before its pairs.
const RECORD_WORDS: usize = 3;

pub fn is_const_arpa(prefix: &[u8]) -> bool {
    prefix.starts_with(MAGIC)
}

/// A log probability's bits as a cost's, or the reverse. Zeros keep their sign, so that 0 is One.
fn negated(bits: u32) -> u32 {
    if bits << 1 == 0 { bits } else { bits ^ 1 << 31 }
}
