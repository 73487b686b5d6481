use fastrand::Rng;

use super::automaton::Transition;
use super::transitions::SortedTransitions;
use super::*;
use crate::graph::{Arc, ONE, WeightKind, ZERO, inverse};

const KINDS: [WeightKind; 4] =
    [WeightKind::Float, WeightKind::Double, WeightKind::Words(2), WeightKind::CompactLattice];

fn decode(structure: &[u8], weights: &[u8], variant: Variant) -> Result<Vec<Graph>> {
    Ok(measure(structure, weights, variant, usize::MAX)?.0)
}

fn random_weight(rng: &mut Rng, graph: &mut Graph) -> u32 {
    let kind = graph.weights.kind();
    let mut bytes: Vec<u8> = (0..kind.width()).map(|_| rng.u8(..)).collect();
    if kind == WeightKind::CompactLattice {
        let count = rng.u8(..3);
        bytes.splice(8.., [count, 0, 0, 0]);
        bytes.extend((0..4 * count).map(|_| rng.u8(..)));
    }
    [ONE, ZERO, graph.weights.add(&bytes)][rng.usize(..3)]
}

/// Small and dense enough for duplicate arcs and repeated runs; some are empty, have no start,
/// or have states that can't be reached.
fn random_graph(rng: &mut Rng) -> Graph {
    let mut graph = Graph::new(KINDS[rng.usize(..4)]);
    let (states, labels, max_degree) = (rng.u32(..12), rng.u32(1..4), rng.u32(1..30));
    for _ in 0..states {
        for _ in 0..rng.u32(..max_degree) {
            let [ilabel, olabel] = [(); 2].map(|()| rng.u32(..labels).wrapping_neg());
            let weight = random_weight(rng, &mut graph);
            graph.arcs.push(Arc { ilabel, olabel, weight, next: rng.u32(..states) });
        }
        let weight = random_weight(rng, &mut graph);
        graph.end_state(weight);
    }
    graph.start = (states > 0 && rng.u8(..5) > 0).then(|| rng.u32(..states));
    graph
}

type State = (Vec<u8>, Vec<(u32, u32, u32, Vec<u8>)>);

/// Each state's final weight and sorted arcs, with the states renumbered by `order`.
fn contents(graph: &Graph, order: &[u32]) -> Vec<State> {
    let numbers = inverse(order);
    let bytes = |weight| graph.weights.get(weight).to_vec();
    let state = |&state: &u32| {
        let arcs = graph.arcs_of(state as usize).iter();
        let mut arcs: Vec<_> =
            arcs.map(|a| (a.ilabel, a.olabel, numbers[a.next as usize], bytes(a.weight))).collect();
        arcs.sort();
        (bytes(graph.finals[state as usize]), arcs)
    };
    order.iter().map(state).collect()
}

fn breadth_first(graph: &Graph) -> Vec<u32> {
    let mut order = Vec::new();
    for root in graph.start.into_iter().chain(0..graph.num_states() as u32) {
        let mut queue = std::collections::VecDeque::from([root]);
        while let Some(state) = queue.pop_front() {
            if !order.contains(&state) {
                order.push(state);
                queue.extend(graph.arcs_of(state as usize).iter().map(|arc| arc.next));
            }
        }
    }
    order
}

#[test]
fn random_fsts_come_back_with_every_arc_and_weight() {
    for (seed, variant) in (0..1500).flat_map(|seed| [(seed, Variant::Lza), (seed, Variant::LzaS)])
    {
        let mut rng = Rng::with_seed(seed);
        let graphs: Vec<Graph> = (0..rng.u8(..3)).map(|_| random_graph(&mut rng)).collect();
        let coded = encode(&graphs, variant).unwrap();
        let decoded = decode(&coded.structure, &coded.weights, variant).unwrap();
        assert_eq!(decoded.len(), graphs.len());
        for (graph, back) in graphs.iter().zip(&decoded) {
            let identity: Vec<u32> = (0..graph.num_states() as u32).collect();
            let order =
                if variant == Variant::Lza { identity.clone() } else { breadth_first(graph) };
            assert_eq!(contents(graph, &order), contents(back, &identity), "seed {seed}");
            assert_eq!(graph.start, back.start.map(|start| order[start as usize]), "seed {seed}");
            assert_eq!(*back, decoded_form(graph, variant), "seed {seed}");
        }
        let stripped = decode(&coded.structure, &[], variant).unwrap();
        let expected = decoded.iter().flat_map(tables::weights_of);
        let expected = expected.map(|weight| if weight == ZERO { ZERO } else { ONE });
        assert!(stripped.iter().flat_map(tables::weights_of).eq(expected), "seed {seed}");
    }
}

#[test]
fn damaged_streams_give_an_error_or_a_consistent_fst() {
    for (seed, variant) in (0..20).zip([Variant::Lza, Variant::LzaS].into_iter().cycle()) {
        let coded = encode(&[random_graph(&mut Rng::with_seed(seed))], variant).unwrap();
        for bit in 0..8 * coded.structure.len() {
            assert!(decode(&coded.structure[..bit / 8], &coded.weights, variant).is_err());
            let mut flipped = coded.structure.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            for graph in decode(&flipped, &[], variant).unwrap_or_default() {
                let mut states = graph.arcs.iter().map(|arc| arc.next).chain(graph.start);
                assert!(states.all(|state| (state as usize) < graph.num_states()));
            }
        }
    }
}

#[test]
fn lza_stays_within_lemma_2() {
    let mut rng = Rng::with_seed(2);
    for (n, m, density) in [(300, 1, 0.01), (300, 10, 0.01), (100, 2, 0.5), (60, 4, 0.9)] {
        let mut graph = Graph::new(WeightKind::Float);
        for _ in 0..n {
            for next in 0..n {
                if rng.f64() < density {
                    let label = rng.u32(..m);
                    graph.arcs.push(Arc { ilabel: label, olabel: label, weight: ONE, next });
                }
            }
            graph.end_state(ZERO);
        }
        let (mut dictionary, mut size) = (SortedTransitions::default(), 0);
        for state in breadth_first(&graph) {
            let arcs = graph.arcs_of(state as usize).iter();
            let arcs = arcs.map(|arc| (Transition { next: arc.next, label: arc.ilabel }, ONE));
            dictionary.parse(&arcs.collect::<Vec<_>>());
            size += dictionary.literals().count();
        }
        let coded = encode(&[graph], Variant::Lza).unwrap();
        let (_, costs) = measure(&coded.structure, &[], Variant::Lza, usize::MAX).unwrap();

        let (d, n, m) = (size as f64, f64::from(n), f64::from(m));
        let theta = |x: f64| (x + 1.0).log2() + 2.0 * ((x + 1.0).log2() + 1.0).log2() + 1.0;
        let bound = d * (theta(n) + theta(n * n / d) + m.log2().ceil()) + n * (n * m).log2().ceil();
        assert!(costs[1].bits <= bound, "{} bits for a bound of {bound}", costs[1].bits);
    }
}
