//! Everything coded so far, in order: each state's arcs, then an entry that ends the state.

use super::super::inter_frame::ImportedArcs;
use super::super::predictor::{BitField, Mode, NONE, prefetch};
use crate::graph::Arc;
use crate::{Error, Result};

/// A place in the history. 0 is nowhere: the entry there matches nothing.
pub type HistoryIndex = u32;

/// What an entry is. The numbers serve as contexts.
pub mod kind {
    pub const NOTHING: u32 = 0;
    /// The end of a state that is not final.
    pub const END: u32 = 1;
    /// The end of a final state.
    pub const FINAL: u32 = 2;
    /// An arc back to its own state.
    pub const LOOP: u32 = 3;
    /// An arc to a state that was seen before.
    pub const OLD: u32 = 4;
    /// The first arc to a state.
    pub const NEW: u32 = 5;
    /// The first arc to a state, whose number is told when the walk gets there.
    pub const DEFERRED: u32 = 6;
}

/// The size of an [`Arc`], so that a decoded history becomes the graph's arcs where it lies.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct HistoryEntry {
    pub ilabel: u32,
    pub olabel: u32,
    pub kind: u16,
    /// For a new state, how far its number was past the frontier. The model of decoder graphs
    /// keeps the phone here instead.
    pub lead: u16,
    pub next: u32,
}

impl HistoryEntry {
    /// An entry that is no arc.
    pub const fn marker(kind: u32) -> Self {
        Self { ilabel: NONE, olabel: NONE, kind: kind as u16, lead: 0, next: NONE }
    }

    #[inline(always)]
    pub fn kind(&self) -> u32 {
        self.kind.into()
    }

    /// Its kind, for a context.
    #[inline(always)]
    pub fn role(&self) -> BitField<3> {
        BitField(self.kind())
    }

    #[inline(always)]
    pub fn labels(&self) -> (u32, u32) {
        (self.ilabel, self.olabel)
    }

    #[inline(always)]
    pub fn is_arc(&self) -> bool {
        self.kind() >= kind::LOOP
    }
}

const _: () = assert!(size_of::<HistoryEntry>() == size_of::<Arc>());

pub struct History {
    pub entries: Vec<HistoryEntry>,
    /// Where each state's entries begin.
    starts: Vec<HistoryIndex>,
    first_state: u32,
    /// How many entries there will be.
    full_len: usize,
}

impl History {
    /// A history that has only the arcs from earlier frames, as if they were one state's.
    pub fn new(first_state: u32, states: usize, items: usize, imports: &ImportedArcs) -> Self {
        let full_len = imports.first_place() + items;
        let mut entries = Vec::with_capacity(full_len);
        entries.push(HistoryEntry::marker(kind::NOTHING));
        entries.extend(imports.iter().map(|carried| {
            let Arc { ilabel, olabel, next, .. } = carried.arc;
            HistoryEntry { ilabel, olabel, kind: kind::NEW as u16, lead: 0, next }
        }));
        entries.resize(imports.first_place(), HistoryEntry::marker(kind::END));
        let mut starts = Vec::with_capacity(states + 1);
        starts.push(entries.len() as HistoryIndex);
        Self { entries, starts, first_state, full_len }
    }

    #[inline(always)]
    pub fn at(&self, place: HistoryIndex) -> &HistoryEntry {
        &self.entries[place as usize]
    }

    /// Where the next entry will be.
    #[inline(always)]
    pub fn end(&self) -> HistoryIndex {
        self.entries.len() as HistoryIndex
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.entries.len() >= self.full_len
    }

    #[inline(always)]
    pub fn end_state(&mut self, ending: u32) {
        self.entries.push(HistoryEntry::marker(ending));
        self.starts.push(self.end());
    }

    /// A match pointer on a state's first entry, or nowhere if the history lacks the state.
    #[inline(always)]
    pub fn pointer_to(&self, state: u32) -> MatchPointer {
        match self.starts.get(state.wrapping_sub(self.first_state) as usize..) {
            Some([start, end, ..]) => MatchPointer { place: *start, end: end - 1 },
            _ => MatchPointer::default(),
        }
    }

    /// A match pointer on the state after `pointer`'s, if that is nearly at its end. A run of states
    /// is often a copy of another run.
    #[inline(always)]
    pub fn next_state(&self, MatchPointer { place, .. }: MatchPointer) -> MatchPointer {
        let ahead = self.entries[place as usize..].iter().take(4).position(|entry| !entry.is_arc());
        let place = ahead.filter(|_| place != 0).map_or(0, |ahead| place + ahead as u32 + 1);
        MatchPointer { place, end: 0 }
    }

    /// The first of two steps toward a state's entries.
    #[inline(always)]
    pub fn prefetch_start(&self, state: u32) {
        prefetch(&self.starts, state.wrapping_sub(self.first_state) as usize);
    }

    #[inline(always)]
    pub fn prefetch_entries(&self, state: u32) {
        if let Some(&start) = self.starts.get(state.wrapping_sub(self.first_state) as usize) {
            prefetch(&self.entries, start as usize);
        }
    }

    pub fn finish(self) -> Result<Vec<HistoryEntry>> {
        if self.entries.len() != self.full_len {
            return Err(Error::corrupt("a frame has fewer arcs than it says"));
        }
        Ok(self.entries)
    }
}

/// The pointer to the state that the reference of the parent reaches by the same label: a failure
/// link. Without one, on the last state at the end of the same path of symbols.
pub const LINK: usize = 0;
/// The repeat match, which whenever it fails jumps to where the arc just coded stood before.
pub const REPEAT: usize = 1;
/// `--best` has two more: on the source of the first arc to the state, and on the state before.
pub const PARENT: usize = 2;
pub const PREVIOUS: usize = 3;
pub const POINTERS: usize = 4;

/// How many of the match pointers a level uses.
#[inline(always)]
pub const fn active<M: Mode>() -> usize {
    if M::BEST { POINTERS } else { 2 }
}

/// How many arcs a match pointer looks ahead one by one.
const WINDOW: usize = 6;

/// Follows an earlier state's arcs while the current state's are coded.
#[derive(Clone, Copy, Default)]
pub struct MatchPointer {
    pub place: HistoryIndex,
    /// Where its state's arcs end, or 0 if that is not known.
    pub end: HistoryIndex,
}

/// A binary search whose steps are part of the format, since `items` may be out of order.
#[inline(always)]
pub fn count_below<T>(items: &[T], is_below: impl Fn(&T) -> bool) -> usize {
    let (mut low, mut high) = (0, items.len());
    while low < high {
        let middle = (low + high) / 2;
        if is_below(&items[middle]) { low = middle + 1 } else { high = middle }
    }
    low
}

impl MatchPointer {
    /// Those of the entries from here on that are known to be its state's arcs.
    #[inline(always)]
    pub fn own(self, rest: &[HistoryEntry]) -> &[HistoryEntry] {
        &rest[..self.end.saturating_sub(self.place) as usize]
    }

    /// Moves to the next arc with `ilabel` and says whether there is one. In a `sorted` graph it
    /// passes smaller labels either way.
    #[inline]
    pub fn seek(&mut self, history: &[HistoryEntry], ilabel: u32, sorted: bool) -> bool {
        let rest = &history[self.place as usize..];
        let stops = |entry: &HistoryEntry| {
            !entry.is_arc() || entry.ilabel == ilabel || sorted && entry.ilabel > ilabel
        };
        let ahead = rest.iter().take(WINDOW).position(stops).unwrap_or_else(|| {
            // Many graphs that are not sorted are nearly so, and a miss costs only bits.
            count_below(self.own(rest), |entry| entry.ilabel < ilabel)
        });
        let found = rest[ahead].is_arc() && rest[ahead].ilabel == ilabel;
        if found || sorted {
            self.place += ahead as u32;
        }
        found
    }

    /// From an arc with the right input label, moves to one with both labels, if one is close.
    #[inline(always)]
    pub fn refine(&mut self, history: &[HistoryEntry], labels: (u32, u32)) -> bool {
        if history[self.place as usize].olabel == labels.1 {
            return true;
        }
        let rest = history[self.place as usize..].iter().take(WINDOW);
        let mut same_input = rest.take_while(|entry| entry.is_arc() && entry.ilabel == labels.0);
        let ahead = same_input.position(|entry| entry.olabel == labels.1);
        self.place += ahead.unwrap_or(0) as u32;
        ahead.is_some()
    }
}
