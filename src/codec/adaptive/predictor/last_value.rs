//! A last-value predictor.

use super::{NONE, bit_length, prefetch};

/// The latest value seen under each context, as far as there is room.
pub struct LastValues {
    /// Each context beside its value's complement, so that zeros read as [`NONE`].
    entries: Vec<[u32; 2]>,
    shift: u32,
}

impl LastValues {
    /// A table for a frame of so many `items`, with at most 2^`max_bits` entries.
    pub fn new(items: usize, max_bits: u32) -> Self {
        let bits = (bit_length(items as u32) + 1).clamp(4, max_bits);
        Self { entries: vec![[0; 2]; 1 << bits], shift: 32 - bits }
    }

    #[inline(always)]
    pub fn prefetch(&self, context: u32) {
        prefetch(&self.entries, (context >> self.shift) as usize);
    }

    /// `context` must come from [`super::hash`].
    #[inline(always)]
    pub fn get(&self, context: u32) -> u32 {
        let [key, value] = self.entries[(context >> self.shift) as usize];
        if key == context { !value } else { NONE }
    }

    #[inline(always)]
    pub fn set(&mut self, context: u32, value: u32) {
        self.entries[(context >> self.shift) as usize] = [context, !value];
    }

    #[inline(always)]
    pub fn replace(&mut self, context: u32, value: u32) -> u32 {
        let old = self.get(context);
        self.set(context, value);
        old
    }
}
