//! Brings states into the processor's cache before their arcs are asked for.
//!
//! Kaldi's decoders ask each state that a token reaches for its number of input epsilons, and only
//! later for its arcs. These are only hints, and no result depends on them.

use super::ring::Ring;

/// After so many more states, the slot of one has come from memory.
const DELAY: usize = 8;

#[derive(Default)]
pub struct Prefetcher {
    /// The states whose slots are on their way, and the place of the latest.
    waiting: [u32; DELAY],
    latest: usize,
}

impl Prefetcher {
    #[inline(always)]
    pub fn expect(&mut self, ring: &Ring, state: u32) {
        ring.prefetch_slot(state);
        self.latest = (self.latest + 1) % DELAY;
        ring.prefetch_cells(std::mem::replace(&mut self.waiting[self.latest], state));
    }
}
