//! The lines of a text FST, before it is settled what their third and fourth columns mean.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lines::{Fields, MAX_COLUMNS, Split, Text, quote, words};
use super::{PREFIX_LEN, kaldi, number};
use crate::graph::ZERO;
use crate::{Error, Result};

/// The line that HFST and lttoolbox put between FSTs.
pub const DIVIDER: &[u8] = b"--";

/// Few enough that states, arcs, tokens and the handles of weights all fit in 31 bits.
pub const MAX_ROWS: usize = ZERO as usize / 4;

#[derive(Clone, Copy, Default)]
pub struct Row {
    /// Of the line, in the text.
    pub offset: usize,
    pub source: u64,
    /// A final line has its own state here.
    pub next: u64,
    /// The columns after the states, as indexes into [`Rows::tokens`].
    pub tokens: [u32; 3],
    /// 0 for a divider.
    pub columns: u8,
}

impl Row {
    pub fn is_arc(&self) -> bool {
        self.columns > 2
    }
}

pub struct Rows<'a> {
    pub text: Text<'a>,
    pub split: Split,
    /// It is one of Kaldi's, and a divider that is a key stands before each FST.
    pub is_archive: bool,
    /// States are symbols, and a row has their tokens.
    pub has_named_states: bool,
    pub rows: Vec<Row>,
    /// Each distinct key, name, label or weight, as it first appears.
    pub tokens: Vec<&'a [u8]>,
}

impl<'a> Rows<'a> {
    pub fn read(text: Text<'a>, split: Split) -> Result<Self> {
        let is_archive = kaldi::is_archive(text);
        let has_named_states = !is_archive && has_named_states(text);
        let (mut rows, mut tokens, mut indexes) = (Vec::new(), Vec::new(), FxHashMap::default());
        let mut token = |field| {
            *indexes.entry(field).or_insert_with(|| {
                tokens.push(field);
                tokens.len() as u32 - 1
            })
        };
        for (offset, line, follows_blank) in kaldi::lines(text) {
            let fields = Fields::of(line, split);
            let mut row = Row { offset, ..Row::default() };
            if is_archive && follows_blank {
                let [key] = *fields else {
                    return Err(text.error(offset, "an entry of a Kaldi archive lacks its key"));
                };
                row.tokens[0] = token(key);
            } else if is_archive || *fields != [DIVIDER] {
                let mut state = |field| {
                    let number = if has_named_states {
                        Some(token(field).into())
                    } else {
                        number::natural(field)
                    };
                    number.ok_or_else(|| {
                        let cause = format!("{} is not a state's number", quote(field));
                        if rows.is_empty() {
                            text.no_fst(offset, &cause)
                        } else {
                            text.error(offset, cause)
                        }
                    })
                };
                row.source = state(fields.first().copied().unwrap_or(line))?;
                if fields.count > MAX_COLUMNS {
                    let cause = format!("{} columns, where an arc has at most 5", fields.count);
                    return Err(text.error(offset, cause));
                }
                row.columns = fields.count as u8;
                row.next = if row.is_arc() { state(fields[1])? } else { row.source };
                let rest = &fields[1 + usize::from(row.is_arc())..];
                row.tokens.iter_mut().zip(rest).for_each(|(slot, &field)| *slot = token(field));
            }
            rows.push(row);
            check_count(rows.len())?;
        }
        Ok(Self { text, split, is_archive, has_named_states, rows, tokens })
    }

    /// The rows of each FST.
    pub fn sections(&self) -> impl Iterator<Item = &[Row]> {
        self.rows.split(|row| row.columns == 0).skip(self.is_archive.into())
    }

    pub fn dividers(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| row.columns == 0)
    }

    pub fn finals(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| matches!(row.columns, 1 | 2))
    }

    /// Whether it has a symbol that HFST and foma reserve.
    pub fn has_att_symbols(&self) -> bool {
        self.tokens.iter().any(|&token| matches!(token, b"@0@" | [b'@', b'_', .., b'_', b'@']))
    }

    pub fn arcs(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows.iter().filter(|row| row.is_arc())
    }

    pub fn token(&self, index: u32) -> &'a [u8] {
        self.tokens[index as usize]
    }
}

/// Any short lines could be arcs between states that are symbols. They are taken for such only
/// if, in the text's beginning, arcs join up and weights are numbers.
fn has_named_states(text: Text) -> bool {
    let first = text.lines().next().map_or(&[][..], |(_, line)| line);
    let states = if words(first).count() > 2 { 2 } else { 1 };
    if words(first).take(states).all(|state| number::is_numeral(state) || state == DIVIDER) {
        return false;
    }
    let (mut sources, mut entered) = (FxHashSet::default(), FxHashSet::default());
    for (_, line) in text.lines().take_while(|(at, line)| at + line.len() < PREFIX_LEN) {
        let fields = Fields::of(line, Split::Blanks);
        let has_weight = || fields.last().is_some_and(|&last| number::weight(last).is_some());
        if fields.count > MAX_COLUMNS || matches!(fields.count, 2 | 5) && !has_weight() {
            return false;
        }
        sources.insert(fields[0]);
        entered.extend((fields.count > 2 && fields[1] != fields[0]).then(|| fields[1]));
    }
    let reached = sources.intersection(&entered).count();
    reached > 0 && 4 * (reached + 1) >= 3 * sources.len()
}

pub fn check_count(rows: usize) -> Result<()> {
    if rows > MAX_ROWS {
        return Err(Error::TooLarge(format!("a text may have at most {MAX_ROWS} lines")));
    }
    Ok(())
}
