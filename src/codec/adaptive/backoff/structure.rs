//! Codes a trie level by level. A state's arcs are a subset of its back-off state's, and each
//! leads where that state's does, or to a new state that backs off to there.

use std::borrow::Cow;
use std::ops::Range;

use super::super::predictor::{BitPredictor, CostKind, Element, Mode, NONE};
use super::row::{CreatedStates, RowCoder, RowOutput, TrieLevel};
use super::slices::{Family, LevelFamilies};
use super::trie::{MAX_LEVELS, Trie, TrieState, TrieView, too_many};
use super::{columns, symbols};
use crate::codec::Workers;
use crate::coding::range::Coder;
use crate::runtime::threads;
use crate::{Error, Result};

struct LevelCoder<'a, 'p, M: Mode> {
    substreams: &'p mut [BitPredictor<M>],
    /// Whole when encoding; growing when decoding.
    trie: Cow<'a, Trie>,
    states: u32,
    max_arcs: usize,
    level: u32,
    /// The continuation counts of the levels so far, which is less than the encoder's trie knows.
    continuations: Vec<u32>,
    created: CreatedStates,
}

/// Codes the trie of a graph with so many states and arcs. The decoder passes no `actual`.
pub fn code<'a, M: Mode>(
    substreams: &mut [BitPredictor<M>],
    states: u32,
    arcs: usize,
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
    let (labels, backoff_labels) = symbols::code(&mut substreams[0], &trie, arcs)?;
    if let Cow::Owned(trie) = &mut trie {
        (trie.labels, trie.backoff_labels) = (labels, backoff_labels);
    }
    let (continuations, created) = Default::default();
    let mut levels =
        LevelCoder { substreams, trie, states, max_arcs, level: 0, continuations, created };
    let mut placed = 0;
    while placed < states {
        if levels.level as usize == MAX_LEVELS {
            return Err(Error::corrupt("a back-off model has too many levels"));
        }
        let has_exceptions;
        (placed, has_exceptions) = levels.open_level(placed)?;
        levels.code_level(has_exceptions, workers)?;
        levels.level += 1;
    }
    if levels.created.count > 0 {
        return Err(too_many());
    }
    if let Cow::Owned(trie) = &mut levels.trie {
        trie.arcs.truncate(trie.offsets[states as usize] as usize);
        trie.continuations = levels.continuations;
        trie.continuations.resize(trie.arcs.len(), 0);
    }
    Ok(levels.trie)
}

fn states_of(families: &[Family]) -> Range<usize> {
    let ends = families.first().zip(families.last());
    ends.map_or(0..0, |((_, first), (_, last))| first.start as usize..last.end as usize)
}

impl<M: Mode> LevelCoder<'_, '_, M> {
    /// Codes the level's states that no arc created. Returns how many there are in all, and
    /// whether the level has extra symbols or stray destinations.
    fn open_level(&mut self, placed: u32) -> Result<(u32, bool)> {
        let predictor = &mut self.substreams[0];
        predictor.charge(CostKind::Destination);
        let has_exceptions = self.trie.exception_levels >> self.level & 1;
        let has_exceptions = predictor.coder.raw(1, has_exceptions as u32) == 1;
        let members = if M::DECODING { 0..0 } else { self.trie.level(self.level as usize) };
        let members = members.map(|state| self.trie.states[state as usize]);
        let orphans: Vec<u32> =
            members.filter(|state| state.entry == NONE).map(|state| state.backoff).collect();
        let count = predictor.number(Element::Orphans, [0], orphans.len() as u32);
        let mut created = std::mem::take(&mut self.created);
        let total = placed.saturating_add(created.count).saturating_add(count);
        if total > self.states {
            return Err(too_many());
        }
        let mut backoff = if self.level == 0 { NONE } else { 0 };
        for index in 0..count as usize {
            if self.level > 0 {
                let gap = orphans.get(index).map_or(0, |actual| actual - backoff);
                backoff = backoff.saturating_add(predictor.number(Element::Orphans, [1], gap));
                if backoff >= placed {
                    return Err(Error::corrupt("a state backs off to one that is not there"));
                }
            }
            created.states.push(TrieState { backoff, entry: NONE, parent: NONE });
        }
        if let Cow::Owned(trie) = &mut self.trie {
            trie.add_level(&created.states, |_, _| {});
        }
        Ok((total, has_exceptions))
    }

    /// Codes the level's columns, and then its rows, substream by substream.
    fn code_level(&mut self, has_exceptions: bool, workers: &Workers) -> Result<()> {
        let (substreams, states) = (self.substreams.len(), self.trie.level(self.level as usize));
        let (predictor, trie) = (&mut self.substreams[0], &*self.trie);
        let first_arc = trie.offsets[states.start as usize] as usize;
        self.continuations.resize(first_arc, 0);
        let families = trie.families(self.level as usize);
        let counts = columns::code(
            predictor,
            trie,
            &mut self.continuations,
            self.level,
            &families,
            self.max_arcs,
        )?;
        let mut level_families = LevelFamilies { families, counts };
        let slices = level_families.cut(predictor, trie, substreams);
        let arcs_in = |states: Range<usize>| {
            trie.offsets[states.end].wrapping_sub(trie.offsets[states.start])
        };
        // The last slice has all the room that is left.
        let sizes: Vec<usize> = slices[..slices.len() - 1]
            .iter()
            .map(|(families, _)| predictor.field(arcs_in(states_of(families))) as usize)
            .collect();

        let is_empty = |&state: &u32| trie.arc_range(state).is_empty();
        let has_empty_rows =
            !M::DECODING && 64 * states.clone().filter(is_empty).count() > states.len();
        let has_empty_rows = predictor.version().has_empty_row_flag()
            && predictor.coder.raw(1, has_empty_rows.into()) == 1;

        let level = TrieLevel {
            number: self.level,
            states: states.clone(),
            all_states: self.states,
            last_symbol: trie.labels.len() as u32 - 1,
            has_exceptions,
            has_empty_rows,
            continuations: &self.continuations,
        };
        let (trie, mut arcs, mut ends) = match &mut self.trie {
            Cow::Borrowed(trie) => (trie.view(), Default::default(), Default::default()),
            Cow::Owned(Trie { states: all, offsets, arcs, .. }) => {
                let (offsets, ends) = offsets.split_at_mut(states.start as usize + 1);
                let (earlier, arcs) = arcs.split_at_mut(first_arc);
                (TrieView { states: all, offsets, arcs: earlier }, arcs, ends)
            }
        };
        let (mut jobs, mut first_arc) = (Vec::new(), first_arc);
        for (index, (slice, predictor)) in slices.into_iter().zip(&mut *self.substreams).enumerate()
        {
            let mut output =
                RowOutput { first_arc, is_exact: index < sizes.len(), ..RowOutput::default() };
            if M::DECODING {
                let size = sizes.get(index).copied().unwrap_or(arcs.len());
                output.arcs = arcs.split_off_mut(..size).ok_or_else(too_many)?;
                output.ends =
                    ends.split_off_mut(..states_of(slice.0).len()).ok_or_else(too_many)?;
                first_arc += size;
            }
            jobs.push((RowCoder::new(predictor, trie, &level, output), slice));
        }
        let work = |(rows, (families, counts)): (RowCoder<M>, _)| {
            rows.code(families, counts, &workers.ticker)
        };
        for created in threads::each(workers.threads, jobs, &work) {
            self.created.append(created?);
        }
        Ok(())
    }
}
