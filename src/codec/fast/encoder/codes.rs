//! Fits codes to a frame's symbols, and writes them.

use rustc_hash::FxHashMap;

use super::super::bits::BitPacker;
use super::super::dictionary::ValueDictionary;
use super::super::index::{BlockGroup, GROUP_BLOCKS};
use super::super::model::sizes_of;
use super::super::tans::{EncodingTable, Frequencies, PLACES, STATE_BITS};
use super::super::tokens::{SIZES, TOKEN_BITS, slot};
use super::super::values::{BUCKETS, Code, Histogram, bucket, cost};
use super::classes;
use super::symbols::{ParsedBlocks, Statistics, Symbol, TokenContext, gather_tokens};

pub struct Codes {
    pub frequencies: Frequencies,
    ranks: FxHashMap<u32, u32>,
    tables: Vec<EncodingTable>,
    codes: Vec<Code>,
    /// For each slot and size, an index into `codes`. A slot that is not used has none.
    choices: Vec<Option<usize>>,
}

impl Codes {
    /// `frequencies` must be able to code every token of `statistics`.
    pub fn fit(frequencies: Frequencies, statistics: Statistics) -> Self {
        let ranks = classes::ranks(&frequencies.alphabet);
        let tables = frequencies.tables.iter().map(|table| EncodingTable::new(table)).collect();
        let mut all = Self { frequencies, ranks, tables, codes: Vec::new(), choices: Vec::new() };
        let mut escapes = [0; BUCKETS];
        for pair in statistics.pairs() {
            let table = all.first_table(all.ranks[&pair.before]) as usize + pair.place;
            let rank = all.ranks[&pair.token];
            escapes[bucket(rank)] += if all.tables[table].has(rank) { 0 } else { pair.count };
        }
        let mut histograms = statistics.numbers;
        histograms[slot::ESCAPE as usize * SIZES] = escapes;
        histograms.chunks_exact(SIZES).for_each(|sizes| all.add_slot(sizes));
        all
    }

    /// Neighbouring sizes share a code unless one of its own pays.
    fn add_slot(&mut self, sizes: &[Histogram]) {
        let mut sum = [0; BUCKETS];
        if sizes.iter().all(|histogram| *histogram == sum) {
            return self.choices.extend([None; SIZES]);
        }
        for histogram in sizes {
            let joined = std::array::from_fn(|bucket| sum[bucket] + histogram[bucket]);
            if cost(&joined) > cost(&sum) + cost(histogram) + 64.0 {
                self.codes.push(Code::new(&sum));
                sum = *histogram;
            } else {
                sum = joined;
            }
            self.choices.push(Some(self.codes.len()));
        }
        self.codes.push(Code::new(&sum));
    }

    /// The first table of the class of the token with this rank.
    #[inline(always)]
    fn first_table(&self, rank: u32) -> u32 {
        (self.frequencies.alphabet[rank as usize] >> TOKEN_BITS) * PLACES as u32
    }

    pub fn write_model(&self, dictionary: &ValueDictionary) -> Vec<u8> {
        let mut out = BitPacker::default();
        self.frequencies.write(&mut out);
        for (slot, choices) in self.choices.chunks(SIZES).enumerate() {
            out.put(choices[0].is_some().into(), 1);
            for (size, &choice) in choices[..sizes_of(slot)].iter().flatten().enumerate() {
                let is_new = size == 0 || choices[size - 1] != Some(choice);
                out.put(u32::from(is_new && size > 0), (size > 0).into());
                if is_new {
                    self.codes[choice].write(&mut out);
                }
            }
        }
        dictionary.write(&mut out);
        out.finish()
    }

    pub fn write_groups(&self, parsed: &ParsedBlocks) -> Vec<BlockGroup> {
        let (mut blocks, mut scratch) = (parsed.blocks(), Vec::new());
        let group = |&bases| {
            let (mut out, mut ends) = (BitPacker::default(), Vec::with_capacity(GROUP_BLOCKS));
            for block in blocks.by_ref().take(GROUP_BLOCKS) {
                self.write_block(block, gather_tokens(block, &mut scratch), &mut out);
                ends.push(out.len());
            }
            BlockGroup { bits: out.finish(), ends, bases }
        };
        parsed.bases.iter().map(group).collect()
    }

    /// Each of `tokens` becomes its table and its rank, and then, from the last to the first so
    /// that they decode in order, its bits and its rank.
    fn write_block(&self, block: &[Symbol], tokens: &mut [Symbol], out: &mut BitPacker) {
        const IS_ESCAPED: u32 = 1 << 31;
        let (mut context, mut state) = (TokenContext::new(0), 0);
        for Symbol { kind, value } in tokens.iter_mut() {
            *value = self.ranks[value];
            *kind += context.update(*kind, self.first_table(*value));
        }
        for Symbol { kind, value: rank } in tokens.iter_mut().rev() {
            let table = &self.tables[*kind as usize];
            let is_escaped = !table.has(*rank);
            let (bits, len) = table.put(if is_escaped { 0 } else { *rank }, &mut state);
            *kind = bits << 8 | len | if is_escaped { IS_ESCAPED } else { 0 };
        }
        out.put(state, STATE_BITS);
        let mut tokens = tokens.iter();
        for &(mut symbol) in block {
            if symbol.kind >= Symbol::TOKEN
                && let Some(token) = tokens.next()
            {
                out.put((token.kind & !IS_ESCAPED) >> 8, token.kind & 0xff);
                if token.kind & IS_ESCAPED == 0 {
                    continue;
                }
                symbol = Symbol::number(slot::ESCAPE, 0, token.value);
            }
            self.codes[self.choices[symbol.kind as usize].unwrap_or(0)].put(symbol.value, out);
        }
    }
}
