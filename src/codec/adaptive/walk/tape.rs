//! Everything coded so far, in order: each state's arcs, then an entry that ends the state.

use super::super::heritage::Legacies;
use super::super::predictor::{Bits, NONE};
use super::super::prefetch::prefetch;
use super::cursor::Cursor;
use crate::graph::Arc;
use crate::{Error, Result};

/// A place on the tape. 0 is nowhere: the entry there matches nothing.
pub type Place = u32;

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

/// The size of an [`Arc`], so that a decoded tape becomes the graph's arcs where it lies.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Entry {
    pub ilabel: u32,
    pub olabel: u32,
    pub kind: u16,
    /// For a new state, how far its number was past the frontier.
    pub lead: u16,
    pub next: u32,
}

impl Entry {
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
    pub fn role(&self) -> Bits<3> {
        Bits(self.kind())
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

const _: () = assert!(size_of::<Entry>() == size_of::<Arc>());

pub struct Tape {
    pub entries: Vec<Entry>,
    /// Where each state's entries begin.
    starts: Vec<Place>,
    first_state: u32,
    /// How many entries there will be.
    full_len: usize,
}

impl Tape {
    /// A tape that has only the arcs from earlier frames, as if they were one state's.
    pub fn new(first_state: u32, states: usize, items: usize, legacies: &Legacies) -> Self {
        let full_len = legacies.first_place() + items;
        let mut entries = Vec::with_capacity(full_len);
        entries.push(Entry::marker(kind::NOTHING));
        entries.extend(legacies.iter().map(|legacy| {
            let Arc { ilabel, olabel, next, .. } = legacy.arc;
            Entry { ilabel, olabel, kind: kind::NEW as u16, lead: 0, next }
        }));
        entries.resize(legacies.first_place(), Entry::marker(kind::END));
        let mut starts = Vec::with_capacity(states + 1);
        starts.push(entries.len() as Place);
        Self { entries, starts, first_state, full_len }
    }

    #[inline(always)]
    pub fn at(&self, place: Place) -> &Entry {
        &self.entries[place as usize]
    }

    /// Where the next entry will be.
    #[inline(always)]
    pub fn end(&self) -> Place {
        self.entries.len() as Place
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.entries.len() >= self.full_len
    }

    #[inline(always)]
    pub fn end_state(&mut self, ending: u32) {
        self.entries.push(Entry::marker(ending));
        self.starts.push(self.end());
    }

    /// A cursor on a state's first entry, or nowhere if the tape lacks the state.
    #[inline(always)]
    pub fn cursor_on(&self, state: u32) -> Cursor {
        match self.starts.get(state.wrapping_sub(self.first_state) as usize..) {
            Some([start, end, ..]) => Cursor { place: *start, end: end - 1 },
            _ => Cursor::default(),
        }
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

    pub fn finish(self) -> Result<Vec<Entry>> {
        if self.entries.len() != self.full_len {
            return Err(Error::corrupt("a frame has fewer arcs than it says"));
        }
        Ok(self.entries)
    }
}
