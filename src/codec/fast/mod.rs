//! The fast codec: static tables and small blocks, each of which decodes alone. So it is quick,
//! and a state can be read where it lies. docs/format/fast.md specifies it.

mod bits;
mod block;
mod dictionary;
mod directory;
mod encoder;
mod frame;
mod index;
mod loose;
mod model;
pub mod properties;
mod registers;
mod tans;
#[cfg(test)]
mod tests;
mod tokens;
mod values;
mod whole;

pub use block::Head;
pub use directory::{Directory, Run};
pub use encoder::encode;
pub use frame::{Frame, Stream};
pub use model::Model;
pub use tokens::CHUNK_ARCS;

use super::{StreamCost, Workers};
use crate::Result;
use crate::graph::Graph;

/// How many states plus arcs the encoder puts in a frame.
pub const FRAME_ITEMS: usize = 3 << 20;

/// The states plus arcs that a structure stream claims to hold.
pub fn items(structure: &[u8]) -> usize {
    directory::lengths(structure).map_or(0, |(items, ..)| items)
}

/// Undoes [`encode`]. An arc may name any state: only the caller knows the whole FST.
pub fn decode(structure: &[u8], weights: &[u8], workers: &Workers) -> Result<Vec<Graph>> {
    let stream = Stream { bytes: structure, check: |_| Ok(()) };
    let directory = stream.directory()?;
    if directory.runs.is_empty() {
        return Ok(Vec::new());
    }
    let frame = Frame { stream, directory: &directory, model: &stream.model(&directory)? };
    let graphs = directory.runs.iter().map(|run| whole::read_run(&frame, run, workers));
    let mut graphs = graphs.collect::<Result<Vec<_>>>()?;
    let is_loose =
        |graph: &&mut Graph| loose::is_loose(graph.weights.kind(), directory.weights_apart);
    loose::decode(weights, graphs.iter_mut().filter(is_loose).collect())?;
    Ok(graphs)
}

/// Decodes like [`decode`], and also tells what each part of the frame takes.
pub fn measure(
    structure: &[u8],
    weights: &[u8],
    workers: &Workers,
) -> Result<(Vec<Graph>, Vec<StreamCost>)> {
    let Directory { model, index, .. } =
        Stream { bytes: structure, check: |_| Ok(()) }.directory()?;
    let parts = [
        ("shape", model.start),
        ("tables", model.len()),
        ("index", index.len()),
        ("blocks", structure.len() - index.end),
        ("weight", weights.len()),
    ];
    let costs = parts
        .into_iter()
        .filter(|&(_, len)| len > 0)
        .map(|(name, len)| StreamCost { name, bits: 8.0 * len as f64 });
    Ok((decode(structure, weights, workers)?, costs.collect()))
}
