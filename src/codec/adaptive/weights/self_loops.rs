//! The costs that Kaldi's `add-self-loops` puts on a graph.
//!
//! A self-loop's weight depends on its label alone, and every other weight of its state is a
//! multiple of 1/1024 plus the cost of leaving: with scale s, -s ln(1 - exp(-loop / s)).

use rustc_hash::FxHashMap;

use super::super::predictor::{BitPredictor, Element, Mode, NONE};
use super::congruence::DELTA;
use super::grid::{Spacing, Unit, WeightGrid, bits_of, from_ordinal, ordinal, real};
use super::literal::{LiteralKind, Literals};
use crate::coding::math::{exp, ln};
use crate::coding::range::Coder;
use crate::graph::Graph;

pub const GRID: WeightGrid =
    WeightGrid { spacing: Spacing::Step(DELTA), unit: Unit::Weight, exact: false };

/// The self-loop scales of Kaldi's recipes.
const SCALES: [f64; 2] = [0.1, 1.0];

/// A self-loop's label and weight.
pub type Loop = (u32, u32);

/// What the encoder found: the cost of leaving each kind of state.
#[derive(Default)]
pub struct Exits {
    pub scale: usize,
    pub costs: FxHashMap<Loop, f32>,
}

pub fn expected_exit(loop_weight: u32, scale: usize) -> f32 {
    let scale = SCALES[scale];
    (-scale * ln(1.0 - exp(-real(loop_weight) / scale))) as f32
}

/// A state's first self-loop.
pub fn loop_of(graph: &Graph, index: usize) -> Option<Loop> {
    let state = graph.first_state + index as u32;
    graph.arcs_of(index).iter().find(|arc| arc.next == state).map(|arc| (arc.ilabel, arc.weight))
}

impl Exits {
    pub fn cost(&self, key: Loop) -> f32 {
        self.costs.get(&key).copied().unwrap_or(0.0)
    }
}

pub struct SelfLoops {
    exits: Exits,
    /// For each label, the weight and exit cost of its last self-loop.
    by_label: FxHashMap<u32, (u32, f32)>,
    weights: Literals,
}

impl SelfLoops {
    /// The decoder passes empty `exits` and `graphs`.
    pub fn new<M: Mode>(
        predictor: &mut BitPredictor<M>,
        mut exits: Exits,
        graphs: &[Graph],
    ) -> Self {
        exits.scale = predictor.coder.uniform(SCALES.len() as u32, exits.scale as u32) as usize;
        let loops = graphs
            .iter()
            .flat_map(|graph| (0..graph.num_states()).filter_map(|index| loop_of(graph, index)));
        let weights =
            Literals::new(predictor, LiteralKind::Plain, loops.map(|(_, weight)| ordinal(weight)));
        Self { exits, by_label: FxHashMap::default(), weights }
    }

    /// Codes a self-loop's weight, and returns it with its state's exit cost.
    #[inline]
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        label: u32,
        weight: u32,
    ) -> (u32, f32) {
        if let Some(&last) = self.by_label.get(&label)
            && predictor.flag(Element::LoopWeight, [0], last.0 == weight)
        {
            return last;
        }
        let cost = self.exits.cost((label, weight));
        let weight =
            from_ordinal(self.weights.code(predictor, [NONE; 3], [NONE; 4], ordinal(weight)));
        let expected =
            if real(weight) == 0.0 { 0.0 } else { expected_exit(weight, self.exits.scale) };
        let expected = ordinal(bits_of(expected));
        let miss = ordinal(cost.to_bits()).wrapping_sub(expected) as i32;
        let miss = predictor.signed(Element::ExitCost, [0, weight], miss);
        let known = (weight, f32::from_bits(from_ordinal(expected.wrapping_add(miss as u32))));
        self.by_label.insert(label, known);
        known
    }
}
