//! The fast codec: static tables and small blocks, each of which decodes alone. So it is quick,
//! and a state can be read where it lies. docs/internals/format/fast.md specifies it.

mod bits;
mod block;
mod dictionary;
mod directory;
mod encoder;
mod frame;
mod index;
mod model;
mod parsed;
pub mod properties;
mod registers;
mod tans;
mod templates;
#[cfg(test)]
mod tests;
mod tokens;
mod values;
mod weight_stream;
mod whole;

pub use directory::{Directory, RunEntry};
pub use encoder::{Content, TableChain, TableLink, encode};
pub use frame::{FrameReader, StructureStream};
pub use model::StaticModel;
pub use parsed::{ParsedBlock, StateHeader};
pub use tokens::{CHUNK_ARCS, MAX_SMALL_ARCS};

use super::{StreamCost, Workers};
use crate::Result;
use crate::graph::Graph;

/// The states plus arcs that a structure stream claims to hold.
pub fn items(structure: &[u8]) -> usize {
    directory::lengths(structure).map_or(0, |(items, ..)| items)
}

/// Undoes [`encode`], and tells what each part of the frame takes. An arc may name any state: only
/// the caller knows the whole FST.
pub fn decode(
    structure: &[u8],
    weights: &[u8],
    workers: &Workers,
) -> Result<(Vec<Graph>, Vec<StreamCost>)> {
    let stream = StructureStream { bytes: structure, check: |_| Ok(()) };
    let directory = &stream.directory()?;
    let Directory { model, index, runs, weights_apart, .. } = directory;
    let parts = [
        ("shape", model.start),
        ("tables", model.len()),
        ("index", index.len()),
        ("blocks", structure.len() - index.end),
        ("weight", weights.len()),
    ];
    let costs = parts.into_iter().filter(|&(_, len)| len > 0);
    let costs = costs.map(|(name, len)| StreamCost { name, bits: 8.0 * len as f64 }).collect();
    if runs.is_empty() {
        return Ok((Vec::new(), costs));
    }
    let frame = FrameReader { stream, directory, model: &stream.model(directory)? };
    let graphs = runs.iter().map(|run| whole::read_run(&frame, run, workers));
    let mut graphs = graphs.collect::<Result<Vec<_>>>()?;
    let is_out_of_band =
        |graph: &&mut Graph| weight_stream::is_out_of_band(graph.weights.kind(), *weights_apart);
    weight_stream::decode(weights, graphs.iter_mut().filter(is_out_of_band).collect())?;
    Ok((graphs, costs))
}
