//! A frame's range coders, and what they work with.

use super::budget::ExpansionLimit;
use super::inter_frame::InterFrameContext;
use super::predictor::{BitPredictor, Mode};
use crate::codec::Workers;
use crate::runtime::threads::MIN_PARALLEL_ITEMS;

/// A frame's two streams, substream by substream. The walk uses only the first substreams.
pub struct Streams<'a, M: Mode> {
    pub structure: Vec<BitPredictor<M>>,
    /// Empty if the weights are all One or Zero, or not at hand.
    pub weights: Vec<BitPredictor<M>>,
    pub weight_budget: ExpansionLimit,
    pub inter_frame: &'a InterFrameContext,
    pub workers: &'a Workers,
}

impl<M: Mode> Streams<'_, M> {
    pub fn threads_for(&self, items: usize) -> usize {
        if items >= MIN_PARALLEL_ITEMS { self.workers.threads } else { 1 }
    }
}
