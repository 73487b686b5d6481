use super::Segment;
use crate::Result;
use std::io::BufRead;

/// How much of a file `sniff` wants to see.
pub const SNIFF_LEN: usize = 4096;

/// Whether a file that begins so (`SNIFF_LEN` bytes, or all of it) is one for [`Reader`].
pub fn sniff(_prefix: &[u8]) -> bool {
    todo!()
}

/// Yields a file's segments. It ends after an error.
pub struct Reader<R>(R);

impl<R: BufRead> Reader<R> {
    /// A run of states has at most `max_items` states plus arcs, or else one state.
    pub fn new(input: R, _max_items: usize) -> Self {
        Self(input)
    }

    /// The bytes of input that have been turned into segments.
    pub fn offset(&self) -> u64 {
        todo!()
    }
}

impl<R: BufRead> Iterator for Reader<R> {
    type Item = Result<Segment>;
    fn next(&mut self) -> Option<Self::Item> {
        todo!()
    }
}
