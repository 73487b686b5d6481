//! The model of one float an arc: the whole weight, or one part of a wider one.

use super::super::plan::{grid::fit_grid, weights as plan};
use super::super::predictor::{BitPredictor, LastValues, Mode, NONE, Outcomes, prefetch};
use super::super::shape::GraphGroup;
use super::super::walk::{Hint, kind};
use super::acoustic_cost::ExpectedCost;
use super::composition::ComposedWeights;
use super::grid::{Spacing, WeightGrid, ZERO_CODE, real};
use super::literal::{LiteralKind, Literals};
use super::point::{Point, StateWeights};
use super::potentials::Potentials;
use super::self_loops::{self, Exits, SelfLoops, loop_of};
use super::totals::Totals;
use crate::coding::range::Coder;
use crate::graph::{Graph, WeightKind, ZERO};

/// A smaller group is over before it has learnt how its floats were made.
const MIN_FLOAT_ITEMS: usize = 1 << 10;

pub struct Lane {
    /// The floats by place in the history: all of them when encoding, those so far when decoding.
    pub values: Vec<u32>,
    pub(super) codes: Vec<u32>,
    /// Tells this lane's contexts from the others'.
    pub(super) number: u32,
    pub(super) is_whole_weight: bool,
    pub(super) grid: WeightGrid,
    /// Whether it looks for the traces of arithmetic on floats, as there is no grid.
    pub(super) is_float: bool,
    self_loops: Option<SelfLoops>,
    pub(super) potentials: Option<Potentials>,
    pub(super) composed: Option<ComposedWeights>,
    pub(super) totals: Totals,
    pub(super) literals: Literals,
    pub(super) by_labels: LastValues,
    pub(super) outcomes: Outcomes<3>,
    /// The state that comes next.
    state: u32,
}

impl Lane {
    /// Codes the settings of lane `number` of a kind of weight. The decoder's `values` are those
    /// of the imported arcs.
    pub fn new<M: Mode>(
        predictor: &mut BitPredictor<M>,
        number: u32,
        values: Vec<u32>,
        group: GraphGroup,
    ) -> Self {
        let (first_place, state) = (group.imports.first_place(), group.shapes[0].first_state);
        let (imported, own) = values.split_at(first_place);
        let is_whole_weight = group.kind == WeightKind::Float;
        let floats = if is_whole_weight { group.graphs } else { &[] };
        // Composing with lookahead gives nearly every self-loop its own weight, which is slow to find exits for.
        let is_composed = floats.first().is_some_and(plan::is_composed);
        let exits = if is_composed { None } else { plan::exits(floats) };
        let mut grid = if exits.is_some() { self_loops::GRID } else { fit_grid(own) };
        // Such self-loops differ by less than any coarse step.
        if is_composed && matches!(grid.spacing, Spacing::Step(step) if step > 1e-5) {
            grid = WeightGrid::FLOAT;
        }
        let mut codes = Vec::with_capacity(first_place + group.items);
        codes.resize(first_place, ZERO_CODE);
        grid.exact = find_points(&grid, own, floats, exits.as_ref(), &mut codes);
        let grid = grid.code(predictor);
        let is_float = predictor.version().models_float_arithmetic()
            && grid.spacing == Spacing::Float
            && group.items >= MIN_FLOAT_ITEMS;
        let style = match group.kind {
            WeightKind::CompactLattice if predictor.version().has_alignment_model() => {
                LiteralKind::Cost { is_float }
            }
            _ if is_float => LiteralKind::Float,
            _ => LiteralKind::Plain,
        };
        let literals = Literals::new(predictor, style, codes[first_place - 1..].iter().copied());
        for (code, &value) in codes.iter_mut().zip(imported) {
            *code = grid.code_of(value, 0.0);
        }
        let self_loops = (predictor.coder.raw(1, exits.is_some().into()) == 1)
            .then(|| SelfLoops::new(predictor, exits.unwrap_or_default(), floats));
        let potentials = (is_float && is_whole_weight)
            .then(|| {
                Potentials::code(
                    predictor,
                    floats.first().and_then(plan::pushed_step),
                    state,
                    group.items,
                )
            })
            .flatten();
        let is_large = is_whole_weight && group.items >= MIN_FLOAT_ITEMS;
        let composed = (predictor.version().models_composed_weights() && is_large && is_float)
            .then(|| predictor.coder.raw(1, is_composed.into()))
            .and_then(|shows| (shows == 1).then(|| ComposedWeights::new(group)));
        let fit = |graph| plan::totals(&grid, graph, &codes[first_place..]);
        let totals = match predictor.version().has_state_totals() && is_large {
            true => Totals::code(predictor, floats.first().map_or([None; 2], fit)),
            false => Totals::ONE,
        };
        Self {
            composed,
            totals,
            values,
            codes,
            number,
            is_whole_weight,
            grid,
            is_float,
            self_loops,
            potentials,
            literals,
            by_labels: LastValues::new(group.items, 16),
            outcomes: Outcomes::default(),
            state,
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, hint: &Hint) {
        prefetch(&self.codes, hint.model as usize);
        prefetch(&self.codes, hint.sibling as usize);
        self.composed.iter().for_each(|composed| composed.prefetch(hint));
        if u32::from(hint.kind) == kind::LOOP {
            prefetch(&self.codes, hint.entering as usize);
        }
    }

    /// Codes the weights of one state, whose entries begin at `first_place`. `expected` is empty,
    /// or has something for each.
    #[inline]
    pub fn code_state<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        first_place: usize,
        hints: &[Hint],
        expected: &[ExpectedCost],
    ) {
        if M::DECODING {
            self.values.resize(first_place + hints.len(), 0);
            self.codes.resize(first_place + hints.len(), ZERO_CODE);
        }
        if let (Some(potentials), Some(end)) = (&mut self.potentials, hints.last())
            && end.neighbour != NONE
        {
            potentials.learn(end.neighbour, self.state, self.values[end.entering as usize]);
        }
        // What is left over of a state's constant shows best in its self-loop, so that goes first.
        let the_loop = (self.is_float || self.self_loops.is_some())
            .then(|| hints.iter().position(|hint| u32::from(hint.kind) == kind::LOOP))
            .flatten();
        let mut row = StateWeights::new(self.state, first_place, self.totals.0);
        let (mut base, mut coded_first) = (0.0, the_loop);
        if let (Some(self_loops), Some(index)) = (&mut self.self_loops, the_loop) {
            let value = &mut self.values[first_place + index];
            (*value, base) = self_loops.code(predictor, hints[index].ilabel, *value);
            coded_first = None;
        }
        row.coded_first = coded_first.map(|index| first_place + index);
        let follows =
            |index: &usize| Some(*index) != the_loop && u32::from(hints[*index].kind) != kind::END;
        let last = (0..hints.len()).rfind(follows);
        for index in coded_first.into_iter().chain((0..hints.len()).filter(follows)) {
            let (place, mut hint) = (first_place + index, hints[index]);
            if Some(index) == coded_first {
                // The arcs before it in its state have no weights yet.
                let earlier = |other: u32| if (other as usize) < first_place { other } else { 0 };
                (hint.model, hint.sibling) = (earlier(hint.model), earlier(hint.sibling));
            }
            let hint = &hint;
            let (is_last, expected) = (Some(index) == last, expected.get(index));
            let point = Point {
                place,
                hint,
                is_last,
                last_place: first_place + last.unwrap_or(0),
                expected,
            };
            let code = self.code_point(predictor, &mut row, point);
            self.codes[place] = code;
            self.values[place] = self.grid.finish(predictor, code, base, self.values[place]);
            if let Some(composed) = &mut self.composed {
                let weight = real(self.values[place]);
                match u32::from(hint.kind) {
                    kind::FINAL => {}
                    kind::LOOP => {
                        let entering = real(self.values[hint.entering as usize]);
                        composed.learn_loop(place, hint, weight, entering);
                    }
                    _ => composed.learn_arc(place, hint, weight),
                }
            }
            if let Some(potentials) = &mut self.potentials {
                potentials.learn(self.state, point.destination(), self.values[place]);
            }
        }
        self.state += 1;
    }
}

/// Adds the encoder's grid point of each value to `codes`, and tells whether all are exact.
fn find_points(
    grid: &WeightGrid,
    values: &[u32],
    floats: &[Graph],
    exits: Option<&Exits>,
    codes: &mut Vec<u32>,
) -> bool {
    let mut exact = true;
    let mut add = |value: u32, base: f32, counts: bool| {
        let code = if counts { grid.code_of(value, base) } else { ZERO_CODE };
        exact &= !counts || grid.miss(value, code, base) == 0;
        codes.push(code);
    };
    if floats.is_empty() {
        values.iter().for_each(|&value| add(value, 0.0, true));
    }
    for graph in floats {
        for (index, state) in (0..graph.num_states()).zip(graph.first_state..) {
            let base = exits.and_then(|exits| Some(exits.cost(loop_of(graph, index)?)));
            let mut loop_ahead = base.is_some();
            for arc in graph.arcs_of(index) {
                let is_the_loop = loop_ahead && arc.next == state;
                loop_ahead &= !is_the_loop;
                add(arc.weight, base.unwrap_or(0.0), !is_the_loop);
            }
            add(graph.finals[index], base.unwrap_or(0.0), graph.finals[index] != ZERO);
        }
    }
    exact
}
