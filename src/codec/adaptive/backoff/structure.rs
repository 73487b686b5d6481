//! Codes a trie level by level. A state's arcs are a subset of its back-off state's, and each
//! leads where that state's does, or to a new state that backs off to there.

use std::borrow::Cow;
use std::ops::Range;

use super::super::mode::Mode;
use super::super::predictor::{NONE, Predictor};
use super::super::sites::{Site, Stream};
use super::row::{Births, Level, Output, Rows};
use super::strands::{Cast, Family};
use super::trie::{MAX_LEVELS, State, Trie, View};
use super::{columns, symbols};
use crate::codec::Workers;
use crate::coding::range::Coder;
use crate::runtime::threads;
use crate::{Error, Result};

struct Levels<'a, 'p, M: Mode> {
    strands: &'p mut [Predictor<M>],
    /// Whole when encoding; growing when decoding.
    trie: Cow<'a, Trie>,
    states: u32,
    max_arcs: usize,
    level: u32,
    /// The heirs of the levels so far, which is less than the encoder's trie knows.
    heirs: Vec<u32>,
    births: Births,
}

/// Codes the trie of a graph with so many states and arcs. The decoder passes no `actual`.
pub fn code<'a, M: Mode>(
    strands: &mut [Predictor<M>],
    (states, arcs): (u32, usize),
    actual: Option<&'a Trie>,
    workers: &Workers,
) -> Result<Cow<'a, Trie>> {
    let max_arcs = arcs + states as usize;
    let blank = || Trie {
        offsets: vec![0; states as usize + 1],
        arcs: bytemuck::zeroed_vec(max_arcs),
        ..Trie::with_capacity(states as usize, 0)
    };
    let mut trie = actual.map_or_else(|| Cow::Owned(blank()), Cow::Borrowed);
    let (labels, backoff_labels) = symbols::code(&mut strands[0], &trie, arcs)?;
    if let Cow::Owned(trie) = &mut trie {
        (trie.labels, trie.backoff_labels) = (labels, backoff_labels);
    }
    let (heirs, births) = Default::default();
    let mut levels = Levels { strands, trie, states, max_arcs, level: 0, heirs, births };
    let mut placed = 0;
    while placed < states {
        if levels.level as usize == MAX_LEVELS {
            return Err(Error::corrupt("a back-off model has too many levels"));
        }
        let is_surprising;
        (placed, is_surprising) = levels.open_level(placed)?;
        levels.code_level(is_surprising, workers)?;
        levels.level += 1;
    }
    if levels.births.count > 0 {
        return Err(too_many());
    }
    if let Cow::Owned(trie) = &mut levels.trie {
        trie.arcs.truncate(trie.offsets[states as usize] as usize);
        trie.heirs = levels.heirs;
        trie.heirs.resize(trie.arcs.len(), 0);
    }
    Ok(levels.trie)
}

pub fn too_many() -> Error {
    Error::corrupt("a back-off model holds more than it says")
}

fn states_of(families: &[Family]) -> Range<usize> {
    let ends = families.first().zip(families.last());
    ends.map_or(0..0, |((_, first), (_, last))| first.start as usize..last.end as usize)
}

impl<M: Mode> Levels<'_, '_, M> {
    /// Codes the level's states that no arc created. Returns how many there are in all, and
    /// whether the level has extra symbols or stray destinations.
    fn open_level(&mut self, placed: u32) -> Result<(u32, bool)> {
        let predictor = &mut self.strands[0];
        predictor.charge(Stream::Destination);
        let is_surprising = self.trie.surprising_levels >> self.level & 1;
        let is_surprising = predictor.coder.raw(1, is_surprising as u32) == 1;
        let members = if M::DECODING { 0..0 } else { self.trie.level(self.level as usize) };
        let members = members.map(|state| self.trie.states[state as usize]);
        let orphans: Vec<u32> =
            members.filter(|state| state.entry == NONE).map(|state| state.backoff).collect();
        let count = predictor.number(Site::Orphans, [0], orphans.len() as u32);
        let mut births = std::mem::take(&mut self.births);
        let total = placed.saturating_add(births.count).saturating_add(count);
        if total > self.states {
            return Err(too_many());
        }
        let mut backoff = if self.level == 0 { NONE } else { 0 };
        for index in 0..count as usize {
            if self.level > 0 {
                let gap = orphans.get(index).map_or(0, |actual| actual - backoff);
                backoff = backoff.saturating_add(predictor.number(Site::Orphans, [1], gap));
                if backoff >= placed {
                    return Err(Error::corrupt("a state backs off to one that is not there"));
                }
            }
            births.states.push(State { backoff, entry: NONE, parent: NONE });
        }
        if let Cow::Owned(trie) = &mut self.trie {
            trie.add_level(&births.states, |_, _| {});
        }
        Ok((total, is_surprising))
    }

    /// Codes the level's columns, and then its rows, strand by strand.
    fn code_level(&mut self, is_surprising: bool, workers: &Workers) -> Result<()> {
        let (strands, states) = (self.strands.len(), self.trie.level(self.level as usize));
        let (predictor, trie) = (&mut self.strands[0], &*self.trie);
        let first_arc = trie.offsets[states.start as usize] as usize;
        self.heirs.resize(first_arc, 0);
        let families = trie.families(self.level as usize);
        let counts =
            columns::code(predictor, trie, &mut self.heirs, self.level, &families, self.max_arcs)?;
        let mut cast = Cast { families, counts };
        let stretches = cast.cut(predictor, trie, strands);
        let arcs_in = |states: Range<usize>| {
            trie.offsets[states.end].wrapping_sub(trie.offsets[states.start])
        };
        // The last stretch has all the room that is left.
        let sizes: Vec<usize> = stretches[..stretches.len() - 1]
            .iter()
            .map(|(families, _)| predictor.field(arcs_in(states_of(families))) as usize)
            .collect();

        let is_empty = |&state: &u32| trie.arc_range(state).is_empty();
        let has_empty_rows =
            !M::DECODING && 64 * states.clone().filter(is_empty).count() > states.len();
        let has_empty_rows = M::SECOND && predictor.coder.raw(1, has_empty_rows.into()) == 1;

        let level = Level {
            number: self.level,
            states: states.clone(),
            all_states: self.states,
            last_symbol: trie.labels.len() as u32 - 1,
            is_surprising,
            has_empty_rows,
            heirs: &self.heirs,
        };
        let (trie, mut arcs, mut ends) = match &mut self.trie {
            Cow::Borrowed(trie) => (trie.view(), Default::default(), Default::default()),
            Cow::Owned(Trie { states: all, offsets, arcs, .. }) => {
                let (offsets, ends) = offsets.split_at_mut(states.start as usize + 1);
                let (earlier, arcs) = arcs.split_at_mut(first_arc);
                (View { states: all, offsets, arcs: earlier }, arcs, ends)
            }
        };
        let (mut jobs, mut first_arc) = (Vec::new(), first_arc);
        for (index, (stretch, predictor)) in
            stretches.into_iter().zip(&mut *self.strands).enumerate()
        {
            let mut output =
                Output { first_arc, is_exact: index < sizes.len(), ..Output::default() };
            if M::DECODING {
                let size = sizes.get(index).copied().unwrap_or(arcs.len());
                output.arcs = arcs.split_off_mut(..size).ok_or_else(too_many)?;
                output.ends =
                    ends.split_off_mut(..states_of(stretch.0).len()).ok_or_else(too_many)?;
                first_arc += size;
            }
            jobs.push((Rows::new(predictor, trie, &level, output), stretch));
        }
        let work =
            |(rows, (families, counts)): (Rows<M>, _)| rows.code(families, counts, &workers.ticker);
        for births in threads::each(workers.threads, jobs, &work) {
            self.births.append(births?);
        }
        Ok(())
    }
}
