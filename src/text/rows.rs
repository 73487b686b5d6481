//! The lines of a text FST, before it is settled what their third and fourth columns mean.

use rustc_hash::FxHashMap;

use super::lines::{Fields, MAX_COLUMNS, Split, Text, quote};
use super::number;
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
    pub rows: Vec<Row>,
    /// Each distinct label or weight, as it first appears.
    pub tokens: Vec<&'a [u8]>,
}

impl<'a> Rows<'a> {
    pub fn read(text: Text<'a>, split: Split) -> Result<Self> {
        let (mut rows, mut tokens, mut indexes) = (Vec::new(), Vec::new(), FxHashMap::default());
        for (offset, line) in text.lines() {
            let fields = Fields::of(line, split);
            let mut row = Row { offset, ..Row::default() };
            if *fields != [DIVIDER] {
                let state = |field| {
                    number::natural(field).ok_or_else(|| {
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
                for (token, &field) in row.tokens.iter_mut().zip(rest) {
                    *token = *indexes.entry(field).or_insert_with(|| {
                        tokens.push(field);
                        tokens.len() as u32 - 1
                    });
                }
            }
            rows.push(row);
            check_count(rows.len())?;
        }
        Ok(Self { text, split, rows, tokens })
    }

    /// The rows of each FST.
    pub fn sections(&self) -> impl Iterator<Item = &[Row]> {
        self.rows.split(|row| row.columns == 0)
    }

    pub fn arcs(&self) -> impl Iterator<Item = &Row> + Clone {
        self.rows.iter().filter(|row| row.is_arc())
    }

    pub fn token(&self, index: u32) -> &'a [u8] {
        self.tokens[index as usize]
    }
}

pub fn check_count(rows: usize) -> Result<()> {
    if rows > MAX_ROWS {
        return Err(Error::TooLarge(format!("a text may have at most {MAX_ROWS} lines")));
    }
    Ok(())
}
