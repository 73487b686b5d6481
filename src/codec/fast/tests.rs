use fastrand::Rng;

use super::bits::{BitPacker, BitUnpacker};
use super::values::{read_column, write_column};
use super::*;
use crate::graph::{Arc, ONE, WeightKind, ZERO};
use crate::segment::{runs, take_graphs};

/// States of every size, many of them much like an earlier one, with weights of any kind.
fn random_graph(rng: &mut Rng) -> Graph {
    let kinds = [WeightKind::Double, WeightKind::Words(3), WeightKind::CompactLattice];
    let mut graph = Graph::new(kinds.get(rng.usize(..12)).copied().unwrap_or(WeightKind::Float));
    let (states, labels, mut frontier) = (rng.u32(..400), 1 << rng.u32(1..32), 0);
    let weight = |rng: &mut Rng, graph: &mut Graph| {
        let any = [rng.u32(..), (rng.u8(..9) as f32).to_bits(), rng.f32().to_bits()];
        let mut bytes = any[rng.usize(..3)].to_le_bytes().repeat(graph.weights.kind().width() / 4);
        if graph.weights.kind() == WeightKind::CompactLattice {
            let ids = rng.u32(..9);
            bytes.splice(
                8..,
                [ids].into_iter().chain((0..ids).map(|_| rng.u32(..3))).flat_map(u32::to_le_bytes),
            );
        }
        [ONE, ZERO].get(rng.usize(..8)).copied().unwrap_or_else(|| graph.weights.add(&bytes))
    };
    for state in 0..states {
        let first = graph.arcs.len();
        if state > 0 && rng.bool() {
            graph
                .arcs
                .extend_from_within(graph.arc_range(rng.usize(..state as usize) >> rng.u8(..6)));
        }
        for _ in 0..[0, 1, 2, 3, 14, 70, 300][rng.usize(..7) * rng.usize(..7) / 6] {
            let (ilabel, weight) = (rng.u32(..labels) >> rng.u8(..32), weight(rng, &mut graph));
            frontier += u32::from(rng.bool());
            let next = [state, state + 1, frontier, rng.u32(..), rng.u32(..5) * 77][rng.usize(..5)]
                % states;
            let olabel = [0, ilabel, rng.u32(..)][rng.usize(..3)];
            graph
                .arcs
                .insert(rng.usize(first..=graph.arcs.len()), Arc { ilabel, olabel, weight, next });
        }
        graph.arcs.truncate(first + 600);
        if rng.bool() {
            graph.arcs[first..].sort_by_key(|arc| arc.ilabel);
        }
        let weight = if rng.bool() { ZERO } else { weight(rng, &mut graph) };
        graph.end_state(weight);
    }
    graph.start = (states > 0).then(|| rng.u32(..states));
    graph
}

fn random_frame(rng: &mut Rng) -> Vec<Graph> {
    let graphs = (0..rng.u8(1..4))
        .map(|_| runs::split(random_graph(rng), [500, usize::MAX][rng.usize(..2)]));
    graphs.flat_map(|mut runs| take_graphs(&mut runs)).collect()
}

#[test]
fn any_frame_comes_back_whatever_the_threads() {
    for seed in 0..60 {
        let (graphs, weights_apart) = (random_frame(&mut Rng::with_seed(seed)), seed % 5 == 0);
        let [coded, other] = [1, 2].map(|threads| {
            encode(&graphs, weights_apart, super::Content::Fsts, None, &Workers::of(threads))
                .unwrap()
        });
        assert!((&coded.structure, &coded.weights) == (&other.structure, &other.weights));
        assert!(
            decode(&coded.structure, &coded.weights, &Workers::of(1)).unwrap().0 == graphs,
            "seed {seed}"
        );
        if weights_apart {
            let bare: Vec<_> = graphs.iter().map(weight_stream::without_weights).collect();
            assert!(
                decode(&coded.structure, &[], &Workers::of(1)).unwrap().0 == bare,
                "seed {seed}"
            );
        }
    }
}

/// A run of states whose arcs have a label that follows from the last one, in one of several ways.
fn run_with_followers(rng: &mut Rng, first_state: u32, way: u32) -> Graph {
    let mut run = Graph { first_state, ..Graph::new(WeightKind::Float) };
    for next in first_state..first_state + 20_000 {
        let (label, weight) = (rng.u32(1..200), rng.f32().to_bits());
        let labels = [label, (label * label + 77 * way) % 3001];
        run.arcs.extend(labels.map(|ilabel| Arc { ilabel, olabel: 0, weight, next }));
        run.end_state(ZERO);
    }
    run
}

#[test]
fn frames_that_are_alike_have_the_same_tables_and_others_their_own() {
    let (mut chain, rng, workers) =
        (TableChain::default(), &mut Rng::with_seed(1), &Workers::of(1));
    let mut models = Vec::<StaticModel>::new();
    for (place, way) in (1..).zip([0, 0, 1, 1]) {
        let runs = [run_with_followers(rng, place << 16, way)];
        let coded =
            encode(&runs, false, super::Content::Fsts, Some(&chain.next_link()), workers).unwrap();
        assert!(decode(&coded.structure, &[], workers).unwrap().0 == runs);
        let stream = StructureStream { bytes: &coded.structure, check: |_| Ok(()) };
        let mut model = stream.model(&stream.directory().unwrap()).unwrap();
        models.iter().for_each(|other| model.share_tables(other));
        models.push(model);
    }
    let are_shared = |pair: &[StaticModel]| {
        std::sync::Arc::ptr_eq(&pair[0].tokens, &pair[1].tokens)
            && std::sync::Arc::ptr_eq(&pair[0].dictionary.labels, &pair[1].dictionary.labels)
    };
    assert_eq!(models.windows(2).map(are_shared).collect::<Vec<_>>(), [true, false, true]);
}

#[test]
fn damaged_streams_fail_or_decode_to_what_they_claim() {
    let mut refused = 0;
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let coded =
            encode(&random_frame(rng), false, super::Content::Fsts, None, &Workers::of(1)).unwrap();
        for _ in 0..30 {
            let mut streams = [coded.structure.clone(), coded.weights.clone()];
            let stream = &mut streams[usize::from(!coded.weights.is_empty() && rng.bool())];
            let at = rng.usize(..stream.len()) >> rng.u8(..10);
            stream[at] ^= rng.u8(1..);
            match decode(&streams[0], &streams[1], &Workers::of(1)) {
                Ok((graphs, _)) => {
                    assert!(graphs.iter().map(Graph::items).sum::<usize>() <= items(&streams[0]))
                }
                Err(_) => refused += 1,
            }
        }
    }
    assert!(refused > 200, "{refused}");
}

#[test]
fn columns_of_any_spread_come_back_near_their_entropy() {
    let mut rng = Rng::with_seed(1);
    for bits in 0..=32 {
        let values: Vec<u32> =
            (0..2000).map(|_| (u64::from(rng.u32(..)) >> (32 - bits)) as u32).collect();
        let mut out = BitPacker::default();
        write_column(&mut out, values.iter().copied());
        assert!(out.len() <= 2000 * bits + 600, "{} for {bits}", out.len());
        assert_eq!(read_column(&mut BitUnpacker::at(&out.finish(), 0), 2000).unwrap(), values);
    }
}
