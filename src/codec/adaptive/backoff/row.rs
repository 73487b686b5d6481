//! One state of the trie: the arcs that it inherits, those that it adds, and where each leads.

use std::ops::Range;

use super::super::predictor::{
    BitField, BitPredictor, CostKind, Element, Mode, NONE, context, hash, magnitude, prefetch,
};
use super::remaining::RemainingCounts;
use super::slices::Family;
use super::trie::{
    FINAL, IN_FILE, TrieArc, TrieProgress, TrieState, TrieView, continuations_of, too_many,
};
use crate::coding::range::Coder;
use crate::runtime::progress::Ticker;
use crate::{Error, Result};

/// What all rows of a level share.
pub struct TrieLevel<'a> {
    pub number: u32,
    pub states: Range<u32>,
    pub all_states: u32,
    pub last_symbol: u32,
    /// Whether it has extra symbols or stray destinations.
    pub has_exceptions: bool,
    /// Whether many of its states have only a back-off arc.
    pub has_empty_rows: bool,
    pub continuations: &'a [u32],
}

/// The room that a decoder has left for a slice's arcs, and for where each state's end.
#[derive(Default)]
pub struct RowOutput<'a> {
    pub arcs: &'a mut [TrieArc],
    pub ends: &'a mut [u32],
    /// The place of `arcs` in the trie.
    pub first_arc: usize,
    /// The slice must fill it.
    pub is_exact: bool,
}

/// The states that a level's arcs create, of which the encoder needs only the count.
#[derive(Default)]
pub struct CreatedStates {
    pub states: Vec<TrieState>,
    pub count: u32,
}

impl CreatedStates {
    pub fn append(&mut self, mut later: Self) {
        if self.states.is_empty() {
            self.states = later.states;
        } else {
            self.states.append(&mut later.states);
        }
        self.count += later.count;
    }
}

/// Codes one slice of a level. Aligned so that two, on two threads, share no cache line.
#[repr(align(128))]
pub struct RowCoder<'a, M: Mode> {
    predictor: &'a mut BitPredictor<M>,
    trie: TrieView<'a>,
    level: &'a TrieLevel<'a>,
    output: RowOutput<'a>,
    created: CreatedStates,
    /// One state's arcs as places in its back-off state, and the symbols of those not there.
    inherited: Vec<u32>,
    extras: Vec<u32>,
}

impl<'a, M: Mode> RowCoder<'a, M> {
    pub fn new(
        predictor: &'a mut BitPredictor<M>,
        trie: TrieView<'a>,
        level: &'a TrieLevel<'a>,
        output: RowOutput<'a>,
    ) -> Self {
        let (created, inherited, extras) = Default::default();
        Self { predictor, trie, level, output, created, inherited, extras }
    }

    pub fn code(
        mut self,
        families: &[Family],
        mut rest: &[u32],
        ticker: &Ticker,
    ) -> Result<CreatedStates> {
        let (mut remaining, mut progress) = (RemainingCounts::default(), TrieProgress::new(ticker));
        for (backoff, members) in families {
            let (offered, counts) = (self.trie.arc_range(*backoff), rest);
            let counts = &counts[..offered.len()];
            rest = &rest[offered.len()..];
            if members.len() > 1 {
                remaining.reset(counts);
            }
            for state in members.clone() {
                if let Some(later) = self.trie.states.get(state as usize + 8) {
                    prefetch(self.level.continuations, later.entry as usize);
                }
                self.inherited.clear();
                self.extras.clear();
                if !M::DECODING {
                    self.split_row(state, &offered);
                }
                if members.len() > 1 {
                    self.code_inherited(&mut remaining, state, members.end - state)?;
                } else if M::DECODING {
                    let taken = (0..).zip(counts).filter(|&(_, &count)| count > 0);
                    self.inherited.extend(taken.map(|(arc, _)| arc));
                }
                if self.level.has_exceptions {
                    self.code_extras()?;
                }
                self.code_targets(state, offered.start)?;
                progress.pass_state(self.inherited.len() + self.extras.len())?;
            }
            self.predictor.check()?;
        }
        if self.output.is_exact && !self.output.arcs.is_empty() {
            return Err(Error::corrupt("a back-off model has not the arcs that it says"));
        }
        Ok(self.created)
    }

    /// Sorts a state's arcs into the inherited and the extra, which come last among equals.
    fn split_row(&mut self, state: u32, offered: &Range<usize>) {
        for arc in &self.trie.arcs[self.trie.arc_range(state)] {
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
    fn code_inherited(
        &mut self,
        remaining: &mut RemainingCounts,
        state: u32,
        rows: u32,
    ) -> Result<()> {
        self.predictor.charge(CostKind::Degree);
        let degree = if rows == 1 || remaining.live == 0 {
            remaining.live
        } else {
            // A history that many words precede is followed by many too.
            let entry = self.trie.states[state as usize].entry;
            let continuations = continuations_of(self.level.continuations, entry);
            let lower =
                M::if_best(|| self.trie.arcs.get(entry as usize).map_or(NONE, |entry| entry.lower));
            let mean = magnitude(
                (4 * u64::from(remaining.tokens - remaining.tokens.min(rows)) / u64::from(rows))
                    as u32,
            );
            let contexts = [
                hash([
                    magnitude(continuations),
                    remaining.live.min(4),
                    mean.min(6),
                    self.level.number,
                ]),
                hash([magnitude(continuations), magnitude(remaining.live), mean, rows.min(4)]),
                hash([continuations, self.level.number]),
                hash([
                    magnitude(continuations),
                    magnitude(continuations_of(self.level.continuations, lower)),
                    self.level.number,
                ]),
            ];
            // Unless the level has many, a state with no arcs comes last.
            let actual = (self.inherited.len() as u32).checked_sub(1).unwrap_or(remaining.live);
            if self.level.has_empty_rows
                && self.predictor.flag(Element::Empty, contexts, self.inherited.is_empty())
            {
                0
            } else {
                match self.predictor.number(Element::Degree, contexts, actual) {
                    less_one if less_one < remaining.live => less_one + 1,
                    _ => 0,
                }
            }
        };
        self.predictor.charge(CostKind::InputLabel);
        remaining.code_row(self.predictor, degree, rows, &mut self.inherited)
    }

    #[inline(always)]
    fn code_extras(&mut self) -> Result<()> {
        let contexts =
            [context![self.level.number, BitField::<2>::capped(self.inherited.len() as u32)]];
        let count =
            self.predictor.number(Element::Extra, contexts, self.extras.len() as u32) as usize;
        if count == 0 {
            return Ok(());
        }
        self.predictor.charge(CostKind::InputLabel);
        if M::DECODING && count > self.output.arcs.len() {
            return Err(too_many());
        }
        self.extras.resize(count, 0);
        let (mut previous, last) = (0, self.level.last_symbol);
        for symbol in &mut self.extras {
            *symbol = if self.level.number == 0 {
                let gap = symbol.wrapping_sub(previous);
                previous + self.predictor.number(Element::Extra, [NONE], gap).min(last - previous)
            } else {
                let inputs = [previous, 0, previous, self.level.number];
                self.predictor
                    .literal::<1, _>(Element::InputLiteral, last, inputs, *symbol)
                    .max(previous)
            };
            previous = *symbol;
        }
        Ok(())
    }

    /// Codes where the state's arcs lead, and when decoding adds them to the trie.
    #[inline(always)]
    fn code_targets(&mut self, state: u32, offered: usize) -> Result<()> {
        self.predictor.charge(CostKind::Destination);
        let degree = self.inherited.len() + self.extras.len();
        let (first, row) = if M::DECODING {
            (self.output.first_arc, self.output.arcs.split_off_mut(..degree).ok_or_else(too_many)?)
        } else {
            (self.trie.offsets[state as usize] as usize, Default::default())
        };
        let (mut inherited, mut extras) =
            (self.inherited.iter().peekable(), self.extras.iter().peekable());
        let mut was_new = 2;
        for index in first..first + degree {
            let trie = self.trie;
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
                let first_new = self.level.states.end;
                let is_latest = u32::from(expected >= self.level.states.start);
                let continuations = magnitude(continuations_of(self.level.continuations, lower));
                let contexts = [
                    hash([self.level.number, is_latest, was_new, u32::from(offer.is_some())]),
                    hash([self.level.number, continuations, is_latest, magnitude(degree as u32)]),
                    hash([lower]),
                    hash([symbol, self.level.number]),
                ];
                let is_new = (first_new..IN_FILE).contains(&next);
                let is_new =
                    expected < IN_FILE && self.predictor.flag(Element::Target, contexts, is_new);
                was_new = u32::from(is_new);
                if is_new {
                    self.created.count += 1;
                    if M::DECODING {
                        let (backoff, entry) = (expected, index as u32);
                        self.created.states.push(TrieState { backoff, entry, parent: state });
                    }
                } else if self.level.has_exceptions
                    && self.predictor.flag(
                        Element::TargetException,
                        [self.level.number],
                        next != expected,
                    )
                {
                    next = self.predictor.coder.uniform(self.level.all_states, next & !IN_FILE)
                        | IN_FILE;
                } else {
                    next = expected;
                }
            } else if index > first {
                return Err(Error::corrupt("a state is final twice"));
            }
            if M::DECODING {
                row[index - first] = TrieArc { symbol, lower, next };
            }
        }
        if let Some(end) = self.output.ends.split_off_first_mut() {
            self.output.first_arc += degree;
            *end = self.output.first_arc as u32;
        }
        Ok(())
    }
}
