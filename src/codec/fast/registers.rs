//! What a block remembers as its arcs go by, and the values that a token's modes stand for. The
//! encoder and the decoder both look here, so they can't drift apart.

use super::dictionary::LabelDefaults;
use super::tokens::{MAX_BLOCK_STATES, input, next};
use crate::graph::{Arc, ONE, ZERO};

/// What a block is told before it begins.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bases {
    pub frontier: u32,
    pub last_output: u32,
}

pub struct Registers {
    pub bases: Bases,
    pub first_state: u32,
    pub state: u32,
    /// The number of the state that this one resembles.
    pub resembled: u32,
    pub previous_input: u32,
    /// The last two destinations that were no self-loops, and the last two weights.
    pub nexts: [u32; 2],
    pub weights: [u32; 2],
    /// How the last arc differed from its reference.
    next_shift: u32,
    weight_shift: f32,
    /// For each of the block's states, the label of the last arc into it.
    into: [u32; MAX_BLOCK_STATES + 1],
    pub last_final: u32,
}

impl Registers {
    #[inline(always)]
    pub fn new(first_state: u32, bases: Bases) -> Self {
        Self {
            bases,
            first_state,
            state: first_state,
            resembled: first_state,
            previous_input: 0,
            nexts: [first_state; 2],
            weights: [ONE; 2],
            next_shift: 0,
            weight_shift: 0.0,
            into: [0; MAX_BLOCK_STATES + 1],
            last_final: ONE,
        }
    }

    /// For each mode, the destination, or what its number is added to.
    #[inline(always)]
    pub fn next_bases(&self, reference: &Arc) -> [u32; 16] {
        let (state, frontier, [previous, earlier]) = (self.state, self.bases.frontier, self.nexts);
        [
            state,
            state.wrapping_add(1),
            frontier.wrapping_add(1),
            reference.next,
            reference.next.wrapping_sub(self.resembled).wrapping_add(state),
            reference.next.wrapping_add(self.next_shift),
            previous,
            previous.wrapping_mul(2).wrapping_sub(earlier),
            self.first_state.wrapping_sub(1),
            frontier,
            frontier,
            state,
            previous,
            reference.next,
            0,
            0,
        ]
    }

    /// Destinations outside the block share one place.
    #[inline(always)]
    fn place(&self, next: u32) -> usize {
        (next.wrapping_sub(self.first_state) as usize).min(MAX_BLOCK_STATES)
    }

    #[inline(always)]
    pub fn label_into(&self, next: u32) -> u32 {
        self.into[self.place(next)]
    }

    /// For each mode that needs no table, the input label, or what its number is added to.
    #[inline(always)]
    pub fn inputs(&self, reference: &Arc, target: &Arc, next: u32) -> [u32; 16] {
        let (previous, into) = (self.previous_input, self.label_into(next));
        let mut bases = [0; 16];
        for (mode, base) in [
            (input::REFERENCE, reference.ilabel),
            (input::PREVIOUS, previous),
            (input::TARGET, target.ilabel),
            (input::COUNTING, previous.wrapping_add(1)),
            (input::INTO, into),
            (input::BELOW_INTO, into.wrapping_sub(1)),
            (input::NEAR_INTO, into),
            (input::GAP, previous),
            (input::NEAR_REFERENCE, reference.ilabel),
        ] {
            bases[mode as usize] = base;
        }
        bases
    }

    #[inline(always)]
    pub fn outputs(
        &self,
        reference: &Arc,
        target: &Arc,
        input: u32,
        defaults: &LabelDefaults,
    ) -> [u32; 8] {
        let last = self.bases.last_output;
        [0, input, reference.olabel, defaults.olabel, target.olabel, last.wrapping_add(1), last, 0]
    }

    #[inline(always)]
    pub fn weight_bases(
        &self,
        reference: &Arc,
        target: &Arc,
        defaults: &LabelDefaults,
        pivot: u32,
    ) -> [u32; 16] {
        let shifted = f32::from_bits(reference.weight) + self.weight_shift;
        // A NaN's bits differ between platforms.
        let shifted = if shifted.is_nan() { ONE } else { shifted.to_bits() };
        let [previous, earlier] = self.weights;
        [
            ONE,
            reference.weight,
            previous,
            earlier,
            defaults.weight,
            target.weight,
            shifted,
            ZERO,
            0,
            shifted,
            previous,
            pivot,
            pivot ^ 1 << 31,
            0,
            0,
            0,
        ]
    }

    #[inline(always)]
    pub fn update(&mut self, arc: &Arc, reference: &Arc, next_mode: u32) {
        use std::hint::select_unpredictable as select;
        let Bases { frontier, last_output } = self.bases;
        let is_new = (arc.next == frontier.wrapping_add(1)) | (next_mode == next::JUMP);
        let is_word = (arc.olabel != 0) & (arc.olabel != arc.ilabel);
        self.bases = Bases {
            frontier: select(is_new, arc.next, frontier),
            last_output: select(is_word, arc.olabel, last_output),
        };
        let is_loop = arc.next == self.state;
        self.nexts = [
            select(is_loop, self.nexts[0], arc.next),
            select(is_loop, self.nexts[1], self.nexts[0]),
        ];
        self.next_shift = arc.next.wrapping_sub(reference.next);
        self.weight_shift = f32::from_bits(arc.weight) - f32::from_bits(reference.weight);
        self.weights = [arc.weight, self.weights[0]];
        self.previous_input = arc.ilabel;
        self.into[self.place(arc.next)] = arc.ilabel;
    }
}
