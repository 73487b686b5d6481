//! Tokens under tabled asymmetric numeral systems, with a table for each context.
//!
//! Each token has a *class*. An arc's table is chosen by the class of the token before it and by
//! whether it is its state's last, and a state's by the class of the previous state's token.

use std::sync;

use super::bits::{BitPacker, BitUnpacker};
use super::tokens::{ESCAPE, TOKEN_BITS};
use super::values::{read_column, read_number, write_column, write_number};
use crate::{Error, Result};

pub const STATE_BITS: u32 = 9;
pub const SLOTS: usize = 1 << STATE_BITS;

/// Class 0 stands for the beginning of a block.
pub const CLASSES: usize = 32;

/// The tables of one class.
pub const INNER_ARC: usize = 0;
pub const LAST_ARC: usize = 1;
pub const STATE: usize = 2;
pub const PLACES: usize = 3;

/// The tokens of a frame, and how likely each is in each table.
#[derive(Clone, Debug, Default)]
pub struct Frequencies {
    /// Each token with its class above it, the commonest first, but for [`ESCAPE`], which is 0.
    pub alphabet: Vec<u32>,
    /// For each class and place: ranks in the alphabet, rising, with their shares of [`SLOTS`].
    pub tables: Vec<Vec<(u32, u32)>>,
}

impl Frequencies {
    pub fn write(&self, out: &mut BitPacker) {
        write_number(out, self.alphabet.len() - 1);
        self.alphabet[1..].iter().for_each(|&token| out.put(token, TOKEN_BITS + CLASSES.ilog2()));
        write_number(out, self.tables.len());
        write_column(out, self.tables.iter().map(|table| table.len() as u32));
        let gaps = self.tables.iter().flat_map(|table| {
            let firsts = [0].into_iter().chain(table.iter().map(|&(rank, _)| rank + 1));
            table.iter().zip(firsts).map(|(&(rank, _), first)| rank - first)
        });
        write_column(out, gaps);
        write_column(out, self.tables.iter().flatten().map(|&(_, share)| share - 1));
    }

    pub fn read(input: &mut BitUnpacker) -> Result<Self> {
        let invalid = || Error::corrupt("a table of tokens is invalid");
        let mut alphabet = vec![ESCAPE];
        for _ in 0..read_number(input, 1 << TOKEN_BITS)? {
            alphabet.push(input.get(TOKEN_BITS + CLASSES.ilog2()));
        }
        let count = read_number(input, CLASSES * PLACES)?;
        let lens = read_column(input, count)?;
        if lens.iter().any(|&len| len as usize > SLOTS) {
            return Err(invalid());
        }
        let total = lens.iter().sum::<u32>() as usize;
        let mut entries = read_column(input, total)?.into_iter().zip(read_column(input, total)?);
        let mut table = |&len: &u32| {
            let (mut table, mut first, mut left) = (Vec::new(), 0_u32, SLOTS as u32);
            for (gap, share) in entries.by_ref().take(len as usize) {
                let rank =
                    first.checked_add(gap).filter(|&rank| (rank as usize) < alphabet.len())?;
                (first, left) = (rank + 1, left.checked_sub(share)?.checked_sub(1)?);
                table.push((rank, share + 1));
            }
            (len == 0 || left == 0).then_some(table)
        };
        let tables = lens.iter().map(&mut table).collect::<Option<_>>().ok_or_else(invalid)?;
        Ok(Self { alphabet, tables })
    }
}

/// For each slot of a table, the index of its entry.
fn spread(table: &[(u32, u32)]) -> [u16; SLOTS] {
    const STEP: usize = SLOTS / 2 + SLOTS / 8 + 3;
    let owners = (0..)
        .zip(table)
        .flat_map(|(index, &(_, share))| std::iter::repeat_n(index, share as usize));
    let mut slots = [0; SLOTS];
    owners.enumerate().for_each(|(turn, index)| slots[turn * STEP % SLOTS] = index);
    slots
}

/// Each slot's token, its class, and above those the least state that can follow, times 2, plus
/// how many can.
#[derive(Debug, PartialEq)]
pub struct DecodingTables {
    tables: Box<[[u32; SLOTS]; CLASSES * PLACES]>,
    /// The alphabet as far as the tables name it, which frames with equal tables have in common.
    pub common: Vec<u32>,
}

const STATE_SHIFT: u32 = TOKEN_BITS + CLASSES.ilog2();

impl DecodingTables {
    pub fn new(alphabet: &[u32], frequencies: Vec<Vec<(u32, u32)>>) -> sync::Arc<Self> {
        let highest = frequencies.iter().flatten().map(|&(rank, _)| rank as usize).max();
        let common = alphabet[..=highest.unwrap_or(0)].to_vec();
        let mut tables: Box<[[u32; SLOTS]; CLASSES * PLACES]> = bytemuck::zeroed_box();
        for (table, mut entries) in
            tables.iter_mut().zip(frequencies).filter(|(_, entries)| !entries.is_empty())
        {
            for (slot, index) in table.iter_mut().zip(spread(&entries)) {
                let (rank, value) = &mut entries[usize::from(index)];
                let len = STATE_BITS - value.ilog2();
                let states = ((2 * *value + 1) << len) - 2 * SLOTS as u32;
                *slot = alphabet[*rank as usize] | states << STATE_SHIFT;
                *value += 1;
            }
        }
        Self { tables, common }.into()
    }

    /// The slot of the next token. It is known before the numbers of the last one have been read.
    #[inline(always)]
    pub fn slot(&self, class: u32, place: usize, state: u32) -> TokenSlot {
        TokenSlot(self.tables[class as usize % CLASSES * PLACES + place][state as usize % SLOTS])
    }
}

#[derive(Clone, Copy)]
pub struct TokenSlot(u32);

impl TokenSlot {
    /// The token with its class above it, and the next state. A table that no frame should use
    /// gives token 0.
    #[inline(always)]
    pub fn read(self, input: &mut BitUnpacker) -> (u32, u32) {
        let states = self.0 >> STATE_SHIFT;
        let len = (states | SLOTS as u32).trailing_zeros();
        (self.0 & ((1 << STATE_SHIFT) - 1), (states & states.wrapping_sub(1)) >> 1 | input.get(len))
    }
}

/// One table, for the encoder.
pub struct EncodingTable {
    /// By rank: where its slots begin in `slots`, and how many they are.
    spans: Vec<[u16; 2]>,
    slots: [u16; SLOTS],
}

impl EncodingTable {
    pub fn new(table: &[(u32, u32)]) -> Self {
        let mut spans = vec![[0; 2]; table.last().map_or(0, |&(rank, _)| rank as usize + 1)];
        let (mut ends, mut start, mut slots) = (Vec::new(), 0, [0; SLOTS]);
        for &(rank, share) in table {
            spans[rank as usize] = [start, share as u16];
            ends.push(usize::from(start));
            start += share as u16;
        }
        for (slot, index) in (0..).zip(spread(table)).filter(|_| !table.is_empty()) {
            slots[ends[usize::from(index)]] = slot;
            ends[usize::from(index)] += 1;
        }
        Self { spans, slots }
    }

    #[inline(always)]
    pub fn has(&self, rank: u32) -> bool {
        self.spans.get(rank as usize).is_some_and(|span| span[1] > 0)
    }

    /// Steps back over a token. Returns the bits that the decoder reads after it, and their length.
    #[inline(always)]
    pub fn put(&self, rank: u32, state: &mut u32) -> (u32, u32) {
        let [start, share] = self.spans[rank as usize].map(u32::from);
        let full = SLOTS as u32 + *state;
        let len = STATE_BITS - share.ilog2();
        let len = len - u32::from(full >> len < share);
        *state = self.slots[(start + (full >> len) - share) as usize % SLOTS].into();
        (full & ((1 << len) - 1), len)
    }
}
