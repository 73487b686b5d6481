//! Graphs as Kaldi's mkgraph.sh makes them, and as composing with lookahead does.

use std::collections::{BTreeMap, BTreeSet};
use std::f32::consts::LN_2;

use fastrand::Rng;

use super::super::GraphKind;
use super::super::header::MIN_LARGE_SIZE;
use super::graphs::{disturb, graph_of};
use super::{LEVELS, bits_of_stream, comes_back_in_every_mode, decode, encode, encode_as, sizes};
use crate::codec::Level;
use crate::graph::{Arc, Graph, ONE, ZERO};
use crate::segment::{runs, take_graphs};

const PHONES: u32 = 12;

/// The transition id of a phone after another. Its self-loop has the one before.
fn label(phone: u32, before: u32) -> u32 {
    2 * (1 + phone * 16 + before)
}

/// A state of the determinised graph: the words that may still be meant, and how much of them has
/// been said. A lone word has been put out.
type Position = (Vec<usize>, usize, u32);

/// A bigram's graph before it has self-loops, numbered from a stack. Each state's probabilities
/// sum to `total`.
fn determinised(rng: &mut Rng, words: usize, total: f32) -> Vec<Vec<Arc>> {
    let spell = |_| (0..5).map(|_| rng.u32(..PHONES)).collect::<Vec<_>>();
    let lexicon: Vec<_> = (0..words).map(spell).collect::<BTreeSet<_>>().into_iter().collect();
    let successors = |word| {
        let some = (0..rng.usize(1..12)).map(|_| rng.usize(..lexicon.len()));
        some.chain([(word + 1) % lexicon.len(), word])
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    };
    let successors: Vec<Vec<usize>> = (0..lexicon.len()).map(successors).collect();
    let start: Position = ((0..lexicon.len()).collect(), 0, 0);
    let (mut numbers, mut stack) = (BTreeMap::from([(start.clone(), 0)]), vec![start]);
    let mut states = BTreeMap::new();
    while let Some(position) = stack.pop() {
        let (ahead, said, before) = &position;
        let mut by_phone = BTreeMap::<u32, Vec<usize>>::new();
        ahead.iter().for_each(|&word| by_phone.entry(lexicon[word][*said]).or_default().push(word));
        let shares: Vec<f32> = by_phone.keys().map(|_| 0.1 + rng.f32()).collect();
        let scale = total / shares.iter().sum::<f32>();
        let mut arcs = Vec::new();
        for ((phone, rest), share) in by_phone.into_iter().zip(shares) {
            let olabel = if rest.len() == 1 && ahead.len() > 1 { rest[0] as u32 + 1 } else { 0 };
            let next = match said + 1 {
                5 => (successors[rest[0]].clone(), 0, phone),
                said => (rest, said, phone),
            };
            let count = numbers.len() as u32;
            let next = *numbers.entry(next.clone()).or_insert_with(|| {
                stack.push(next);
                count
            });
            let weight = (-(share * scale).ln() * 1024.0).round() / 1024.0;
            arcs.push(Arc {
                ilabel: label(phone, *before),
                olabel,
                weight: weight.to_bits(),
                next,
            });
        }
        states.insert(numbers[&position], arcs);
    }
    states.into_values().collect()
}

/// What `add-self-loops` does, with every transition's probability a half.
fn with_self_loops(mut states: Vec<Vec<Arc>>) -> Graph {
    let mut entering = vec![BTreeSet::new(); states.len()];
    entering[0].insert(0);
    states.iter().flatten().for_each(|arc| _ = entering[arc.next as usize].insert(arc.ilabel));
    let (core, mut split) = (states.len(), BTreeMap::new());
    let mut added = Vec::new();
    for arc in states.iter_mut().flatten().filter(|arc| entering[arc.next as usize].len() > 1) {
        arc.next = *split.entry((arc.next, arc.ilabel)).or_insert_with(|| {
            added.push((
                arc.ilabel,
                vec![Arc { ilabel: 0, olabel: 0, weight: ONE, next: arc.next }],
            ));
            (core + added.len() - 1) as u32
        });
    }
    let lone = |labels: &BTreeSet<u32>| if labels.len() == 1 { labels.iter().sum() } else { 0 };
    let all = entering.iter().map(lone).zip(states).chain(added);
    graph_of((0..).zip(all).map(|(state, (label, mut arcs))| {
        if label != 0 {
            arcs.iter_mut()
                .for_each(|arc| arc.weight = (f32::from_bits(arc.weight) + LN_2).to_bits());
            arcs.push(Arc { ilabel: label - 1, olabel: 0, weight: LN_2.to_bits(), next: state });
        }
        (if state == 0 { ONE } else { ZERO }, arcs)
    }))
}

fn mkgraph(seed: u64, words: usize) -> Graph {
    with_self_loops(determinised(&mut Rng::with_seed(seed), words, 1.05))
}

#[test]
fn a_graph_from_mkgraph_comes_back_whole_in_slices_and_in_runs() {
    let graph = mkgraph(0, 1000);
    assert!(GraphKind::of(&graph).is_worth_rearranging && graph.items() >= MIN_LARGE_SIZE);
    for run in take_graphs(&mut runs::split(graph.clone(), graph.items() / 2 + 50)) {
        comes_back_in_every_mode(&[run]);
    }
    let graphs = [graph];
    comes_back_in_every_mode(&graphs);
    let [one, four] = [1, 4].map(|threads| encode_as(&graphs, true, 2, threads));
    assert!(decode(&one.structure, &one.weights, Level::Default, 4).unwrap() == graphs);
    assert!((one.structure, one.weights) == (four.structure, four.weights));
}

#[test]
fn a_graph_that_breaks_mkgraphs_rules_comes_back() {
    let graph = mkgraph(1, 200);
    for seed in 0..40 {
        let (rng, mut graph) = (&mut Rng::with_seed(seed), graph.clone());
        match seed % 4 {
            0 => disturb(rng, &mut graph, 1 + seed as usize),
            1 => graph = graph.renumbered(&graph.depth_first_order()),
            _ => {
                // One field of one arc, as often among the split states as before them.
                let (states, arcs) = (graph.num_states() as u32, graph.arcs.len());
                let other = graph.arcs[rng.usize(..arcs)];
                let arc = &mut graph.arcs[arcs - 1 - rng.usize(..arcs >> (seed % 4 * 3 - 6))];
                match rng.u8(..4) {
                    0 => arc.ilabel = other.ilabel,
                    1 => arc.olabel = 7,
                    2 => arc.weight = [other.weight, ZERO][rng.usize(..2)],
                    _ => arc.next = rng.u32(..states),
                }
            }
        }
        comes_back_in_every_mode(&[graph]);
    }
}

#[test]
fn rearranging_saves_a_tenth_of_even_a_small_graphs_structure() {
    let graph = mkgraph(2, 400);
    // A run that is not its FST's first can't be rearranged.
    let mut run = Graph { first_state: 1, ..graph.clone() };
    run.arcs.iter_mut().for_each(|arc| arc.next += 1);
    for level in LEVELS {
        let [whole, as_run] = [&graph, &run].map(|it| sizes(std::slice::from_ref(it), level).0);
        assert!(10 * whole < 9 * as_run, "{whole} {as_run}");
    }
}

#[test]
fn a_graph_whose_words_come_in_order_is_taken_for_a_lexicon() {
    let mut graph = mkgraph(6, 400);
    assert!(GraphKind::of(&graph).is_decoder_graph);
    let with_words = graph.arcs.iter_mut().filter(|arc| arc.olabel != 0);
    (4..).zip(with_words).for_each(|(count, arc)| arc.olabel = count / 4);
    assert!(!GraphKind::of(&graph).is_decoder_graph);
}

#[test]
fn the_last_weight_of_a_state_is_as_cheap_whatever_its_total() {
    let bits = |total| {
        let graph = with_self_loops(determinised(&mut Rng::with_seed(3), 400, total));
        bits_of_stream(&graph, "weight")
    };
    let (one, more) = (bits(1.0), bits(1.05));
    assert!(more < 1.05 * one, "{one} {more}");
}

#[test]
fn damage_to_a_decoder_graph_is_survived() {
    let (rng, graphs) = (&mut Rng::with_seed(4), [mkgraph(4, 800)]);
    let coded = [
        encode_as(&graphs, true, 1, 1),
        encode_as(&graphs, true, 2, 1),
        encode(&graphs, Level::Best, 1),
    ];
    for (coded, level) in coded.iter().zip([Level::Default, Level::Default, Level::Best]) {
        for round in 0..45 {
            let mut structure = coded.structure.clone();
            // The sizes stand at the front and the file's order at the back.
            let at = match (round % 3, structure.len()) {
                (0, _) => rng.usize(..40),
                (1, len) => rng.usize(len - len / 8..len),
                (_, len) => rng.usize(..len),
            };
            structure[at] ^= rng.u8(1..);
            if let Ok(decoded) = decode(&structure, &coded.weights, level, 1) {
                assert!(decoded.iter().map(Graph::items).sum::<usize>() <= 4096 * structure.len());
            }
        }
    }
}

#[test]
fn a_word_that_lookahead_has_weighed_costs_few_bits_in_another_context() {
    let rng = &mut Rng::with_seed(5);
    let mut floats = |count| (0..count).map(|_| 1.0 + rng.f32()).collect::<Vec<_>>();
    let (of_hcl, of_g) = (floats(20 * 20), floats(100));
    let remainder = |weight: f32| weight - (weight * 1024.0).round() / 1024.0;
    // A chain of states, each with a self-loop, an arc onward and three words.
    let mut entering = (0, 0.0);
    let graph = graph_of((0..8000).map(|state| {
        let (before, ahead) = entering;
        let arc = |phone: usize, olabel, cost: f32, next| {
            let weight = (of_hcl[20 * before + phone] + cost).to_bits();
            Arc { ilabel: 2 * phone as u32 + 2, olabel, weight, next }
        };
        let weight = (LN_2 + remainder(ahead)).to_bits();
        let mut arcs = vec![Arc { ilabel: 2 * before as u32 + 1, olabel: 0, weight, next: state }];
        entering = (rng.usize(..20), rng.f32());
        arcs.push(arc(entering.0, 0, entering.1, (state + 1) % 8000));
        for word in [(); 3].map(|()| rng.usize(..of_g.len())) {
            let steps = f32::from(rng.u8(..)) / 1024.0;
            arcs.push(arc(rng.usize(..20), word as u32 + 1, of_g[word] + steps, 0));
        }
        (ZERO, arcs)
    }));
    // Each of the five floats would take over 20 bits but the self-loop's, which would take 14.
    let bits = bits_of_stream(&graph, "weight") / 8000.0;
    assert!(bits < 70.0, "{bits}");
    comes_back_in_every_mode(&[graph]);
}
