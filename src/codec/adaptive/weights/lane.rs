//! The model of one float an arc: the whole weight, or one part of a wider one.

use super::super::mode::Mode;
use super::super::predictor::Predictor;
use super::super::prefetch::prefetch;
use super::super::walk::{Hint, Recall, kind};
use super::grid::{Grid, ZERO_CODE};
use super::grid_fit;
use super::literal::Literals;
use super::point::Row;
use super::self_loops::{self, Exits, SelfLoops, loop_of};
use crate::coding::range::Coder;
use crate::graph::{Graph, ZERO};

pub struct Lane {
    /// The floats by place on the tape: all of them when encoding, those so far when decoding.
    pub values: Vec<u32>,
    pub(super) codes: Vec<u32>,
    /// Tells this lane's contexts from the others'.
    pub(super) number: u32,
    pub(super) grid: Grid,
    self_loops: Option<SelfLoops>,
    pub(super) literals: Literals,
    pub(super) by_labels: Recall,
    pub(super) outcomes: u32,
}

impl Lane {
    /// Codes the lane's settings. `floats` are the graphs if this lane is their whole weight.
    pub fn new<M: Mode>(
        predictor: &mut Predictor<M>,
        number: u32,
        values: Vec<u32>,
        floats: &[Graph],
        items: usize,
    ) -> Self {
        let exits = Exits::fit(floats);
        let mut grid = if exits.is_some() { self_loops::GRID } else { grid_fit::fit(&values) };
        let mut codes = Vec::with_capacity(items + 1);
        grid.exact = true;
        let mut add = |value: u32, base: f32, counts: bool| {
            let code = if counts { grid.code_of(value, base) } else { ZERO_CODE };
            grid.exact &= !counts || grid.miss(value, code, base) == 0;
            codes.push(code);
        };
        add(0, 0.0, false);
        if floats.is_empty() {
            values.iter().skip(1).for_each(|&value| add(value, 0.0, true));
        }
        for graph in floats {
            for (index, state) in (0..graph.num_states()).zip(graph.first_state..) {
                let base =
                    exits.as_ref().and_then(|exits| Some(exits.cost(loop_of(graph, index)?)));
                let mut loop_ahead = base.is_some();
                for arc in graph.arcs_of(index) {
                    let is_the_loop = loop_ahead && arc.next == state;
                    loop_ahead &= !is_the_loop;
                    add(arc.weight, base.unwrap_or(0.0), !is_the_loop);
                }
                add(graph.finals[index], base.unwrap_or(0.0), graph.finals[index] != ZERO);
            }
        }
        let grid = grid.code(predictor);
        let literals = Literals::new(predictor, codes.iter().copied());
        let self_loops = (predictor.coder.raw(1, exits.is_some().into()) == 1)
            .then(|| SelfLoops::new(predictor, exits.unwrap_or_default(), floats));
        let values = if M::DECODING { Vec::with_capacity(items + 1) } else { values };
        Self {
            values,
            codes,
            number,
            grid,
            self_loops,
            literals,
            by_labels: Recall::new(items, 16),
            outcomes: 0,
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, hint: &Hint) {
        prefetch(&self.codes, hint.model as usize);
        prefetch(&self.codes, hint.sibling as usize);
    }

    /// Codes the weights of one state, whose entries begin at `first_place`.
    #[inline]
    pub fn code_state<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        first_place: usize,
        hints: &[Hint],
    ) {
        if M::DECODING {
            self.values.resize(first_place + hints.len(), 0);
            self.codes.resize(first_place + hints.len(), ZERO_CODE);
        }
        let mut base = 0.0;
        let mut the_loop = usize::MAX;
        if let Some(self_loops) = &mut self.self_loops
            && let Some(index) = hints.iter().position(|hint| u32::from(hint.kind) == kind::LOOP)
        {
            let value = &mut self.values[first_place + index];
            (*value, base) = self_loops.code(predictor, (hints[index].ilabel, *value));
            the_loop = index;
        }
        let weighted =
            |index: &usize| *index != the_loop && u32::from(hints[*index].kind) != kind::END;
        let last = (0..hints.len()).rfind(weighted);
        let mut row = Row::new(first_place);
        for index in (0..hints.len()).filter(weighted) {
            let place = first_place + index;
            let code =
                self.code_point(predictor, &mut row, place, &hints[index], Some(index) == last);
            self.codes[place] = code;
            self.values[place] = self.grid.finish(predictor, code, base, self.values[place]);
        }
    }
}
