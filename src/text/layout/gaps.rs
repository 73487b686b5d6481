//! Everything between two fields: separators, line ends, blank lines, the zeros before a number,
//! and final lines that a later one overrides.

use std::io::Write;

use rustc_hash::FxHashMap;

use super::sparse::{SparseReader, SparseWriter};
use crate::graph::WordList;
use crate::text::lines::{MAX_COLUMNS, Text};
use crate::text::output::Output;
use crate::{Error, Result};

/// The list of gaps begins with these four, which a text has unless its stream says otherwise.
pub const USUAL: usize = 4;
const NOTHING: u32 = 0;
const SEPARATOR: u32 = 1;
const FINAL_END: u32 = 2;
const ARC_END: u32 = 3;

/// In the stream: the next gap of the list that has not been used. Larger values name a gap.
const NEW: u64 = 1;

/// A slot is a line's count of columns and a place in it; slot 0 is before the first line.
const SLOTS: usize = (MAX_COLUMNS + 1) * MAX_COLUMNS;
/// Fields longer than this count as equally long.
const LENGTHS: usize = 16;

/// Expects the gap that last departed between fields of these lengths, as in padded columns, or
/// else the last in this slot.
struct Predictor {
    by_slot: [u32; SLOTS],
    by_lengths: FxHashMap<(usize, usize, usize), u32>,
    slot: usize,
    left_len: usize,
}

impl Predictor {
    fn new() -> Self {
        let by_slot = std::array::from_fn(|slot| match (slot / MAX_COLUMNS, slot % MAX_COLUMNS) {
            (0, _) => NOTHING,
            (columns, index) if index + 1 < columns => SEPARATOR,
            (..3, _) => FINAL_END,
            _ => ARC_END,
        });
        Self { by_slot, by_lengths: FxHashMap::default(), slot: 0, left_len: 0 }
    }

    fn context(&self, right: &[u8]) -> (usize, usize, usize) {
        (self.slot, self.left_len.min(LENGTHS), right.len().min(LENGTHS))
    }

    #[inline]
    fn predict(&self, right: &[u8]) -> u32 {
        *self.by_lengths.get(&self.context(right)).unwrap_or(&self.by_slot[self.slot])
    }

    fn learn(&mut self, right: &[u8], gap: u32) {
        self.by_slot[self.slot] = gap;
        self.by_lengths.insert(self.context(right), gap);
    }

    #[inline]
    fn pass(&mut self, fields: &[&[u8]], index: usize) {
        (self.slot, self.left_len) = (fields.len() * MAX_COLUMNS + index, fields[index].len());
    }
}

pub struct GapWriter<'a> {
    text: Text<'a>,
    position: usize,
    predictor: Predictor,
    list: WordList,
    indexes: FxHashMap<&'a [u8], u32>,
    stream: SparseWriter,
}

impl<'a> GapWriter<'a> {
    pub fn new(text: Text<'a>, usual: WordList) -> Self {
        let (indexes, stream) = Default::default();
        Self { text, position: 0, predictor: Predictor::new(), list: usual, indexes, stream }
    }

    /// Takes the next line's fields, which are pieces of the text.
    #[inline]
    pub fn line(&mut self, fields: &[&[u8]]) {
        for (index, field) in fields.iter().enumerate() {
            self.gap_before(field);
            self.predictor.pass(fields, index);
        }
    }

    #[inline]
    fn gap_before(&mut self, field: &[u8]) {
        let start = self.text.offset_of(field);
        let gap = &self.text.bytes[self.position..start];
        self.position = start + field.len();
        if self.list.get(self.predictor.predict(field) as usize) == gap {
            return self.stream.put(0);
        }
        let usual = (0..USUAL as u32).find(|&index| self.list.get(index as usize) == gap);
        let new = self.list.len() as u32;
        let index = usual.unwrap_or_else(|| *self.indexes.entry(gap).or_insert(new));
        if index == new {
            self.list.push(gap);
        }
        self.stream.put(if index == new { NEW } else { NEW + 1 + u64::from(index) });
        self.predictor.learn(field, index);
    }

    pub fn finish(mut self) -> (WordList, Vec<u8>) {
        self.gap_before(&self.text.bytes[self.text.bytes.len()..]);
        (self.list, self.stream.bytes)
    }
}

/// Writes lines with their gaps.
pub struct GapReader<'a, W> {
    output: Output<W>,
    predictor: Predictor,
    list: &'a WordList,
    used: u64,
    stream: SparseReader<'a>,
}

impl<'a, W: Write> GapReader<'a, W> {
    pub fn new(output: Output<W>, list: &'a WordList, stream: &'a [u8]) -> Result<Self> {
        if list.len() < USUAL {
            return Err(Error::corrupt("a text lacks its separator or line end"));
        }
        let stream = SparseReader::new(stream);
        Ok(Self { output, predictor: Predictor::new(), list, used: USUAL as u64, stream })
    }

    #[inline]
    pub fn line(&mut self, fields: &[&[u8]]) -> Result<()> {
        for (index, field) in fields.iter().enumerate() {
            self.gap_before(field)?;
            self.output.push(field);
            self.predictor.pass(fields, index);
        }
        self.output.pause()
    }

    #[inline]
    fn gap_before(&mut self, field: &[u8]) -> Result<()> {
        let code = self.stream.get()?;
        if code != 0 {
            let index = if code == NEW { self.used } else { code - NEW - 1 };
            self.used += u64::from(code == NEW);
            if index >= self.list.len() as u64 {
                return Err(Error::corrupt("a gap between fields is not in their list"));
            }
            self.predictor.learn(field, index as u32);
        }
        self.output.push(self.list.get(self.predictor.predict(field) as usize));
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        self.gap_before(b"")?;
        self.output.finish()
    }
}
