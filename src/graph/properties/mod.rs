//! OpenFst's property bits. Most come in pairs: one bit for "is", the next for "is not", and
//! neither when it is not known.

mod components;

use crate::graph::{Arc, Graph, ONE, WeightKind, ZERO};
pub use components::Components;

pub const EXPANDED: u64 = 1;
pub const MUTABLE: u64 = 2;
/// The bits that tell of the FST's class and not of its graph.
pub const BINARY: u64 = 7;

const ACCEPTOR: u64 = 1 << 16;
const I_DETERMINISTIC: u64 = 1 << 18;
const O_DETERMINISTIC: u64 = 1 << 20;
const EPSILONS: u64 = 1 << 22;
const I_EPSILONS: u64 = 1 << 24;
const O_EPSILONS: u64 = 1 << 26;
pub const I_LABEL_SORTED: u64 = 1 << 28;
pub const O_LABEL_SORTED: u64 = 1 << 30;
pub const WEIGHTED: u64 = 1 << 32;
const CYCLIC: u64 = 1 << 34;
const INITIAL_CYCLIC: u64 = 1 << 36;
const TOP_SORTED: u64 = 1 << 38;
const ACCESSIBLE: u64 = 1 << 40;
const COACCESSIBLE: u64 = 1 << 42;
const STRING: u64 = 1 << 44;
const WEIGHTED_CYCLES: u64 = 1 << 46;

const fn pair(property: u64, holds: bool) -> u64 {
    if holds { property } else { property << 1 }
}

const UNWEIGHTED: u64 = pair(WEIGHTED | WEIGHTED_CYCLES, false);

/// What is known of an FST once all its weights are One or Zero.
pub fn after_stripping(properties: u64) -> u64 {
    after_rounding(properties) | UNWEIGHTED
}

/// What is still known of an FST once some weights have moved, perhaps to One.
pub fn after_rounding(properties: u64) -> u64 {
    properties & !(WEIGHTED | WEIGHTED_CYCLES)
}

/// Those of a graph's true `properties` that OpenFst knows after adding its arcs one by one.
pub fn as_built(properties: u64, graph: &Graph) -> u64 {
    let epsilons = EPSILONS | I_EPSILONS | O_EPSILONS;
    let mut known = ACCEPTOR | epsilons | I_LABEL_SORTED | O_LABEL_SORTED | WEIGHTED | TOP_SORTED;
    if properties & TOP_SORTED != 0 {
        known |= CYCLIC | INITIAL_CYCLIC;
    }
    if graph.arcs.is_empty() {
        known |= I_DETERMINISTIC | O_DETERMINISTIC | WEIGHTED_CYCLES;
    }
    if graph.num_states() == 0 { properties } else { properties & (BINARY | known | known << 1) }
}

/// The few properties that `fstcompress` knows of an FST that it has decoded.
pub fn after_fstcompress(graph: &Graph) -> u64 {
    if graph.num_states() == 0 {
        return compute(graph);
    }
    let top_sorted = graph.is_top_sorted();
    pair(WEIGHTED, is_any_weighted(graph))
        | pair(TOP_SORTED, top_sorted)
        | if top_sorted { pair(CYCLIC | INITIAL_CYCLIC, false) } else { 0 }
        | if graph.arcs.is_empty() { pair(WEIGHTED_CYCLES, false) } else { 0 }
}

/// Every pair of bits for a whole FST, as OpenFst finds them.
pub fn compute(graph: &Graph) -> u64 {
    let components = Components::of(graph);
    // OpenFst and rustfst search from the start. Without one, they find no cycle and no dead state.
    let searched = graph.start.is_some();
    let (mut cyclic, mut initial_cyclic, mut weighted_cycles) = (false, false, false);
    for (state, arcs) in graph.states().filter(|_| searched) {
        for arc in arcs.iter().filter(|arc| components.are_joined(state, arc.next)) {
            cyclic = true;
            initial_cyclic |= graph.start == Some(arc.next);
            weighted_cycles = weighted_cycles || is_weighted(graph, arc.weight);
        }
    }
    let is_string = graph.start.unwrap_or(0) == 0
        && graph.states().all(|(state, arcs)| match graph.finals[state as usize] {
            ZERO => matches!(arcs, [arc] if arc.next == state + 1),
            _ => arcs.is_empty() && state as usize + 1 == graph.num_states(),
        });
    local(graph)
        | pair(CYCLIC, cyclic)
        | pair(INITIAL_CYCLIC, initial_cyclic)
        | pair(ACCESSIBLE, components.all_accessible || !searched)
        | pair(COACCESSIBLE, components.all_coaccessible || !searched)
        | pair(STRING, is_string)
        | pair(WEIGHTED_CYCLES, weighted_cycles)
}

/// The pairs that each state decides for itself, and that a run of states therefore knows.
pub fn local(run: &Graph) -> u64 {
    let any_arc = |test: fn(&Arc) -> bool| run.arcs.iter().any(test);
    label_properties(run, |arc| arc.ilabel, I_LABEL_SORTED, I_DETERMINISTIC)
        | label_properties(run, |arc| arc.olabel, O_LABEL_SORTED, O_DETERMINISTIC)
        | pair(ACCEPTOR, !any_arc(|arc| arc.ilabel != arc.olabel))
        | pair(EPSILONS, any_arc(|arc| arc.ilabel | arc.olabel == 0))
        | pair(I_EPSILONS, any_arc(|arc| arc.ilabel == 0))
        | pair(O_EPSILONS, any_arc(|arc| arc.olabel == 0))
        | pair(WEIGHTED, is_any_weighted(run))
        | pair(TOP_SORTED, run.is_top_sorted())
}

fn is_any_weighted(graph: &Graph) -> bool {
    let mut weights = graph.arcs.iter().map(|arc| arc.weight).chain(graph.finals.iter().copied());
    weights.any(|weight| is_weighted(graph, weight))
}

fn is_weighted(graph: &Graph, weight: u32) -> bool {
    weight != ONE && weight != ZERO && !is_minus_zero(graph, weight)
}

/// OpenFst compares weights as floats, so to it -0.0 is One.
pub fn is_minus_zero(graph: &Graph, weight: u32) -> bool {
    let bytes = graph.weights.get(weight);
    let float_len = if graph.weights.kind() == WeightKind::Double { 8 } else { 4 };
    let is_zero = |float: &[u8]| match float {
        [low @ .., high] => high << 1 == 0 && low.iter().all(|&byte| byte == 0),
        [] => true,
    };
    bytes.chunks(float_len).all(is_zero)
}

fn label_properties(graph: &Graph, label: impl Fn(&Arc) -> u32, sorted: u64, unique: u64) -> u64 {
    let (mut all_sorted, mut all_unique) = (true, true);
    let mut labels = Vec::new();
    for state in 0..graph.num_states() {
        labels.clear();
        labels.extend(graph.arcs_of(state).iter().map(|arc| label(arc) as i32));
        if !labels.is_sorted() {
            all_sorted = false;
            labels.sort_unstable();
        }
        all_unique &= labels.windows(2).all(|two| two[0] != two[1]);
        if !all_sorted && !all_unique {
            break;
        }
    }
    pair(sorted, all_sorted) | pair(unique, all_unique)
}
