//! The paper's algorithms, LZA and LZA_S.

pub mod automaton;
pub mod dictionary;
pub mod sorting;
pub mod structure;
mod tables;
#[cfg(test)]
mod tests;
pub mod transitions;

use self::automaton::Alphabet;
use super::{Coded, StreamCost};
use crate::coding::elias::{BitReader, BitWriter};
use crate::graph::{Graph, MAX_FRAME_ITEMS};
use crate::{Error, Result};

/// Which of the paper's algorithms, and so what a decoded graph is. Either way it has the same
/// arcs and weights, but is in general no longer sorted by label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    /// States keep their numbers. Arcs are sorted by destination, input label and output label.
    Lza,
    /// States are numbered breadth-first, so the start is 0. The arcs that first reach a state
    /// come first, as they were ordered; the rest follow, sorted as by LZA.
    LzaS,
}

impl Variant {
    fn start_of(self, graph: &Graph) -> Option<u32> {
        graph.start.map(|start| if self == Self::Lza { start } else { 0 })
    }
}

/// The graph that [`measure`] gives for `graph`, which is a whole FST.
pub fn decoded_form(graph: &Graph, variant: Variant) -> Graph {
    structure::write(&mut BitWriter::default(), graph, &Alphabet::sorted(graph), variant)
}

/// Codes a frame's graphs. Each is a whole FST, and has dictionaries of its own.
pub fn encode(graphs: &[Graph], variant: Variant) -> Result<Coded> {
    if graphs.iter().map(Graph::items).sum::<usize>() > MAX_FRAME_ITEMS {
        return Err(Error::TooLarge(format!(
            "the codecs lza and lza-s hold at most {MAX_FRAME_ITEMS} states and arcs; \
             the adaptive codec holds more"
        )));
    }
    let weighted = graphs.iter().any(Graph::has_weights);
    let (mut bits, mut weights) = (BitWriter::default(), Vec::new());
    bits.delta(graphs.len() as u32);
    for graph in graphs {
        let labelled = Alphabet::sorted(graph);
        tables::write_kind(&mut bits, graph.weights.kind());
        bits.delta(graph.num_states() as u32);
        bits.delta(variant.start_of(graph).map_or(0, |start| start + 1));
        tables::write_alphabet(&mut bits, &labelled.0);
        let reordered = structure::write(&mut bits, graph, &labelled, variant);
        tables::write_zeros(&mut bits, &reordered);
        if weighted {
            tables::write_weights(&mut weights, &reordered);
        }
    }
    Ok(Coded { structure: bits.finish(), weights })
}

/// Undoes [`encode`], up to what the [`Variant`] changes; empty `weights` give unweighted graphs.
/// Whatever the bytes, every graph is a whole and consistent FST. Also tells what each kind of
/// information cost. More than `room` states and arcs are corrupt.
pub fn measure(
    structure: &[u8],
    mut weights: &[u8],
    variant: Variant,
    room: usize,
) -> Result<(Vec<Graph>, Vec<StreamCost>)> {
    let mut costs =
        ["label table", "arcs", "final", "weight"].map(|name| StreamCost { name, bits: 0.0 });
    costs[3].bits = 8.0 * weights.len() as f64;
    let weighted = !weights.is_empty();
    let mut bits = BitReader::new(structure);
    let mut uncharged = bits.remaining();
    let mut charge = |stream: usize, bits: &BitReader| {
        costs[stream].bits += (uncharged - bits.remaining()) as f64;
        uncharged = bits.remaining();
    };
    let (mut graphs, mut room) = (Vec::new(), room.min(MAX_FRAME_ITEMS));
    for _ in 0..bits.count()? {
        let mut graph = Graph::new(tables::read_kind(&mut bits)?);
        let states = bits.count()?;
        graph.start = bits.delta()?.checked_sub(1);
        if states > room || graph.start.is_some_and(|start| start as usize >= states) {
            return Err(Error::corrupt("the count of states or the start state is out of range"));
        }
        let alphabet = tables::read_alphabet(&mut bits)?;
        charge(0, &bits);
        structure::read(&mut bits, &mut graph, states, room - states, &alphabet, variant)?;
        charge(1, &bits);
        tables::read_zeros(&mut bits, &mut graph)?;
        charge(2, &bits);
        if weighted {
            tables::read_weights(&mut weights, &mut graph)?;
        }
        room -= graph.items();
        graphs.push(graph);
    }
    bits.finish()?;
    if !weights.is_empty() {
        return Err(Error::corrupt("weights are left over after the last state"));
    }
    Ok((graphs, costs.into()))
}
