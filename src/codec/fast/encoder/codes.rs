//! Fits codes to a frame's symbols, and writes them.

use super::super::bits::BitWriter;
use super::super::dictionary::Dictionary;
use super::super::index::{GROUP_BLOCKS, IndexWriter};
use super::super::model::sizes_of;
use super::super::tans::{Encoding, Frequencies, PLACES, STATE_BITS};
use super::super::tokens::{SIZES, TOKEN_BITS, slot};
use super::super::values::{BUCKETS, Code, Histogram, bucket, cost};
use super::classes::{self, each_token};
use super::parse::{Script, Symbol};

pub struct Codes {
    frequencies: Frequencies,
    tables: Vec<Encoding>,
    codes: Vec<Code>,
    /// For each slot and size, an index into `codes`. A slot that is not used has none.
    choices: Vec<Option<usize>>,
}

impl Codes {
    /// Also turns each token of `script` into its rank.
    pub fn fit(script: &mut Script) -> Self {
        let frequencies = classes::fit(script);
        let tables = frequencies.tables.iter().map(|table| Encoding::new(table)).collect();
        let mut all = Self { frequencies, tables, codes: Vec::new(), choices: Vec::new() };
        let mut histograms = vec![[0; BUCKETS]; Symbol::TOKEN as usize + PLACES];
        script.symbols.iter().for_each(|symbol| {
            histograms[symbol.kind as usize][bucket(symbol.value) % BUCKETS] += 1
        });
        for block in script.blocks() {
            each_token(block, |before, place, rank| {
                if !all.table(before, place).has(rank) {
                    histograms[slot::ESCAPE as usize * SIZES][bucket(rank)] += 1;
                }
            });
        }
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

    #[inline(always)]
    fn table(&self, before: u32, place: usize) -> &Encoding {
        &self.tables
            [(self.frequencies.alphabet[before as usize] >> TOKEN_BITS) as usize * PLACES + place]
    }

    pub fn write_model(&self, dictionary: &Dictionary) -> Vec<u8> {
        let mut out = BitWriter::default();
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

    pub fn write_blocks(&self, script: &Script) -> IndexWriter {
        let (mut written, mut blocks, mut scratch) =
            (IndexWriter::default(), script.blocks(), Vec::new());
        for &bases in &script.bases {
            let (mut out, mut ends) = (BitWriter::default(), Vec::with_capacity(GROUP_BLOCKS));
            for block in blocks.by_ref().take(GROUP_BLOCKS) {
                self.write_block(block, &mut scratch, &mut out);
                ends.push(out.len());
            }
            written.add_group(out.finish(), &ends, bases);
        }
        written
    }

    /// The tokens are coded from the last to the first, so that they decode in order.
    fn write_block<'a>(
        &'a self,
        block: &[Symbol],
        tokens: &mut Vec<(&'a Encoding, u32, (u32, u32))>,
        out: &mut BitWriter,
    ) {
        tokens.clear();
        each_token(block, |before, place, rank| {
            let table = self.table(before, place);
            tokens.push((table, if table.has(rank) { rank } else { 0 }, (0, 0)));
        });
        let mut state = 0;
        tokens
            .iter_mut()
            .rev()
            .for_each(|(table, rank, bits)| *bits = table.put(*rank, &mut state));
        out.put(state, STATE_BITS);
        let mut tokens = tokens.iter();
        for symbol in block {
            let mut kind = symbol.kind as usize;
            if symbol.kind >= Symbol::TOKEN
                && let Some(&(_, rank, (bits, len))) = tokens.next()
            {
                out.put(bits, len);
                if rank != 0 {
                    continue;
                }
                kind = slot::ESCAPE as usize * SIZES;
            }
            self.codes[self.choices[kind].unwrap_or(0)].put(symbol.value, out);
        }
    }
}
