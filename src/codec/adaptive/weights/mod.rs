//! The weights of the graphs that the walk codes. They follow the walk a batch behind, so the
//! two can run on two threads.

mod acoustic_cost;
mod alignment;
pub mod congruence;
pub mod grid;

mod composition;
mod lane;
pub mod literal;
pub mod parts;
mod point;
pub mod potentials;
mod runs;
pub mod self_loops;
mod strings;
pub mod totals;

use super::budget::ExpansionLimit;
use super::plan::weights as plan;
use super::predictor::{BitPredictor, Mode};
use super::shape::GraphGroup;
use super::walk::{Hint, HistoryEntry, kind};
use crate::Result;
use crate::coding::range::Coder;
use crate::graph::{WeightKind, Weights, ZERO};
use crate::runtime::progress::Ticker;
use acoustic_cost::AcousticCosts;
use lane::Lane;
use parts::Parts;
use strings::LatticeStrings;

/// How many entries ahead the weights that hints point at are fetched.
const PREFETCH_DISTANCE: usize = 8;

pub struct WeightModel {
    parts: Parts,
    first_state: u32,
    lanes: Vec<Lane>,
    strings: LatticeStrings,
    /// The place in the history of the next hint.
    place: usize,
    /// A lattice's hints wait for its strings, whose lengths tell of its costs.
    waiting: Vec<Hint>,
    scratch: Vec<u8>,
}

fn states_of(hints: &[Hint]) -> impl Iterator<Item = &[Hint]> {
    hints.split_inclusive(|hint| u32::from(hint.kind) < kind::LOOP)
}

impl WeightModel {
    /// Codes the model's settings.
    pub fn new<M: Mode>(predictor: &mut BitPredictor<M>, group: GraphGroup) -> Self {
        let (kind, place) = (group.kind, group.imports.first_place());
        let mut parts = Parts { kind, notation: 0 };
        if kind == WeightKind::Double && predictor.version().has_decimal_doubles() {
            parts.notation =
                predictor.coder.uniform(Parts::NOTATIONS, plan::notation(group.graphs));
        }
        let column = |_| {
            let mut column = Vec::with_capacity(place + group.items);
            column.push(0);
            column.extend(group.imports.iter().map(|carried| carried.arc.weight));
            column.resize(place, 0);
            column
        };
        let mut columns: Vec<Vec<u32>> = (0..parts.count()).map(column).collect();
        let mut strings = LatticeStrings::default();
        for graph in group.graphs {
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
                    parts.split(&weight, |part, value| columns[part].push(value));
                    if kind == WeightKind::CompactLattice {
                        strings.push(&weight[kind.width()..]);
                    }
                }
            }
        }
        let lane = |(number, values)| Lane::new(predictor, number, values, group);
        Self {
            parts,
            first_state: group.shapes[0].first_state,
            lanes: (0..).zip(columns).map(lane).collect(),
            strings,
            place,
            waiting: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// How many words of output the model makes for so many items, strings aside.
    pub fn words(kind: WeightKind, items: usize) -> usize {
        Parts { kind, notation: 0 }.count().saturating_mul(items)
    }

    /// Codes the weights of a batch of whole states.
    pub fn code_batch<M: Mode>(&mut self, predictor: &mut BitPredictor<M>, mut hints: Vec<Hint>) {
        if predictor.version().has_alignment_model()
            && self.parts.kind == WeightKind::CompactLattice
        {
            return self.waiting.append(&mut hints);
        }
        let first_place = self.place;
        for state in states_of(&hints) {
            let upcoming =
                hints.get(self.place - first_place + PREFETCH_DISTANCE..).unwrap_or_default();
            for lane in &mut self.lanes {
                upcoming.iter().take(state.len()).for_each(|hint| lane.prefetch(hint));
                lane.code_state(predictor, self.place, state, &[]);
            }
            self.place += state.len();
        }
    }

    /// Codes what needs the whole structure.
    pub fn finish<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        history: &[HistoryEntry],
        budget: &mut ExpansionLimit,
        ticker: &Ticker,
    ) -> Result<()> {
        if self.parts.kind == WeightKind::CompactLattice {
            self.strings.code(predictor, history, self.first_state, budget, ticker)?;
        }
        if let [graph_costs, acoustic_costs] = &mut self.lanes[..] {
            let mut acoustic_cost =
                AcousticCosts::new(self.first_state, states_of(&self.waiting).count());
            for state in states_of(&self.waiting) {
                let places = self.place..self.place + state.len();
                let arcs = || {
                    places.clone().map(|place| (history[place].next, self.strings.get(place).len()))
                };
                graph_costs.code_state(predictor, self.place, state, &[]);
                acoustic_costs.code_state(
                    predictor,
                    self.place,
                    state,
                    acoustic_cost.expect(arcs()),
                );
                acoustic_cost.learn(arcs(), &acoustic_costs.values[places.clone()]);
                self.place = places.end;
            }
        }
        predictor.check()
    }

    /// The decoded weight at `place`, as a handle into `weights`.
    #[inline]
    pub fn take(&mut self, place: usize, weights: &mut Weights) -> u32 {
        if self.parts.kind == WeightKind::Float {
            return self.lanes[0].values[place];
        }
        self.scratch.clear();
        self.parts.join(|part| self.lanes[part].values[place], &mut self.scratch);
        if self.parts.kind == WeightKind::CompactLattice {
            self.strings.write(place, &mut self.scratch);
        }
        weights.add(&self.scratch)
    }
}
