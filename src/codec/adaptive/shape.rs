//! What is told of a graph before its arcs.

use super::inter_frame::ImportedArcs;
use super::predictor::{BitPredictor, HeaderField, Mode};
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
        let first_state = if is_first {
            predictor.header_number(HeaderField::FirstState, self.first_state)
        } else {
            0
        };
        let states = predictor.header_number(HeaderField::States, self.states);
        // Turned so that start state 0 is 0, and none at all is 1.
        let start = self.start.map_or(1, |start| start.wrapping_add(u32::from(start > 0)));
        let start = match predictor.header_number(HeaderField::Start, start) {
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

/// The graphs of a group, and what earlier frames have told of them.
#[derive(Clone, Copy)]
pub struct GraphGroup<'a> {
    pub kind: WeightKind,
    pub shapes: &'a [Shape],
    /// States plus arcs.
    pub items: usize,
    /// Empty when decoding.
    pub graphs: &'a [Graph],
    pub imports: &'a ImportedArcs<'a>,
}

/// Each graph counts as an item too, so that empty ones are bounded like the rest.
pub fn size(graphs: &[Graph]) -> usize {
    graphs.iter().map(|graph| graph.items() + 1).sum()
}
