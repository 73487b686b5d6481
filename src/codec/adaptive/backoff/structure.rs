//! Codes a trie level by level. A state's arcs are a subset of its back-off state's, and each
//! leads where that state's does, or to a new state that backs off to there.

use std::borrow::Cow;
use std::ops::Range;

use super::super::mode::Mode;
use super::super::predictor::{NONE, Predictor, hash, magnitude};
use super::super::prefetch::prefetch;
use super::super::sites::{Site, Stream};
use super::trie::{FINAL, IN_FILE, MAX_LEVELS, State, Trie, TrieArc, heirs_of};
use super::urn::Urn;
use super::{columns, symbols};
use crate::coding::range::Coder;
use crate::{Error, Result};

struct Levels<'a, M: Mode> {
    predictor: &'a mut Predictor<M>,
    /// Whole when encoding; growing when decoding.
    trie: Cow<'a, Trie>,
    states: u32,
    max_arcs: usize,
    level: u32,
    /// Whether this level has extra symbols or stray destinations.
    is_surprising: bool,
    /// The heirs of the levels so far, which is less than the encoder's trie knows.
    heirs: Vec<u32>,
    /// The states that this level's arcs create, of which the encoder needs only the count.
    births: Vec<State>,
    born: u32,
    /// One state's arcs as places in its back-off state, and the symbols of those not there.
    inherited: Vec<u32>,
    extras: Vec<u32>,
}

/// Codes the trie of a graph with so many states and arcs. The decoder passes no `actual`.
pub fn code<'a, M: Mode>(
    predictor: &'a mut Predictor<M>,
    states: u32,
    arcs: usize,
    actual: Option<&'a Trie>,
) -> Result<Cow<'a, Trie>> {
    let mut trie = actual
        .map_or_else(|| Cow::Owned(Trie::with_capacity(states as usize, arcs)), Cow::Borrowed);
    let (labels, backoff_labels) = symbols::code(predictor, &trie, arcs)?;
    if let Cow::Owned(trie) = &mut trie {
        (trie.labels, trie.backoff_labels) = (labels, backoff_labels);
    }
    let max_arcs = arcs + states as usize;
    let (heirs, births, inherited, extras) = Default::default();
    let mut levels = Levels {
        predictor,
        trie,
        states,
        max_arcs,
        level: 0,
        is_surprising: true,
        heirs,
        births,
        born: 0,
        inherited,
        extras,
    };
    let mut urn = Urn::default();
    let mut placed = 0;
    while placed < states {
        if levels.level as usize == MAX_LEVELS {
            return Err(Error::corrupt("a back-off model has too many levels"));
        }
        placed = levels.open_level(placed)?;
        let families = levels.trie.families(levels.level as usize);
        levels.heirs.resize(
            levels.trie.offsets[levels.trie.level(levels.level as usize).start as usize] as usize,
            0,
        );
        let counts = columns::code(
            levels.predictor,
            &levels.trie,
            &mut levels.heirs,
            levels.level,
            &families,
            max_arcs,
        )?;
        let mut rest = &counts[..];
        for (backoff, members) in families {
            let counts;
            (counts, rest) = rest.split_at(levels.trie.arc_range(backoff).len());
            levels.code_family(&mut urn, backoff, members, counts)?;
        }
        levels.level += 1;
    }
    if levels.born > 0 {
        return Err(too_many());
    }
    if let Cow::Owned(trie) = &mut levels.trie {
        trie.heirs = levels.heirs;
        trie.heirs.resize(trie.arcs.len(), 0);
    }
    Ok(levels.trie)
}

fn too_many() -> Error {
    Error::corrupt("a back-off model holds more than it says")
}

impl<M: Mode> Levels<'_, M> {
    /// Codes the states of the level that no arc created, and returns how many states there now are.
    fn open_level(&mut self, placed: u32) -> Result<u32> {
        self.predictor.charge(Stream::Destination);
        let is_surprising = self.trie.surprising_levels >> self.level & 1;
        self.is_surprising = self.predictor.coder.raw(1, is_surprising as u32) == 1;
        let members = if M::DECODING { 0..0 } else { self.trie.level(self.level as usize) };
        let members = members.map(|state| self.trie.states[state as usize]);
        let orphans: Vec<u32> =
            members.filter(|state| state.entry == NONE).map(|state| state.backoff).collect();
        let count = self.predictor.number(Site::Orphans, [0], orphans.len() as u32);
        let total = placed.saturating_add(self.born).saturating_add(count);
        if total > self.states {
            return Err(too_many());
        }
        let mut backoff = if self.level == 0 { NONE } else { 0 };
        for index in 0..count as usize {
            if self.level > 0 {
                let gap = orphans.get(index).map_or(0, |actual| actual - backoff);
                backoff = backoff.saturating_add(self.predictor.number(Site::Orphans, [1], gap));
                if backoff >= placed {
                    return Err(Error::corrupt("a state backs off to one that is not there"));
                }
            }
            self.births.push(State { backoff, entry: NONE, parent: NONE });
        }
        if let Cow::Owned(trie) = &mut self.trie {
            trie.add_level(&self.births, |_, _| {});
        }
        self.births.clear();
        self.born = 0;
        Ok(total)
    }

    fn code_family(
        &mut self,
        urn: &mut Urn,
        backoff: u32,
        members: Range<u32>,
        counts: &[u32],
    ) -> Result<()> {
        let offered = self.trie.arc_range(backoff);
        if members.len() > 1 {
            urn.fill(counts);
        }
        for state in members.clone() {
            if let Some(later) = self.trie.states.get(state as usize + 8) {
                prefetch(&self.heirs, later.entry as usize);
            }
            self.inherited.clear();
            self.extras.clear();
            if !M::DECODING {
                self.split_row(state, &offered);
            }
            if members.len() > 1 {
                self.code_inherited(urn, state, members.end - state)?;
            } else if M::DECODING {
                self.inherited
                    .extend((0..).zip(counts).filter(|&(_, &count)| count > 0).map(|(arc, _)| arc));
            }
            if self.is_surprising {
                self.code_extras()?;
            }
            self.code_targets(state, offered.start)?;
        }
        self.predictor.check()
    }

    /// Sorts a state's arcs into the inherited and the extra. Of equal symbols, the inherited are first.
    fn split_row(&mut self, state: u32, offered: &Range<usize>) {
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
    fn code_inherited(&mut self, urn: &mut Urn, state: u32, rows: u32) -> Result<()> {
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
    fn code_extras(&mut self) -> Result<()> {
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
    fn code_targets(&mut self, state: u32, offered: usize) -> Result<()> {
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
