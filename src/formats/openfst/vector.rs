//! Vector FSTs: for each state, its final weight, a 64-bit count, and that many arcs.

use std::io::{Read, Write};

use super::arcs::{self, Destinations, Run};

use super::input::{ByteReader, unsigned};
use super::output::ByteWriter;
use crate::Result;
use crate::graph::{Graph, WeightKind};

/// Reads states until the run is full, and tells whether the FST has ended. Without
/// `num_states`, it ends with the file.
pub(super) fn read(
    input: &mut ByteReader<impl Read>,
    num_states: Option<u32>,
    run: &mut Run,
    destinations: &mut Destinations,
) -> Result<bool> {
    const WHAT: &str = "a state";
    loop {
        let state = run.next_state();
        if num_states.map_or_else(|| input.at_end(), |count| Ok(count == state))? {
            return Ok(true);
        }
        let offset = input.offset();
        arcs::state_count(i64::from(state) + 1, offset)?;
        let weight_len = arcs::weight_len(input, run.graph.weights.kind(), 0)?;
        let (weight, count) = input.require(weight_len + 8, WHAT)?.split_at(weight_len);
        let count = arcs::arc_count(unsigned(&count[..8]), offset + weight_len as u64)?;
        if !run.has_room(count) {
            return Ok(false);
        }
        let final_weight = run.graph.weights.add(weight);
        input.skip(weight_len + 8);
        arcs::read(input, count, &mut run.graph, destinations)?;
        run.graph.end_state(final_weight);
    }
}

pub(super) fn write(output: &mut ByteWriter<impl Write>, graph: &Graph) -> Result<()> {
    for (state, &final_weight) in graph.finals.iter().enumerate() {
        // A copy of a known length is much faster than one of any length.
        match graph.weights.kind() {
            WeightKind::Float => output.buffer.extend(final_weight.to_le_bytes()),
            _ => output.buffer.extend_from_slice(&graph.weights.get(final_weight)),
        }
        let arcs = graph.arcs_of(state);
        output.buffer.extend((arcs.len() as u64).to_le_bytes());
        arcs::write(&mut output.buffer, arcs, &graph.weights);
        output.drain_if_full()?;
    }
    Ok(())
}
