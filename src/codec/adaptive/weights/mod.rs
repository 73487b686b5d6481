//! The weights of the graphs that the walk codes. They follow the walk a batch behind, so the
//! two can run on two threads.

pub mod grid;
pub mod grid_fit;
mod lane;
pub mod literal;
mod parts;
mod point;
mod self_loops;
mod strings;

use super::budget::Budget;
use super::mode::Mode;
use super::predictor::Predictor;
use super::walk::{Entry, Hint, kind};
use crate::Result;
use crate::graph::{Graph, WeightKind, Weights, ZERO};
use lane::Lane;
use strings::Strings;

/// How many entries ahead the weights that hints point at are fetched.
const LOOKAHEAD: usize = 8;

pub struct WeightModel {
    kind: WeightKind,
    lanes: Vec<Lane>,
    strings: Strings,
    /// The place on the tape of the next hint.
    place: usize,
    scratch: Vec<u8>,
}

impl WeightModel {
    /// Codes the model's settings for a group of so many `items`. `graphs` is empty when decoding.
    pub fn new<M: Mode>(
        predictor: &mut Predictor<M>,
        kind: WeightKind,
        graphs: &[Graph],
        items: usize,
    ) -> Self {
        let capacity = if M::DECODING { 0 } else { items + 1 };
        let mut columns: Vec<Vec<u32>> =
            (0..parts::count(kind)).map(|_| Vec::with_capacity(capacity)).collect();
        let mut strings = Strings::default();
        columns.iter_mut().for_each(|column| column.push(0));
        for graph in graphs {
            for index in 0..graph.num_states() {
                let arcs = graph.arcs_of(index).iter().map(|arc| arc.weight);
                let ending =
                    Some(graph.finals[index]).filter(|&weight| weight != ZERO).unwrap_or(0);
                if kind == WeightKind::Float {
                    columns[0].extend(arcs.chain([ending]));
                    continue;
                }
                for handle in arcs.chain([ending]) {
                    let weight = graph.weights.get(handle);
                    parts::split(kind, &weight, |part, value| columns[part].push(value));
                    if kind == WeightKind::CompactLattice {
                        strings.push(&weight[kind.width()..]);
                    }
                }
            }
        }
        let floats = if kind == WeightKind::Float { graphs } else { &[] };
        let lane = |(number, values)| Lane::new(predictor, number, values, floats, items);
        Self {
            kind,
            lanes: (0..).zip(columns).map(lane).collect(),
            strings,
            place: 1,
            scratch: Vec::new(),
        }
    }

    /// How many words of output the model makes for so many items, strings aside.
    pub fn words(kind: WeightKind, items: usize) -> usize {
        parts::count(kind).saturating_mul(items)
    }

    /// Codes the weights of a batch of whole states.
    pub fn code_batch<M: Mode>(&mut self, predictor: &mut Predictor<M>, hints: &[Hint]) {
        let first_place = self.place;
        for state in hints.split_inclusive(|hint| u32::from(hint.kind) < kind::LOOP) {
            let upcoming = hints.get(self.place - first_place + LOOKAHEAD..).unwrap_or_default();
            for lane in &mut self.lanes {
                upcoming.iter().take(state.len()).for_each(|hint| lane.prefetch(hint));
                lane.code_state(predictor, self.place, state);
            }
            self.place += state.len();
        }
    }

    /// Codes what needs the whole structure.
    pub fn finish<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        tape: &[Entry],
        first_state: u32,
        budget: &mut Budget,
    ) -> Result<()> {
        if self.kind == WeightKind::CompactLattice {
            self.strings.code(predictor, tape, first_state, budget)?;
        }
        predictor.check()
    }

    /// The decoded weight at `place`, as a handle into `weights`.
    #[inline]
    pub fn take(&mut self, place: usize, weights: &mut Weights) -> u32 {
        if self.kind == WeightKind::Float {
            return self.lanes[0].values[place];
        }
        self.scratch.clear();
        parts::join(self.kind, |part| self.lanes[part].values[place], &mut self.scratch);
        if self.kind == WeightKind::CompactLattice {
            self.strings.write(place, &mut self.scratch);
        }
        weights.add(&self.scratch)
    }
}
