//! GrammarFst's markers, which the main file keeps when the weights go to a file of their own.

use crate::coding::varint;
use crate::graph::Graph;
use crate::segment::Segment;
use crate::{Error, Result};

/// For each marked state, the number of its graph in the frame and its own in that.
pub fn list(segments: &[Segment]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (index, graph) in segments.iter().filter_map(Segment::graph).enumerate() {
        for number in graph.marked_states().flat_map(|state| [index, state]) {
            varint::write(&mut bytes, number as u64);
        }
    }
    bytes
}

pub fn restore(mut bytes: &[u8], graphs: &mut [Graph]) -> Result<()> {
    while !bytes.is_empty() {
        let (index, state) = (varint::read(&mut bytes)?, varint::read(&mut bytes)?);
        let graph = graphs.get_mut(index as usize);
        graph.ok_or_else(|| Error::corrupt("a marker has no graph"))?.mark(state as usize);
    }
    Ok(())
}

/// Version 1 kept no markers, so its grammars can't do without their weights.
pub fn refuse_grammar(segments: &[Segment]) -> Result<()> {
    let is_grammar = |segment: &Segment| matches!(segment, Segment::Bytes(bytes) if bytes.starts_with(b"\0B<GrammarFst>"));
    if segments.iter().any(is_grammar) {
        let cause =
            "this GrammarFst's markers are among its weights: give them with --weights-file";
        return Err(Error::WeightsFile(cause.into()));
    }
    Ok(())
}
