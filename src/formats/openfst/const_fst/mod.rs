//! Const FSTs: an array of states, then one of arcs, both as C++ lays out its structs.
//!
//! A run's residue is the padding before each array (16 bytes each, used by the first run only),
//! then for each state its record's spare bytes and its arcs' padding. The spare bytes are the
//! record's padding and its two counts of epsilons, XORed with the true counts.

mod read;
mod write;

use std::io;
use std::ops::Range;

pub(super) use read::ConstReader;
pub(super) use write::ConstWriter;

use super::output::ALIGNMENT;
use crate::graph::Arc;
use crate::segment::{ArcType, Header};

/// Where the records begin in a residue.
const GAPS_LEN: usize = 2 * ALIGNMENT;

/// Where things are in the records of one type of const FST.
#[derive(Clone, Copy)]
struct Records {
    aligned: bool,
    weight_len: usize,
    count_len: usize,
    /// Where a state's four counts begin: its first arc, its arcs, and its epsilons on each side.
    counts_at: usize,
    state_len: usize,
    arc_padding: usize,
}

impl Records {
    fn new(header: &Header, arc_type: ArcType, count_len: usize) -> Self {
        let (weight_len, alignment) = (arc_type.kind.width(), arc_type.alignment.unwrap_or(4));
        let counts_at = weight_len.next_multiple_of(count_len);
        Self {
            aligned: header.is_aligned(),
            weight_len,
            count_len,
            counts_at,
            state_len: (counts_at + 4 * count_len).next_multiple_of(alignment.max(count_len)),
            arc_padding: (12 + weight_len).next_multiple_of(alignment) - (12 + weight_len),
        }
    }

    /// Where the `index`th count is in a state's record.
    #[inline]
    fn count(&self, index: usize) -> Range<usize> {
        self.counts_at + index * self.count_len..self.counts_at + (index + 1) * self.count_len
    }

    /// What is left of a count that is too large for its field. OpenFst writes those so.
    #[inline]
    fn wrap(&self, count: u64) -> u64 {
        count & (u64::MAX >> (64 - 8 * self.count_len))
    }

    fn spare(&self) -> [Range<usize>; 2] {
        [self.weight_len..self.counts_at, self.count(2).start..self.state_len]
    }

    fn spare_len(&self) -> usize {
        self.state_len - self.weight_len - 2 * self.count_len
    }

    /// Puts the counts for a state with these arcs into its record.
    #[inline]
    fn fill(&self, record: &mut [u8], first_arc: u64, arcs: &[Arc]) {
        let (mut input_epsilons, mut output_epsilons) = (0, 0);
        for arc in arcs {
            input_epsilons += u64::from(arc.ilabel == 0);
            output_epsilons += u64::from(arc.olabel == 0);
        }
        let counts = [first_arc, arcs.len() as u64, input_epsilons, output_epsilons];
        if self.count_len == 4 {
            let counts = counts.map(|count| (count as u32).to_le_bytes());
            return record[self.counts_at..][..16].copy_from_slice(counts.as_flattened());
        }
        for (index, count) in counts.into_iter().enumerate() {
            record[self.count(index)].copy_from_slice(&count.to_le_bytes()[..self.count_len]);
        }
    }
}

fn in_spool(error: io::Error) -> io::Error {
    crate::runtime::spool::blame("a large const FST", error)
}
