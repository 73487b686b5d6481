//! Where each block is. A *group* of 32 blocks has a record of its own, of fixed length.

use std::ops::Range;

use super::bits::BitPacker;
use super::registers::Bases;

pub const GROUP_BLOCKS: usize = 32;

/// Its offset in bytes, its two bases, and the log of its unit; then 12 bits for each block's
/// length in that unit of bits.
const HEADER_LEN: usize = 13;
const RECORD_LEN: usize = HEADER_LEN + GROUP_BLOCKS * 3 / 2;
const MAX_UNITS: u64 = (1 << 12) - 1;

/// The last record has only the lengths that it needs.
pub fn len(blocks: usize) -> usize {
    let rest = blocks % GROUP_BLOCKS;
    blocks / GROUP_BLOCKS * RECORD_LEN
        + if rest == 0 { 0 } else { HEADER_LEN + 3 * rest.div_ceil(2) }
}

/// The bytes of the index that [`locate`] needs.
#[inline(always)]
pub fn record(block: usize) -> Range<usize> {
    let start = block / GROUP_BLOCKS * RECORD_LEN;
    start..start + HEADER_LEN + 3 * (block % GROUP_BLOCKS / 2 + 1)
}

/// Where a block's bits are among those of all blocks, and its group's bases.
#[inline(always)]
pub fn locate(record: &[u8], block: usize) -> (Range<u64>, Bases) {
    let (header, lens) = record.split_at(HEADER_LEN);
    let word = |at: usize| {
        u32::from_le_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]])
    };
    let (mut before, mut last) = (0, [0; 2]);
    for &[low, middle, high] in lens.as_chunks().0 {
        before += last[0] + last[1];
        last = [
            u32::from(low) | u32::from(middle & 15) << 8,
            u32::from(middle >> 4) | u32::from(high) << 4,
        ];
    }
    let (before, len) =
        if block.is_multiple_of(2) { (before, last[0]) } else { (before + last[0], last[1]) };
    let bits = |units: u32| 8 * u64::from(word(0)) + (u64::from(units) << (header[12] % 32));
    (bits(before)..bits(before + len), Bases { frontier: word(4), last_output: word(8) })
}

/// A group's blocks, which stand end to end in `bits` and end at `ends`.
pub struct BlockGroup {
    pub bits: Vec<u8>,
    pub ends: Vec<u64>,
    pub bases: Bases,
}

#[derive(Default)]
pub struct IndexWriter {
    pub index: Vec<u8>,
    pub blocks: Vec<u8>,
}

impl IndexWriter {
    pub fn add_group(&mut self, BlockGroup { bits, ends, bases }: BlockGroup) {
        let spans =
            || [0].iter().chain(&ends).zip(&ends).map(|(&start, &end)| (start, end - start));
        let longest = spans().map(|(_, len)| len).max().unwrap_or(0);
        let shift = (0..32).find(|shift| longest.div_ceil(1 << shift) <= MAX_UNITS).unwrap_or(0);
        self.index.extend(
            [self.blocks.len() as u32, bases.frontier, bases.last_output]
                .map(u32::to_le_bytes)
                .as_flattened(),
        );
        self.index.push(shift as u8);
        let units: Vec<u32> = spans().map(|(_, len)| len.div_ceil(1 << shift) as u32).collect();
        for pair in units.chunks(2) {
            self.index.extend(&(pair[0] | pair.get(1).unwrap_or(&0) << 12).to_le_bytes()[..3]);
        }
        if shift == 0 {
            return self.blocks.extend(bits);
        }
        let mut padded = BitPacker::default();
        for (start, len) in spans() {
            padded.append(&bits, start, len);
            padded.pad_to(padded.len().next_multiple_of(1 << shift));
        }
        self.blocks.extend(padded.finish());
    }
}
