//! A text's lines, and a line's fields.

use std::ops::Deref;

use crate::{Error, Result};

/// The most columns in a line of an FST.
pub const MAX_COLUMNS: usize = 5;

#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    /// A carriage return only in a text that has no line feed.
    terminator: u8,
}

impl<'a> Text<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        let has = |byte| memchr::memchr(byte, bytes);
        let terminator = if has(b'\n').is_none() && has(b'\r').is_some() { b'\r' } else { b'\n' };
        let text = Self { bytes, terminator };
        has(0).map_or(Ok(text), |offset| Err(text.no_fst(offset, "it holds a zero byte")))
    }

    /// The lines that are not blank, each with its offset and without its end.
    pub fn lines(self) -> impl Iterator<Item = (usize, &'a [u8])> + Clone {
        self.all_lines().filter(|(_, line)| !line.iter().all(is_blank))
    }

    /// The same with the blank ones, and with the nothing after a last line end.
    pub fn all_lines(self) -> impl Iterator<Item = (usize, &'a [u8])> + Clone {
        let ends = memchr::memchr_iter(self.terminator, self.bytes).chain([self.bytes.len()]);
        ends.scan(0, move |next, end| {
            let start = std::mem::replace(next, end + 1);
            Some((start, &self.bytes[start..end]))
        })
    }

    pub fn line_at(self, offset: usize) -> &'a [u8] {
        let rest = &self.bytes[offset..];
        &rest[..memchr::memchr(self.terminator, rest).unwrap_or(rest.len())]
    }

    /// Where a piece of this text begins.
    pub fn offset_of(self, piece: &[u8]) -> usize {
        piece.as_ptr().addr() - self.bytes.as_ptr().addr()
    }

    /// The end of the first line.
    pub fn line_end(self) -> &'static [u8] {
        match (self.terminator, self.line_at(0).last()) {
            (b'\r', _) => b"\r",
            (_, Some(b'\r')) => b"\r\n",
            _ => b"\n",
        }
    }

    #[cold]
    pub fn error(self, offset: usize, cause: impl Into<String>) -> Error {
        let before = memchr::memchr_iter(self.terminator, &self.bytes[..offset]).count();
        Error::invalid_text(before as u64 + 1, cause)
    }

    /// The error for a file that may not be meant as text at all.
    pub fn no_fst(self, offset: usize, cause: &str) -> Error {
        self.error(offset, format!("not an FST, binary or text: {cause} (at offset {offset})"))
    }
}

/// Of two readings that failed, the error of the one that got further, or else of the first.
pub fn furthest(first: Error, second: Error) -> Error {
    match (&first, &second) {
        (Error::InvalidText { line, .. }, Error::InvalidText { line: other, .. })
            if other > line =>
        {
            second
        }
        _ => first,
    }
}

/// A field as an error shows it.
pub fn quote(field: &[u8]) -> String {
    let shown = &field[..field.len().min(60)];
    let text: String = shown
        .utf8_chunks()
        .map(|chunk| format!("{}{}", chunk.valid().escape_debug(), chunk.invalid().escape_ascii()))
        .collect();
    format!("\"{text}{}\"", if shown.len() < field.len() { "..." } else { "" })
}

pub fn is_blank(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r')
}

/// What stands between runs of blanks.
#[inline]
pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(is_blank).filter(|word| !word.is_empty())
}

/// What separates fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Split {
    /// Any run of spaces and tabs, as in OpenFst.
    Blanks,
    /// Single tabs, as in HFST and foma. A symbol in one of the columns `first..=last` may then
    /// be a space, or hold spaces.
    Tabs { first: usize, last: usize },
    /// Blanks, as in k2, whose arcs may have any number of labels before their score. Those after
    /// the first are one field.
    Wide,
}

/// Derefs to the first [`MAX_COLUMNS`] fields.
#[derive(Default)]
pub struct Fields<'a> {
    items: [&'a [u8]; MAX_COLUMNS],
    pub count: usize,
}

impl<'a> Fields<'a> {
    #[inline]
    pub fn of(line: &'a [u8], split: Split) -> Self {
        if let Split::Tabs { first, last } = split
            && let Some(fields) = Self::between_tabs(line, first, last)
        {
            return fields;
        }
        let mut fields = Self::default();
        words(line).for_each(|field| fields.push(field));
        if split == Split::Wide && fields.count > MAX_COLUMNS {
            let rest = line[fields.items[3].as_ptr().addr() - line.as_ptr().addr()..].trim_ascii();
            let (labels, score) =
                rest.split_at(rest.iter().rposition(is_blank).map_or(0, |at| at + 1));
            if rest.iter().all(|byte| is_blank(byte) || b"0123456789[]+-.,einf".contains(byte)) {
                (fields.items[3], fields.items[4]) = (labels.trim_ascii(), score);
                fields.count = MAX_COLUMNS;
            }
        }
        fields
    }

    pub fn pair(first: &'a [u8], second: &'a [u8]) -> Self {
        Self { items: [first, second, &[], &[], &[]], count: 2 }
    }

    /// `None` for a line that shows itself to be separated in some other way.
    fn between_tabs(line: &'a [u8], first: usize, last: usize) -> Option<Self> {
        let mut fields = Self::default();
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        for (column, piece) in line.split(|&byte| byte == b'\t').enumerate() {
            let is_symbol = (first..=last).contains(&column);
            let field = if is_symbol && piece == b" " { piece } else { piece.trim_ascii() };
            if field.is_empty() {
                continue;
            }
            // "b 0.5" is a label and its weight, not one symbol.
            let last_word = field.rsplit(is_blank).next().filter(|word| word.len() < field.len());
            let is_one = last_word.is_none_or(|word| is_symbol && !super::number::is_numeral(word));
            if column != fields.count || !is_one {
                return None;
            }
            fields.push(field);
        }
        Some(fields)
    }

    #[inline]
    fn push(&mut self, field: &'a [u8]) {
        if let Some(item) = self.items.get_mut(self.count) {
            *item = field;
        }
        self.count += 1;
    }
}

impl<'a> Deref for Fields<'a> {
    type Target = [&'a [u8]];

    fn deref(&self) -> &Self::Target {
        &self.items[..self.count.min(MAX_COLUMNS)]
    }
}

/// So much of a text tells what kind it is.
pub const PREFIX_LEN: usize = 1 << 16;
