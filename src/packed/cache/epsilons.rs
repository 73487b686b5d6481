//! How many input epsilons each state has, if that is few and some thread has decoded the state.
//!
//! Kaldi asks it of every state that a token reaches, and prunes many of those unread.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::runtime::prefetch::prefetch;

const STATES_PER_WORD: u32 = 16;

/// Two bits for each state: its count plus 1, or 0.
pub struct EpsilonCounts(Box<[AtomicU32]>);

fn place(state: u32) -> (usize, u32) {
    ((state / STATES_PER_WORD) as usize, 2 * (state % STATES_PER_WORD))
}

impl EpsilonCounts {
    pub fn new(states: u32) -> Self {
        Self((0..states.div_ceil(STATES_PER_WORD)).map(|_| AtomicU32::new(0)).collect())
    }

    #[inline(always)]
    pub fn get(&self, state: u32) -> Option<usize> {
        let (word, shift) = place(state);
        (self.0.get(word)?.load(Relaxed) as usize >> shift & 3).checked_sub(1)
    }

    /// Of two threads that write one word at once, one may be lost. That costs it only a look-up,
    /// whereas an atomic update would make each wait for all its earlier writes.
    #[inline(always)]
    pub fn set(&self, state: u32, count: usize) {
        let (word, shift) = place(state);
        let old = self.0[word].load(Relaxed);
        let new = old | (if count < 3 { count as u32 + 1 } else { 0 }) << shift;
        if new != old {
            self.0[word].store(new, Relaxed);
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, state: u32) {
        prefetch(&self.0, place(state).0);
    }
}
