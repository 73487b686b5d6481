//! What each idea of the model saves, on graphs that have what it looks for.

use std::f32::consts::LN_2;

use fastrand::Rng;

use super::super::header::StructureHeader;
use super::super::{InterFrameContext, context_for, decode, encode};
use super::graphs::*;
use super::{LEVELS, bits_of_stream, sizes};
use crate::codec::{Level, Version, Workers};
use crate::graph::{Arc, Graph, ONE, WeightKind, ZERO};
use crate::segment::{runs, take_graphs};

#[test]
fn pushing_weights_off_their_grid_costs_few_bits() {
    for step in [1.0 / 1024.0, 10.0 / 1024.0] {
        let rng = &mut Rng::with_seed(1);
        let constants: Vec<f32> = (0..1000).map(|_| rng.f32()).collect();
        let graph = graph_of(constants.iter().map(|source| {
            let pushed = |label| {
                let next = rng.usize(..constants.len());
                arc(
                    label,
                    2.0 + f32::from(rng.u8(..)) * step + constants[next] - source,
                    next as u32,
                )
            };
            (ONE, (1..=20).map(pushed).collect())
        }));
        // A float has 23 bits after its leading 1, and the grid's points take 8.
        let bits = bits_of_stream(&graph, "weight") / graph.arcs.len() as f64;
        assert!(bits < 16.0, "{bits}");
        sizes(&[graph], Level::Best);
    }
}

/// A tree numbered breadth first, as composing with lookahead leaves it: each state's self-loop
/// has the label before that of the arc to it, and the remainder of its weight.
fn composed(rng: &mut Rng, states: u32) -> Graph {
    let mut entering = vec![(2, LN_2)];
    graph_of((0..states).map(|state| {
        let (label, weight) = entering[state as usize];
        let steps = ((weight - LN_2) * 1024.0).round();
        let mut arcs = vec![arc(label - 1, weight - steps / 1024.0, state)];
        // The frontier soon stays a quarter of the graph ahead.
        let children = if entering.len() as u32 - state < states / 4 { 2 } else { 1 };
        for _ in 0..children.min(states as usize - entering.len()) {
            let (label, weight) = (2 * rng.u32(1..2000), 2.0 + rng.f32());
            arcs.push(arc(label, weight, entering.len() as u32));
            entering.push((label, weight));
        }
        (ZERO, arcs)
    }))
}

#[test]
fn a_self_loop_costs_little_beside_the_arc_whose_remainder_it_has() {
    let graph = composed(&mut Rng::with_seed(2), 20_000);
    // The arc's own weight is 22 random bits.
    let bits = bits_of_stream(&graph, "weight") / 20_000.0;
    assert!(bits < 26.0, "{bits}");
}

#[test]
fn frames_that_import_win_back_most_of_what_cutting_costs() {
    let graph = composed(&mut Rng::with_seed(3), 60_000);
    let frames = take_graphs(&mut runs::split(graph.clone(), 20_000));
    for level in LEVELS {
        let (mut earlier, mut len, workers) = (Vec::new(), 0, Workers::of(1));
        for run in frames.chunks(1) {
            let (inter_frame, exported) = context_for(&run[0], false, level, &earlier);
            earlier.push(exported);
            let coded = encode(run, &[], level, &inter_frame, &workers).unwrap();
            assert!(
                decode(&coded, level, Version::LATEST, &inter_frame, &workers, false).unwrap().0
                    == run
            );
            len += coded.structure.len() + coded.weights.len();
        }
        let alone = |run| sizes(run, level);
        let (whole, apart) = (alone(std::slice::from_ref(&graph)), frames.chunks(1).map(alone));
        let (whole, apart) = (whole.0 + whole.1, apart.map(|(a, b)| a + b).sum::<usize>());
        assert!(
            2 * apart > 3 * whole && 2 * (len - whole) < apart - whole,
            "{whole} {len} {apart}"
        );
    }
}

#[test]
fn states_without_arcs_cost_a_backoff_model_little() {
    let rng = &mut Rng::with_seed(4);
    // A bigram model in which every other word has no bigram.
    let words = (1..2000).map(|word| arc(word, 1.0, word)).collect();
    let bigrams = (1..2000).map(|word| {
        let next = rng.u32(1..2000);
        (
            ZERO,
            [arc(0, 1.0, 0)]
                .into_iter()
                .chain((word % 2 == 0).then(|| arc(next, 1.0, next)))
                .collect(),
        )
    });
    let graph = graph_of([(ONE, words)].into_iter().chain(bigrams));
    assert!(bits_of_stream(&graph, "degree") < 1.3 * 2000.0);
}

/// Rival words with one alignment, whose acoustic costs go by their lengths.
fn lattice(rng: &mut Rng, words: u32, rivals: u32) -> Graph {
    let mut graph = Graph::new(WeightKind::CompactLattice);
    for state in 0..words {
        let mut ids = Vec::new();
        for step in
            (0..rng.u8(1..4)).flat_map(|_| [0, 2, 4].map(|offset| 6 * (state % 7) + offset + 2))
        {
            ids.extend([step].into_iter().chain(std::iter::repeat_n(step - 1, rng.usize(..4))));
        }
        let acoustic = ids.len() as f32 * (3000.0 + rng.f32() * 30.0);
        let words = [1f32.to_bits(), acoustic.to_bits(), ids.len() as u32].into_iter().chain(ids);
        let bytes: Vec<u8> = words.flat_map(u32::to_le_bytes).collect();
        for label in 1..=rivals {
            let weight = graph.weights.add(&bytes);
            graph.arcs.push(Arc { ilabel: label, olabel: label, weight, next: state + 1 });
        }
        graph.end_state(ZERO);
    }
    graph.end_state(ONE);
    graph
}

#[test]
fn a_lattice_pays_for_its_durations_once_and_for_the_noise_in_its_costs() {
    let [one, three] = [1, 3].map(|rivals| lattice(&mut Rng::with_seed(5), 2000, rivals));
    // A word has 6 durations of 2 bits, under 2 bits of length, and 17 bits of noise.
    let bits = [&one, &three].map(|graph| bits_of_stream(graph, "weight") / 2000.0);
    assert!(bits[0] < 35.0 && bits[1] < bits[0] + 4.0, "{bits:?}");
    sizes(&[three], Level::Default);
}

#[test]
fn copies_of_any_kind_of_weight_are_flattened_and_survive_damage() {
    for seed in 0..4 {
        let rng = &mut Rng::with_seed(seed);
        let graphs = [(); 12].map(|()| odd(rng));
        let graphs: Vec<Graph> = graphs.iter().cycle().take(20 * 12).cloned().collect();
        let coded =
            encode(&graphs, &[], Level::Default, &InterFrameContext::default(), &Workers::of(1))
                .unwrap();
        assert!(StructureHeader::read(&mut &coded.structure[..], Version::LATEST).unwrap().is_flat);
        sizes(&graphs, Level::Default);
        for _ in 0..8 {
            let mut damaged = coded.structure.clone();
            damaged[rng.usize(..coded.structure.len())] ^= rng.u8(1..);
            // Any result will do but a panic.
            let _ = super::decode(&damaged, &coded.weights, Level::Default, 1);
        }
    }
}
