//! Which of a back-off state's arcs each state of its family has, given how many have each arc.
//!
//! There is a token for each time that an arc is still to be taken. Common arcs are asked
//! about one by one; among the rare ones, the coder tells how many tokens to skip.

use super::super::predictor::{BitField, BitPredictor, Element, Mode, context, hash};
use crate::coding::fenwick::Fenwick;
use crate::coding::range::Coder;
use crate::{Error, Result};

/// An arc is common if a state is at least one in this many likely to take it.
const COMMON: u64 = 12;

#[derive(Clone, Copy)]
struct ColumnTokens {
    arc: u32,
    tokens: u32,
    /// Its tokens when the columns were last put in order.
    sorted_tokens: u32,
}

#[derive(Default)]
pub struct RemainingCounts {
    columns: Vec<ColumnTokens>,
    /// The running sums of the columns' tokens.
    sums: Fenwick,
    /// For the encoder: each arc's column.
    column_of: Vec<u32>,
    pub tokens: u32,
    /// How many columns still have tokens.
    pub live: u32,
    sorted_tokens: u32,
    wanted: Vec<u32>,
    taken: Vec<u32>,
}

impl RemainingCounts {
    /// Starts a family in which the back-off state's arc `n` is taken `counts[n]` times.
    pub fn reset(&mut self, counts: &[u32]) {
        self.columns.clear();
        let column = |(arc, &tokens)| ColumnTokens { arc, tokens, sorted_tokens: 0 };
        self.columns.extend((0..).zip(counts).map(column));
        self.column_of.resize(counts.len(), 0);
        self.tokens = counts.iter().sum();
        self.sort();
    }

    /// Drops the empty columns and puts the fullest first.
    fn sort(&mut self) {
        self.columns.retain(|column| column.tokens > 0);
        self.columns.sort_by_key(|column| std::cmp::Reverse(column.tokens));
        (self.live, self.sorted_tokens) = (self.columns.len() as u32, self.tokens);
        self.sums.refill(self.columns.iter().map(|column| column.tokens));
        for (index, column) in self.columns.iter_mut().enumerate() {
            column.sorted_tokens = column.tokens;
            self.column_of[column.arc as usize] = index as u32;
        }
    }

    /// Codes the `degree` arcs that one state takes, at most [`Self::live`], with `rows` states
    /// to go, this one included. `arcs` holds them in order: before for the encoder, and after.
    pub fn code_row<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        degree: u32,
        rows: u32,
        arcs: &mut Vec<u32>,
    ) -> Result<()> {
        if self.tokens < self.sorted_tokens / 2 && self.columns.len() > 8 {
            self.sort();
        }
        self.taken.clear();
        if degree == self.live {
            let live = (0..).zip(&self.columns).filter(|(_, column)| column.tokens > 0);
            self.taken.extend(live.map(|(index, _)| index).take(degree as usize));
        } else {
            self.wanted.clear();
            if !M::DECODING {
                self.wanted.extend(arcs.iter().map(|&arc| self.column_of[arc as usize]));
                self.wanted.sort_unstable();
            }
            self.code_columns(predictor, degree, rows)?;
        }
        for &index in &self.taken {
            let column = &mut self.columns[index as usize];
            column.tokens -= 1;
            self.live -= u32::from(column.tokens == 0);
            self.sums.decrement(index as usize);
        }
        self.tokens -= degree;
        if M::DECODING {
            arcs.extend(self.taken.iter().map(|&index| self.columns[index as usize].arc));
            arcs.sort_unstable();
        }
        Ok(())
    }

    fn code_columns<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        degree: u32,
        rows: u32,
    ) -> Result<()> {
        let (mut index, mut ahead, mut left) = (0, self.tokens, degree);
        while left > 0 {
            if ahead == 0 {
                return Err(Error::corrupt("a state has more arcs than its back-off state offers"));
            }
            let wanted = self.wanted.get(self.taken.len()).copied().unwrap_or(0) as usize;
            let ColumnTokens { tokens, sorted_tokens, .. } = self.columns[index];
            let is_taken = if COMMON * u64::from(sorted_tokens) * u64::from(left) < u64::from(ahead)
            {
                let before;
                (index, before) = self.code_skip(predictor, ahead, left, wanted);
                ahead = self.tokens - before;
                true
            } else {
                tokens > 0
                    && (tokens == ahead || tokens == rows || {
                        let taken = degree - left;
                        let share = (tokens as f32 * left as f32 / ahead as f32).to_bits() >> 21;
                        let presence = (tokens as f32 / rows as f32).to_bits() >> 22;
                        let contexts = [
                            hash([share, left.min(3), rows.min(4)]),
                            hash([share, presence, left.min(2)]),
                            hash([share >> 1, tokens.min(8), taken.min(4), degree.ilog2()]),
                        ];
                        predictor.flag(Element::CommonArc, contexts, index == wanted)
                    })
            };
            if is_taken {
                self.taken.push(index as u32);
                left -= 1;
            }
            ahead -= self.columns[index].tokens;
            index += 1;
        }
        Ok(())
    }

    /// Codes the next of `left` columns to be taken from the last `ahead` tokens, as a range of
    /// tokens and then a place in it. Returns the column and the tokens before it.
    #[inline(always)]
    fn code_skip<M: Mode>(
        &self,
        predictor: &mut BitPredictor<M>,
        ahead: u32,
        left: u32,
        wanted: usize,
    ) -> (usize, u32) {
        let mut found = (wanted, if M::DECODING { 0 } else { self.sums.sum_before(wanted) });
        let mut start = self.tokens - ahead;
        let mut width = if left == 1 { ahead } else { ahead.div_ceil(left + 2) };
        let mut skipped = 0;
        let context = |skipped: u32| [context![skipped.min(3), BitField::<4>::capped(left)]];
        while width < self.tokens - start
            && predictor.flag(Element::Skip, context(skipped), found.1 >= start + width)
        {
            start += width;
            skipped += 1;
            // Far past where it was expected, longer strides keep the work logarithmic.
            width <<= u32::from(skipped > 4);
        }
        width = width.min(self.tokens - start);
        if M::DECODING {
            found = self.sums.find(start + predictor.coder.peek(width));
        }
        let from = found.1.max(start);
        let to = (found.1 + self.columns[found.0].tokens).min(start + width);
        predictor.coder.span(width, from - start, to - from);
        found
    }
}
