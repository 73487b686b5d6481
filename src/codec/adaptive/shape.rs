//! What is told of a graph before its arcs.

use super::predictor::{BitPredictor, Element, Mode};
use crate::graph::{Graph, MAX_STATES, WeightKind};
use crate::{Error, Result};

#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub first_state: u32,
    pub start: Option<u32>,
    pub states: u32,
}

impl Shape {
    pub fn of(graph: &Graph) -> Self {
        Self {
            first_state: graph.first_state,
            start: graph.start,
            states: graph.num_states() as u32,
        }
    }

    /// Only the first graph of a group can be the continuation of an FST.
    pub fn code<M: Mode>(self, predictor: &mut BitPredictor<M>, is_first: bool) -> Result<Self> {
        let first_state =
            if is_first { predictor.number(Element::Header, [1], self.first_state) } else { 0 };
        let states = predictor.number(Element::Header, [2], self.states);
        // Turned so that start state 0 is 0, and none at all is 1.
        let start = self.start.map_or(1, |start| start.wrapping_add(u32::from(start > 0)));
        let start = match predictor.number(Element::Header, [3], start) {
            1 => None,
            start => Some(start.saturating_sub(1)),
        };
        Self { first_state, start, states }.checked()
    }

    pub fn checked(self) -> Result<Self> {
        if u64::from(self.first_state) + u64::from(self.states) > MAX_STATES as u64 {
            return Err(Error::corrupt("an FST has more states than can be numbered"));
        }
        Ok(self)
    }

    /// A graph of this shape, as yet without states.
    pub fn empty_graph(self, kind: WeightKind) -> Graph {
        let mut graph = Graph::new(kind);
        (graph.first_state, graph.start) = (self.first_state, self.start);
        graph.finals.reserve_exact(self.states as usize);
        graph.offsets.reserve_exact(self.states as usize);
        graph
    }
}

pub fn code_kind<M: Mode>(predictor: &mut BitPredictor<M>, kind: WeightKind) -> Result<WeightKind> {
    numbered_kind(predictor.number(Element::Header, [4], kind_number(kind)))
}

pub fn kind_number(kind: WeightKind) -> u32 {
    match kind {
        WeightKind::Float => 0,
        WeightKind::Double => 1,
        WeightKind::CompactLattice => 2,
        WeightKind::Words(count) => u32::from(count) + 1,
    }
}

pub fn numbered_kind(number: u32) -> Result<WeightKind> {
    match number {
        0 => Ok(WeightKind::Float),
        1 => Ok(WeightKind::Double),
        2 => Ok(WeightKind::CompactLattice),
        number => u8::try_from(number - 1)
            .map(WeightKind::Words)
            .map_err(|_| Error::corrupt("an unknown kind of weight")),
    }
}
