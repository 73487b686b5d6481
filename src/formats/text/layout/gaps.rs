//! Everything between two fields: separators, line ends, blank lines, the zeros before a number,
//! and final lines that a later one overrides.

use std::io::Write;

use rustc_hash::FxHashMap;

use super::sparse::{SparseReader, SparseWriter};
use super::{list, stream};
use crate::formats::text::lines::{MAX_COLUMNS, Text, is_blank};
use crate::formats::text::output::TextWriter;
use crate::graph::WordList;
use crate::segment::TextLayout;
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
struct GapPredictor {
    by_slot: [u32; SLOTS],
    by_lengths: FxHashMap<(usize, usize, usize), u32>,
    slot: usize,
    left_len: usize,
}

impl GapPredictor {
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
    fn pass(&mut self, field: &[u8], slot: GapSlot) {
        (self.slot, self.left_len) = (slot.0, field.len());
    }
}

/// The place of the gap after a field.
#[derive(Clone, Copy)]
pub struct GapSlot(usize);

impl GapSlot {
    /// After a line's `index`th field. In a long line, the later ones share a slot.
    #[inline]
    pub const fn new(columns: usize, index: usize) -> Self {
        Self(match columns {
            ..=MAX_COLUMNS => columns * MAX_COLUMNS + index,
            _ if index + 1 == columns => SLOTS - 1,
            _ if index + 2 >= MAX_COLUMNS => SLOTS - 2,
            _ => SLOTS - MAX_COLUMNS + index,
        })
    }
}

/// The usual gaps of a text. `trailer` is what follows an arc's last field.
pub fn usual(text: Text, needs_tabs: bool, trailer: &[u8]) -> WordList {
    let mut separators =
        text.lines().filter_map(|(_, line)| line.trim_ascii().iter().find(|b| is_blank(b)));
    let separator = if needs_tabs || separators.next() != Some(&b' ') { b"\t" } else { b" " };
    [&b""[..], separator, text.line_end(), &[trailer, text.line_end()].concat()]
        .into_iter()
        .collect()
}

pub struct GapWriter<'a> {
    text: Text<'a>,
    position: usize,
    predictor: GapPredictor,
    list: WordList,
    indexes: FxHashMap<&'a [u8], u32>,
    stream: SparseWriter,
    is_explicit: bool,
}

impl<'a> GapWriter<'a> {
    pub fn new(text: Text<'a>, usual: WordList) -> Self {
        let (indexes, stream) = Default::default();
        Self {
            text,
            position: 0,
            predictor: GapPredictor::new(),
            list: usual,
            indexes,
            stream,
            is_explicit: false,
        }
    }

    /// Takes the next line's fields, which are pieces of the text.
    #[inline]
    pub fn line(&mut self, fields: &[&[u8]]) {
        for (index, field) in fields.iter().enumerate() {
            self.field(field, GapSlot::new(fields.len(), index));
        }
    }

    #[inline]
    pub fn field(&mut self, field: &[u8], slot: GapSlot) {
        self.gap_before(field);
        self.predictor.pass(field, slot);
    }

    #[inline]
    fn gap_before(&mut self, field: &[u8]) {
        let start = self.text.offset_of(field);
        let gap = &self.text.bytes[self.position..start];
        self.position = start + field.len();
        if !self.is_explicit && self.list.get(self.predictor.predict(field) as usize) == gap {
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

    /// Has the last gap written out, even if it is as expected.
    pub fn never_bare(&mut self) {
        self.is_explicit = true;
    }

    pub fn finish(mut self, layout: &mut TextLayout) {
        self.gap_before(&self.text.bytes[self.text.bytes.len()..]);
        (layout.words[list::GAPS], layout.streams[stream::GAPS]) = (self.list, self.stream.bytes);
    }
}

/// Writes lines with their gaps.
pub struct GapReader<'a, W> {
    output: TextWriter<W>,
    predictor: GapPredictor,
    list: &'a WordList,
    used: u64,
    /// It has no gaps but the usual ones.
    is_bare: bool,
    stream: SparseReader<'a>,
}

impl<'a, W: Write> GapReader<'a, W> {
    pub fn new(output: TextWriter<W>, layout: &'a TextLayout) -> Result<Self> {
        let (list, stream) = (&layout.words[list::GAPS], &layout.streams[stream::GAPS]);
        if list.len() < USUAL {
            return Err(Error::corrupt("a text lacks its separator or line end"));
        }
        let (is_bare, stream) = (stream.is_empty(), SparseReader::new(stream));
        Ok(Self {
            output,
            predictor: GapPredictor::new(),
            list,
            used: USUAL as u64,
            is_bare,
            stream,
        })
    }

    #[inline]
    pub fn line(&mut self, fields: &[&[u8]]) -> Result<()> {
        for (index, field) in fields.iter().enumerate() {
            self.field(field, GapSlot::new(fields.len(), index))?;
        }
        Ok(())
    }

    #[inline]
    pub fn field(&mut self, field: &[u8], slot: GapSlot) -> Result<()> {
        self.gap_before(field)?;
        self.output.push(field);
        self.predictor.pass(field, slot);
        self.output.pause()
    }

    /// Writes the key of a Kaldi archive's entry, or with none, ends the archive. A layout that has
    /// lost its gaps gets Kaldi's: a blank line before each later key, and a space after each.
    pub fn key(&mut self, key: &[u8], is_first: bool) -> Result<()> {
        if !self.is_bare {
            return if key.is_empty() { Ok(()) } else { self.line(&[key]) };
        }
        let line_end = self.list.get(FINAL_END as usize);
        self.gap_before(key)?;
        self.output.push(if is_first { b"" } else { line_end });
        self.output.push(key);
        self.output.push(if key.is_empty() { b"" } else { b" " });
        self.predictor.pass(key, if key.is_empty() { GapSlot(0) } else { GapSlot::new(1, 0) });
        Ok(())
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
