//! Everything coded so far, in order: each state's arcs, then an entry that ends the state.

use super::super::predictor::NONE;
use crate::graph::Arc;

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
