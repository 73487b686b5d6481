//! The adaptive codec's interface. For now it stores graphs as they are.

use super::{Coded, Level, StreamCost};
use crate::coding::varint;
use crate::graph::{Arc, Graph, ONE, WeightKind, ZERO};
use crate::{Error, Result};

/// How many states plus arcs the encoder puts in a frame.
pub fn frame_items(_level: Level) -> usize {
    1 << 22
}

/// Codes a frame's graphs, which share their statistics. The bytes don't depend on `threads`.
pub fn encode(graphs: &[Graph], _level: Level, _threads: usize) -> Coded {
    let mut coded = Coded::default();
    for graph in graphs {
        let kind = match graph.weights.kind() {
            WeightKind::Float => 0,
            WeightKind::Double => 1,
            WeightKind::CompactLattice => 256,
            WeightKind::Words(count) => count.into(),
        };
        let mut put = |value: u32| varint::write(&mut coded.structure, value.into());
        let start = graph.start.map_or(0, |start| start + 1);
        [kind, graph.first_state, start, graph.num_states() as u32].map(&mut put);
        for state in 0..graph.num_states() {
            put(graph.arcs_of(state).len() as u32);
            let arcs = graph.arcs_of(state);
            arcs.iter().flat_map(|arc| [arc.ilabel, arc.olabel, arc.next]).for_each(&mut put);
            for weight in arcs.iter().map(|arc| arc.weight).chain([graph.finals[state]]) {
                put(u32::from(weight == ZERO));
                if weight != ZERO {
                    varint::write_bytes(&mut coded.weights, &graph.weights.get(weight));
                }
            }
        }
    }
    if graphs
        .iter()
        .all(|g| g.arcs.iter().map(|a| &a.weight).chain(&g.finals).all(|w| [ONE, ZERO].contains(w)))
    {
        coded.weights.clear();
    }
    coded
}

/// Undoes [`encode`]; empty `weights` give unweighted graphs. Whatever the bytes, it returns
/// within the frame limits, but an arc may name any state: only the caller knows the whole FST.
pub fn decode(
    mut structure: &[u8],
    mut weights: &[u8],
    _level: Level,
    _threads: usize,
) -> Result<Vec<Graph>> {
    let mut graphs = Vec::new();
    while !structure.is_empty() {
        let mut get = || Ok::<_, Error>(varint::read(&mut structure)? as u32);
        let mut graph = Graph::new(match get()? {
            0 => WeightKind::Float,
            1 => WeightKind::Double,
            256 => WeightKind::CompactLattice,
            count => WeightKind::Words(count as u8),
        });
        (graph.first_state, graph.start) = (get()?, get()?.checked_sub(1));
        for _ in 0..get()? {
            let first = graph.arcs.len();
            for _ in 0..get()? {
                graph.arcs.push(Arc { ilabel: get()?, olabel: get()?, next: get()?, weight: ONE });
            }
            let mut last = ONE;
            for weight in
                graph.arcs[first..].iter_mut().map(|arc| &mut arc.weight).chain([&mut last])
            {
                if get()? == 1 {
                    *weight = ZERO;
                } else if !weights.is_empty() {
                    *weight = graph.weights.add(varint::read_bytes(&mut weights)?);
                }
            }
            graph.end_state(last);
        }
        graphs.push(graph);
    }
    Ok(graphs)
}

/// Decodes like [`decode`], and also tells what each kind of information cost.
pub fn measure(
    structure: &[u8],
    weights: &[u8],
    level: Level,
) -> Result<(Vec<Graph>, Vec<StreamCost>)> {
    let cost = |name, bytes: &[u8]| StreamCost { name, bits: 8.0 * bytes.len() as f64 };
    Ok((
        decode(structure, weights, level, 1)?,
        vec![cost("structure", structure), cost("weight", weights)],
    ))
}

/// The isomorphic copy of a whole FST that codes smallest, if any beats it as it stands. An FST
/// that is sorted by input or output label stays so.
pub fn renumber(_graph: &Graph, _level: Level, _threads: usize) -> Option<Graph> {
    None
}
