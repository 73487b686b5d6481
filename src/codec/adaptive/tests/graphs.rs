//! Seeded graphs of the kinds that each part of the model is for.

use std::collections::BTreeMap;
use std::f64::consts::LN_10;

use fastrand::Rng;

use crate::graph::{Arc, Graph, ONE, WeightKind, ZERO};

/// A float graph from each state's final weight and arcs, with start state 0.
pub fn graph_of(states: impl IntoIterator<Item = (u32, Vec<Arc>)>) -> Graph {
    let mut graph = Graph::new(WeightKind::Float);
    for (final_weight, arcs) in states {
        graph.arcs.extend(arcs);
        graph.end_state(final_weight);
    }
    graph.start = (graph.num_states() > 0).then_some(0);
    graph
}

pub fn arc(label: u32, weight: f32, next: u32) -> Arc {
    Arc { ilabel: label, olabel: label, weight: weight.to_bits(), next }
}

/// Any kind of weight, with odd values, odd labels, loops, duplicates and repeated states.
pub fn odd(rng: &mut Rng) -> Graph {
    let kinds = [
        WeightKind::Float,
        WeightKind::Float,
        WeightKind::Double,
        WeightKind::Words(3),
        WeightKind::CompactLattice,
    ];
    let kind = kinds[rng.usize(..kinds.len())];
    let mut graph = Graph::new(kind);
    let (states, labels, step) =
        (rng.u32(..60), rng.u32(1..20), [0.25, 1e-3, 0.7311][rng.usize(..3)]);
    graph.start = (states > 0 && rng.bool()).then(|| rng.u32(..states));
    let weight = |rng: &mut Rng, graph: &mut Graph| {
        let float = |rng: &mut Rng| match rng.u8(..12) {
            0 => [0x8000_0000, ZERO, 0xff80_0000, u32::MAX, u32::MAX / 2, 1][rng.usize(..6)],
            1 => rng.u32(..),
            _ => (f32::from(rng.u8(..)) * step).to_bits(),
        };
        let mut words: Vec<u32> = (0..kind.width() / 4).map(|_| float(rng)).collect();
        if kind == WeightKind::CompactLattice {
            words[2] = rng.u32(..6);
            words.extend((0..words[2]).map(|_| [7, 7, 8, u32::MAX][rng.usize(..4)]));
        }
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        [ONE, ZERO].get(rng.usize(..10)).copied().unwrap_or_else(|| graph.weights.add(&bytes))
    };
    for state in 0..states {
        if state > 0 && rng.u8(..4) == 0 {
            graph.arcs.extend_from_within(graph.arc_range(rng.usize(..state as usize)));
        }
        for _ in 0..rng.u8(..4) {
            let mut label =
                || if rng.u8(..30) == 0 { u32::MAX - rng.u32(..2) } else { rng.u32(..labels) };
            let (ilabel, olabel) = (label(), label());
            let next = [state, (state + 1) % states, rng.u32(..states)][rng.usize(..3)];
            let weight = weight(rng, &mut graph);
            graph.arcs.push(Arc { ilabel, olabel, weight, next });
        }
        let final_weight = if rng.bool() { ZERO } else { weight(rng, &mut graph) };
        graph.end_state(final_weight);
    }
    graph
}

const SENTENCE_START: u32 = u32::MAX;
const SENTENCE_END: u32 = 0;

/// An interpolated Kneser-Ney model of a random text, its weights printed as in an ARPA file.
/// Of the n-grams above the first order, about `pruned` in 100 are then dropped.
pub fn kneser_ney(rng: &mut Rng, sentences: usize, order: usize, pruned: u8) -> Graph {
    let mut counts = BTreeMap::<Vec<u32>, BTreeMap<u32, u32>>::new();
    for _ in 0..sentences {
        let mut text = vec![SENTENCE_START];
        text.extend(
            (0..rng.u8(1..12)).map(|_| (200f64.powf(rng.f64())) as u32).chain([SENTENCE_END]),
        );
        for end in 1..text.len() {
            // A shorter history counts a word only when the longer one first meets it.
            for start in end.saturating_sub(order - 1)..=end {
                let count = counts
                    .entry(text[start..end].to_vec())
                    .or_default()
                    .entry(text[end])
                    .or_default();
                *count += 1;
                if *count > 1 {
                    break;
                }
            }
        }
    }
    let mut histories: Vec<&[u32]> = counts.keys().map(Vec::as_slice).collect();
    histories.sort_by_key(|history| history.len());
    let mut chances = BTreeMap::<(&[u32], u32), f64>::new();
    let mut backoffs = BTreeMap::new();
    for &history in &histories {
        let discount =
            |count: u32| [0.6, 1.1, 1.4][count.min(3) as usize - 1] + 0.01 * history.len() as f64;
        let words = &counts[history];
        let total = f64::from(words.values().sum::<u32>());
        let backoff = words.values().map(|&count| discount(count)).sum::<f64>() / total;
        backoffs.insert(history, backoff);
        for (&word, &count) in words {
            let lower = history
                .get(1..)
                .map_or(1.0 / words.len() as f64, |shorter| chances[&(shorter, word)]);
            chances.insert(
                (history, word),
                (f64::from(count) - discount(count)) / total + backoff * lower,
            );
        }
    }
    histories.retain(|history| history.len() < 2 || rng.u8(..100) >= pruned);
    let numbers: BTreeMap<&[u32], u32> = histories.iter().copied().zip(0..).collect();
    let longest = |words: &[u32]| {
        (0..=words.len()).find_map(|start| numbers.get(&words[start..]).copied()).unwrap_or(0)
    };
    let printed = |chance: f64| ((-chance.log10() * 1e6).round() * 1e-6 * LN_10) as f32;
    graph_of(histories.iter().map(|&history| {
        let mut arcs = Vec::from_iter(
            history.get(1..).map(|shorter| arc(0, printed(backoffs[history]), longest(shorter))),
        );
        let mut final_weight = ZERO;
        for &word in
            counts[history].keys().filter(|_| history.is_empty() || rng.u8(..100) >= pruned)
        {
            let weight = printed(chances[&(history, word)]);
            match word {
                SENTENCE_END => final_weight = weight.to_bits(),
                _ => arcs.push(arc(word, weight, longest(&[history, &[word]].concat()))),
            }
        }
        (final_weight, arcs)
    }))
}

/// Spoils a few arcs of a float graph, in each way that a model may not expect.
pub fn disturb(rng: &mut Rng, graph: &mut Graph, times: usize) {
    for _ in 0..times {
        let range = graph.arc_range(rng.usize(..graph.num_states()));
        let (states, arcs) = (graph.num_states() as u32, &mut graph.arcs[range]);
        let Some(index) = rng.choice(0..arcs.len()) else { continue };
        match rng.u8(..6) {
            0 => rng.shuffle(arcs),
            1 => arcs[index].next = rng.u32(..states),
            2 => arcs[index] = arcs[rng.usize(..arcs.len())],
            3 => arcs[index].ilabel = rng.u32(..),
            4 => arcs[index].weight = [ZERO, ONE, u32::MAX, rng.u32(..)][rng.usize(..4)],
            _ => arcs.rotate_left(1),
        }
    }
}

/// A tree numbered depth first, weighted as by Kaldi's `add-self-loops`.
pub fn decoder_graph(rng: &mut Rng, states: usize) -> Graph {
    let stay = |label: u32| 0.2 + f64::from(label) / 100.0;
    let mut rows: Vec<(u32, Vec<Arc>)> = vec![(1, Vec::new())];
    let mut path = vec![0];
    for state in 1..states {
        path.truncate(
            rng.usize(1..=path.len()).max(rng.usize(path.len().saturating_sub(2)..=path.len())),
        );
        let (own, arcs) = &mut rows[path[path.len() - 1]];
        let (label, exit) = (rng.u32(1..40), (-0.1 * (1.0 - stay(*own)).ln()) as f32);
        arcs.push(arc(2 * label, f32::from(rng.u8(..)) / 1024.0 + exit, state as u32));
        rows.push((label, Vec::new()));
        path.push(state);
    }
    graph_of((0..).zip(rows).map(|(state, (label, mut arcs))| {
        arcs.push(arc(2 * label - 1, (-0.1 * stay(label).ln()) as f32, state));
        (ZERO, arcs)
    }))
}

/// The paper's G1 with one label, and A1 with ten.
pub fn erdos_renyi(rng: &mut Rng, labels: u32) -> Graph {
    graph_of((0..1000).map(|_| {
        let targets: Vec<u32> = (0..1000).filter(|_| rng.u8(..100) == 0).collect();
        (ZERO, targets.into_iter().map(|next| arc(rng.u32(1..=labels), 0.0, next)).collect())
    }))
}
