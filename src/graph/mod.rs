//! The states and arcs of an FST, as every layer passes them on.

mod order;
pub mod properties;
mod reweight;
mod symbols;
mod weights;

use std::ops::Range;

pub use order::{BreadthFirst, inverse};
pub use symbols::{SharedSymbols, SymbolTable, WordList};
pub use weights::{ONE, WeightBytes, WeightKind, Weights, ZERO};

/// The most states an FST may have: OpenFst numbers them with an `i32`.
pub const MAX_STATES: usize = i32::MAX as usize;

/// The most states plus arcs in one frame, and so the most arcs that one state may have.
pub const MAX_FRAME_ITEMS: usize = 1 << 26;

/// An arc, laid out as OpenFst's files hold one with a 32-bit weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Arc {
    /// The bits of OpenFst's `i32`, which may be negative.
    pub ilabel: u32,
    pub olabel: u32,
    /// A handle that the graph's [`Weights`] explains.
    pub weight: u32,
    /// A state's number in the whole FST.
    pub next: u32,
}

/// A run of consecutive states of one FST: all of it, unless it is too large for a frame.
#[derive(Clone, Debug)]
pub struct Graph {
    /// The number in the whole FST of this run's first state.
    pub first_state: u32,
    /// The whole FST's start state, the same in each of its runs.
    pub start: Option<u32>,
    /// Each state's final weight; [`ZERO`] where it is not final.
    pub finals: Vec<u32>,
    /// Where each state's arcs begin, and after them `arcs.len()`.
    pub offsets: Vec<u32>,
    pub arcs: Vec<Arc>,
    pub weights: Weights,
}

impl Graph {
    pub fn new(kind: WeightKind) -> Self {
        Self {
            first_state: 0,
            start: None,
            finals: Vec::new(),
            offsets: vec![0],
            arcs: Vec::new(),
            weights: Weights::new(kind),
        }
    }

    /// Adds a state that owns the arcs pushed since the previous one.
    #[inline]
    pub fn end_state(&mut self, final_weight: u32) {
        self.finals.push(final_weight);
        self.offsets.push(self.arcs.len() as u32);
    }

    #[inline]
    pub fn num_states(&self) -> usize {
        self.finals.len()
    }

    /// States plus arcs: the measure of a frame's size.
    pub fn items(&self) -> usize {
        self.num_states() + self.arcs.len()
    }

    /// Whether any weight has other bits than One's or Zero's.
    pub fn has_weights(&self) -> bool {
        let mut weights = self.arcs.iter().map(|arc| &arc.weight).chain(&self.finals);
        weights.any(|&weight| weight != ONE && weight != ZERO)
    }

    /// Where the arcs of the run's `index`th state are in `arcs`.
    #[inline]
    pub fn arc_range(&self, index: usize) -> Range<usize> {
        self.offsets[index] as usize..self.offsets[index + 1] as usize
    }

    #[inline]
    pub fn arcs_of(&self, index: usize) -> &[Arc] {
        &self.arcs[self.arc_range(index)]
    }

    /// Each state's number in the whole FST, and its arcs.
    pub fn states(&self) -> impl Iterator<Item = (u32, &[Arc])> {
        (0..self.num_states()).map(|index| (self.first_state + index as u32, self.arcs_of(index)))
    }
}

/// Weights are compared by their bytes, not by their handles.
impl PartialEq for Graph {
    fn eq(&self, other: &Self) -> bool {
        let same_weight = |a: u32, b: u32| self.weights.get(a) == other.weights.get(b);
        let same_arc = |(a, b): (&Arc, &Arc)| {
            (a.ilabel, a.olabel, a.next) == (b.ilabel, b.olabel, b.next)
                && same_weight(a.weight, b.weight)
        };
        (self.first_state, self.start, self.weights.kind(), &self.offsets)
            == (other.first_state, other.start, other.weights.kind(), &other.offsets)
            && self.finals.iter().zip(&other.finals).all(|(&a, &b)| same_weight(a, b))
            && self.arcs.iter().zip(&other.arcs).all(same_arc)
    }
}
