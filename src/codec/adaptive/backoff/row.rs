//! One state of the trie: the arcs that it inherits, those that it adds, and where each leads.

use std::borrow::Cow;
use std::ops::Range;

use super::super::mode::Mode;
use super::super::predictor::{NONE, hash, magnitude};
use super::super::sites::{Site, Stream};
use super::structure::{Levels, too_many};
use super::trie::{FINAL, IN_FILE, State, TrieArc, heirs_of};
use super::urn::Urn;
use crate::coding::range::Coder;
use crate::{Error, Result};

impl<M: Mode> Levels<'_, M> {
    /// Sorts a state's arcs into the inherited and the extra, which come last among equals.
    pub(super) fn split_row(&mut self, state: u32, offered: &Range<usize>) {
        for arc in self.trie.arcs_of(state) {
            let place = arc.lower.wrapping_sub(offered.start as u32);
            if (place as usize) < offered.len()
                && self.inherited.last().is_none_or(|&last| last < place)
            {
                self.inherited.push(place);
            } else {
                self.extras.push(arc.symbol);
            }
        }
    }

    #[inline(always)]
    pub(super) fn code_inherited(&mut self, urn: &mut Urn, state: u32, rows: u32) -> Result<()> {
        self.predictor.charge(Stream::Degree);
        let degree = if rows == 1 || urn.live == 0 {
            urn.live
        } else {
            // A history that many words precede is followed by many too.
            let entry = self.trie.states[state as usize].entry;
            let heirs = heirs_of(&self.heirs, entry);
            let lower =
                M::if_best(|| self.trie.arcs.get(entry as usize).map_or(NONE, |entry| entry.lower));
            let mean = magnitude(
                (4 * u64::from(urn.balls - urn.balls.min(rows)) / u64::from(rows)) as u32,
            );
            let contexts = [
                hash([magnitude(heirs), urn.live.min(4), mean.min(6), self.level]),
                hash([magnitude(heirs), magnitude(urn.live), mean, rows.min(4)]),
                hash([heirs, self.level]),
                hash([magnitude(heirs), magnitude(heirs_of(&self.heirs, lower)), self.level]),
            ];
            // A state with no arcs is rare, so it comes last.
            let actual = (self.inherited.len() as u32).checked_sub(1).unwrap_or(urn.live);
            match self.predictor.number(Site::Degree, contexts, actual) {
                less_one if less_one < urn.live => less_one + 1,
                _ => 0,
            }
        };
        self.predictor.charge(Stream::InputLabel);
        urn.draw(self.predictor, degree, rows, &mut self.inherited)
    }

    #[inline(always)]
    pub(super) fn code_extras(&mut self) -> Result<()> {
        let contexts = [self.level << 2 | self.inherited.len().min(3) as u32];
        let count = self.predictor.number(Site::Extra, contexts, self.extras.len() as u32) as usize;
        if count == 0 {
            return Ok(());
        }
        self.predictor.charge(Stream::InputLabel);
        if M::DECODING && self.trie.arcs.len().saturating_add(count) > self.max_arcs {
            return Err(too_many());
        }
        self.extras.resize(count, 0);
        let (mut previous, last) = (0, self.trie.labels.len() as u32 - 1);
        for symbol in &mut self.extras {
            *symbol = if self.level == 0 {
                previous
                    + self
                        .predictor
                        .number(Site::Extra, [NONE], symbol.wrapping_sub(previous))
                        .min(last - previous)
            } else {
                let inputs = [previous, 0, previous, self.level];
                self.predictor
                    .literal::<1, _>(Site::InputLiteral, last, inputs, *symbol)
                    .max(previous)
            };
            previous = *symbol;
        }
        Ok(())
    }

    /// Codes where the state's arcs lead, and when decoding adds them to the trie.
    #[inline(always)]
    pub(super) fn code_targets(&mut self, state: u32, offered: usize) -> Result<()> {
        self.predictor.charge(Stream::Destination);
        let degree = self.inherited.len() + self.extras.len();
        let first = self.trie.offsets[state as usize] as usize;
        if first + degree > self.max_arcs {
            return Err(too_many());
        }
        let (mut inherited, mut extras) =
            (self.inherited.iter().peekable(), self.extras.iter().peekable());
        let mut was_new = 2;
        for index in first..first + degree {
            let trie = &*self.trie;
            let offer = inherited.next_if(|&&place| {
                extras
                    .peek()
                    .is_none_or(|&&extra| trie.arcs[offered + place as usize].symbol <= extra)
            });
            let (symbol, (lower, expected)) = match offer.map(|&place| offered + place as usize) {
                Some(lower) => (trie.arcs[lower].symbol, (lower as u32, trie.arcs[lower].next)),
                None => {
                    let symbol = extras.next().copied().unwrap_or(FINAL);
                    (symbol, trie.search_chain(state, symbol))
                }
            };
            let mut next = if M::DECODING { NONE } else { trie.arcs[index].next };
            if symbol != FINAL {
                let fresh = trie.levels[self.level as usize + 1];
                let is_latest = u32::from(expected >= trie.levels[self.level as usize]);
                let heirs = magnitude(heirs_of(&self.heirs, lower));
                let contexts = [
                    hash([self.level, is_latest, was_new, u32::from(offer.is_some())]),
                    hash([self.level, heirs, is_latest, magnitude(degree as u32)]),
                    hash([lower]),
                    hash([symbol, self.level]),
                ];
                let is_new = expected < IN_FILE
                    && self.predictor.flag(
                        Site::Target,
                        contexts,
                        (fresh..IN_FILE).contains(&next),
                    );
                was_new = u32::from(is_new);
                if is_new {
                    self.born += 1;
                    if M::DECODING {
                        self.births.push(State {
                            backoff: expected,
                            entry: index as u32,
                            parent: state,
                        });
                    }
                } else if self.is_surprising
                    && self.predictor.flag(Site::Stray, [self.level], next != expected)
                {
                    next = self.predictor.coder.uniform(self.states, next & !IN_FILE) | IN_FILE;
                } else {
                    next = expected;
                }
            } else if index > first {
                return Err(Error::corrupt("a state is final twice"));
            }
            if let Cow::Owned(trie) = &mut self.trie {
                trie.arcs.push(TrieArc { symbol, lower, next });
            }
        }
        if let Cow::Owned(trie) = &mut self.trie {
            trie.offsets.push(trie.arcs.len() as u32);
        }
        Ok(())
    }
}
