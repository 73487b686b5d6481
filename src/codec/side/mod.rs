//! All of a frame's segments but their graphs.

use super::{Level, StreamCost};
use crate::Result;
use crate::graph::Graph;
use crate::openfst::Segment;

/// Codes `segments`, given the structure of their graphs but not the weights' values.
pub fn encode(_segments: &[Segment], _level: Level) -> Vec<u8> {
    todo!()
}

/// Puts the segments back around `graphs`, which are those that `encode` saw, weights apart.
pub fn decode(bytes: &[u8], graphs: Vec<Graph>) -> Result<Vec<Segment>> {
    decode_with_costs(bytes, graphs).map(|(segments, _)| segments)
}

/// Also tells what headers, symbol tables, keys and the rest take.
pub fn decode_with_costs(_: &[u8], _: Vec<Graph>) -> Result<(Vec<Segment>, Vec<StreamCost>)> {
    todo!()
}
