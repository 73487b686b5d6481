//! Codes a trie level by level. A state's arcs are a subset of its back-off state's, and each
//! leads where that state's does, or to a new state that backs off to there.

use std::borrow::Cow;
use std::ops::Range;

use super::super::mode::Mode;
use super::super::predictor::{NONE, Predictor};
use super::super::prefetch::prefetch;
use super::super::sites::{Site, Stream};
use super::trie::{MAX_LEVELS, State, Trie};
use super::urn::Urn;
use super::{columns, symbols};
use crate::coding::range::Coder;
use crate::{Error, Result};

pub struct Levels<'a, M: Mode> {
    pub predictor: &'a mut Predictor<M>,
    /// Whole when encoding; growing when decoding.
    pub trie: Cow<'a, Trie>,
    pub states: u32,
    pub max_arcs: usize,
    pub level: u32,
    /// Whether this level has extra symbols or stray destinations.
    pub is_surprising: bool,
    /// The heirs of the levels so far, which is less than the encoder's trie knows.
    pub heirs: Vec<u32>,
    /// The states that this level's arcs create, of which the encoder needs only the count.
    pub births: Vec<State>,
    pub born: u32,
    /// One state's arcs as places in its back-off state, and the symbols of those not there.
    pub inherited: Vec<u32>,
    pub extras: Vec<u32>,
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

pub fn too_many() -> Error {
    Error::corrupt("a back-off model holds more than it says")
}

impl<M: Mode> Levels<'_, M> {
    /// Codes the level's states that no arc created, and returns how many there are in all.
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
}
