mod decoder_graphs;
mod gains;
mod graphs;

use fastrand::Rng;

use super::plan::FramePlan;
use super::{Dependencies, InterFrameContext, trie_order};
use crate::codec::renumber::renumber;
use crate::codec::{Coded, GraphCodec, Level, StreamCost, Version, Workers};
use crate::graph::{Graph, ONE, ZERO};
use crate::segment::{runs, take_graphs};
use crate::{Error, Progress, Result};
use graphs::*;

const LEVELS: [Level; 2] = [Level::Default, Level::Best];

fn encode(graphs: &[Graph], level: Level, threads: usize) -> Coded {
    super::encode(graphs, &[], level, &InterFrameContext::default(), &Workers::of(threads)).unwrap()
}

/// At the default level, as only a larger frame would be.
fn encode_as(graphs: &[Graph], low_complexity: bool, substreams: usize, threads: usize) -> Coded {
    let mut plan = FramePlan::new(graphs, &[], Level::Default, Dependencies::default());
    (plan.header.low_complexity, plan.header.substreams) = (low_complexity, substreams);
    super::encode_at::<false>(plan, &InterFrameContext::default(), &Workers::of(threads)).unwrap()
}

fn decode(structure: &[u8], weights: &[u8], level: Level, threads: usize) -> Result<Vec<Graph>> {
    let coded = Coded { structure: structure.to_vec(), weights: weights.to_vec() };
    decode_with(&coded, level, &Workers::of(threads)).map(|(graphs, _)| graphs)
}

fn decode_with(
    coded: &Coded,
    level: Level,
    workers: &Workers,
) -> Result<(Vec<Graph>, Vec<StreamCost>)> {
    super::decode(coded, level, Version::LATEST, &Default::default(), workers, true)
}

/// Checks the round trip with and without weights, and returns the two streams' sizes.
#[track_caller]
fn sizes(graphs: &[Graph], level: Level) -> (usize, usize) {
    let coded = encode(graphs, level, 2);
    assert!(decode(&coded.structure, &coded.weights, level, 2).unwrap() == graphs);
    let mut stripped = graphs.to_vec();
    stripped.iter_mut().for_each(Graph::strip_weights);
    assert!(decode(&coded.structure, &[], level, 1).unwrap() == stripped);
    (coded.structure.len(), coded.weights.len())
}

#[track_caller]
fn comes_back_in_every_mode(graphs: &[Graph]) {
    let coded = encode_as(graphs, true, 1, 1);
    assert!(decode(&coded.structure, &coded.weights, Level::Default, 1).unwrap() == graphs);
    for level in LEVELS {
        sizes(graphs, level);
    }
}

fn bits_of_stream(graph: &Graph, name: &str) -> f64 {
    let coded = encode(std::slice::from_ref(graph), Level::Default, 1);
    let (_, costs) = decode_with(&coded, Level::Default, &Workers::of(1)).unwrap();
    let total: f64 = costs.iter().map(|cost| cost.bits).sum();
    assert!((total / 8.0 - (coded.structure.len() + coded.weights.len()) as f64).abs() < 8.0);
    costs.iter().filter(|cost| cost.name == name).map(|cost| cost.bits).sum()
}

/// A frame of anything: whole graphs and runs, of any kind, side by side.
fn mixed_frame(rng: &mut Rng) -> Vec<Graph> {
    let mut graphs = Vec::new();
    for _ in 0..rng.u8(1..4) {
        let mut graph = match rng.u8(..4) {
            0 => {
                let (order, pruned) = (rng.usize(2..6), [0, 5, 20][rng.usize(..3)]);
                kneser_ney(rng, 30, order, pruned)
            }
            1 => decoder_graph(rng, 300),
            _ => odd(rng),
        };
        if graph.num_states() > 0 && graph.weights.stored_len() == 0 {
            let times = rng.usize(..12);
            disturb(rng, &mut graph, times);
        }
        let max_items = if rng.u8(..4) == 0 { rng.usize(1..200) } else { usize::MAX };
        graphs.extend(take_graphs(&mut runs::split(graph, max_items)));
    }
    graphs
}

#[test]
fn any_frame_comes_back_at_both_levels() {
    for seed in 0..400 {
        println!("seed {seed}");
        let graphs = mixed_frame(&mut Rng::with_seed(seed));
        comes_back_in_every_mode(&graphs);
    }
}

#[test]
fn a_group_of_odd_floats_that_is_large_enough_for_every_part_comes_back() {
    let rng = &mut Rng::with_seed(0);
    let graphs =
        std::iter::repeat_with(|| odd(rng)).filter(|graph| graph.weights.stored_len() == 0);
    let mut graphs: Vec<Graph> = graphs.take(200).collect();
    // No grid fits these.
    graphs
        .iter_mut()
        .flat_map(|graph| &mut graph.arcs)
        .for_each(|arc| arc.weight ^= arc.weight >> 13 & 0x3ff);
    comes_back_in_every_mode(&graphs);
}

#[test]
fn pruned_models_whose_backoffs_skip_an_order_come_back() {
    let mut modelled = 0;
    for seed in 0..24 {
        let graph = kneser_ney(&mut Rng::with_seed(seed), 300, 5, seed as u8 / 2);
        modelled += usize::from(trie_order(&graph).is_some());
        for level in LEVELS {
            sizes(std::slice::from_ref(&graph), level);
        }
    }
    assert!(modelled >= 20, "{modelled} were taken for back-off models");
}

#[test]
fn the_bytes_do_not_depend_on_threads() {
    let rng = &mut Rng::with_seed(1);
    let graphs = [kneser_ney(rng, 1500, 3, 0), decoder_graph(rng, 9000)];
    for level in LEVELS {
        let (one, two) = (encode(&graphs, level, 1), encode(&graphs, level, 2));
        assert!((one.structure, one.weights) == (two.structure, two.weights));
    }
}

#[test]
fn a_backoff_model_in_substreams_comes_back_and_costs_little_more() {
    for (seed, order, pruned) in [(0, 3, 0), (1, 4, 10)] {
        let rng = &mut Rng::with_seed(seed);
        let mut graphs = [kneser_ney(rng, 3000, order, pruned)];
        disturb(rng, &mut graphs[0], pruned.into());
        assert!(trie_order(&graphs[0]).is_some());
        let len = |coded: &Coded| coded.structure.len() + coded.weights.len();
        for (low_complexity, substreams) in [(false, 2), (true, 2), (false, 8)] {
            let coded = encode_as(&graphs, low_complexity, substreams, 3);
            assert!(coded.weights == encode_as(&graphs, low_complexity, substreams, 1).weights);
            for threads in [1, 3] {
                assert!(
                    decode(&coded.structure, &coded.weights, Level::Default, threads).unwrap()
                        == graphs
                );
            }
            assert!(
                substreams > 2
                    || 10 * len(&coded) < 11 * len(&encode_as(&graphs, low_complexity, 1, 1))
            );
            for _ in 0..12 {
                let mut damaged = coded.structure.clone();
                damaged[rng.usize(..coded.structure.len())] ^= rng.u8(1..);
                // Any result will do but a panic.
                let _ = decode(&damaged, &coded.weights, Level::Default, 2);
            }
        }
    }
}

#[test]
fn both_models_report_progress_and_heed_a_cancellation() {
    let rng = &mut Rng::with_seed(2);
    for graph in [kneser_ney(rng, 12_000, 4, 0), decoder_graph(rng, 30_000)] {
        let progress = Progress::new();
        progress.expect(graph.items());
        let workers = Workers { threads: 2, ticker: progress.ticker(graph.items()) };
        let graphs = [graph];
        let encode = || super::encode(&graphs, &[], Level::Default, &Default::default(), &workers);
        let coded = encode().unwrap();
        // The workers still hold the ticker, so this is all from inside the model.
        assert!(progress.share_done() > 0.7, "{}", progress.share_done());
        progress.cancel();
        assert!(matches!(encode(), Err(Error::Cancelled)));
        assert!(matches!(decode_with(&coded, Level::Default, &workers), Err(Error::Cancelled)));
    }
}

#[test]
fn damaged_streams_fail_or_decode_within_their_budget() {
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let level = LEVELS[seed as usize % 2];
        let graphs = mixed_frame(rng);
        let coded =
            if seed % 4 == 0 { encode_as(&graphs, true, 1, 1) } else { encode(&graphs, level, 1) };
        for _ in 0..20 {
            let mut streams = [coded.structure.clone(), coded.weights.clone()];
            let stream = &mut streams[usize::from(!coded.weights.is_empty() && rng.bool())];
            let at = rng.usize(..stream.len());
            stream[at] ^= rng.u8(1..);
            if let Ok(graphs) = decode(&streams[0], &streams[1], level, 1) {
                assert!(graphs.iter().map(Graph::items).sum::<usize>() <= 4096 * streams[0].len());
            }
        }
    }
}

#[test]
fn a_count_that_the_stream_cannot_back_is_refused() {
    let error = decode(&[0x80, 0x80, 0x80, 0x10, 0, 2, 3], &[], Level::Default, 1).unwrap_err();
    assert!(error.to_string().contains("too short for what it claims"), "{error}");
}

#[test]
fn the_papers_random_models_are_within_six_percent_of_their_entropy() {
    // 10,700 and 15,100 bytes, less about 40 of a file that are not the graph.
    for (labels, limit) in [(1, 10_660), (10, 15_060)] {
        let mut graph = erdos_renyi(&mut Rng::with_seed(7), labels);
        assert!(sizes(std::slice::from_ref(&graph), Level::Default).0 <= limit);
        for state in 0..graph.num_states() {
            let range = graph.arc_range(state);
            graph.arcs[range].sort_by_key(|arc| arc.ilabel);
        }
        assert!(sizes(&[graph], Level::Default).0 <= limit);
    }
}

#[test]
fn a_large_plain_graph_is_as_close_to_its_entropy() {
    let rng = &mut Rng::with_seed(9);
    let mut row =
        || (0..5000).filter(|_| rng.u8(..80) == 0).map(|next| arc(1, 0.0, next)).collect();
    let graph = graph_of((0..5000).map(|_| (ZERO, row())));
    let entropy = 25e6 * (80f64.log2() + 79.0 * (80.0 / 79f64).log2()) / 80.0 / 8.0;
    assert!(sizes(&[graph], Level::Default).0 as f64 <= 1.06 * entropy);
}

#[test]
fn kneser_ney_weights_cost_about_a_bit_and_arpa_numbering_nothing() {
    let graph = kneser_ney(&mut Rng::with_seed(3), 3000, 3, 0);
    let arcs = graph.arcs.len() as f64;
    assert!(bits_of_stream(&graph, "weight") < 1.5 * arcs);
    assert!(
        bits_of_stream(&graph, "numbering") + bits_of_stream(&graph, "destination") < 0.05 * arcs
    );
}

#[test]
fn kaldis_exit_costs_and_depth_first_numbers_cost_next_to_nothing() {
    let graph = decoder_graph(&mut Rng::with_seed(4), 20_000);
    // Each state's entering arc has a random byte's worth of steps.
    assert!(bits_of_stream(&graph, "weight") < 8.8 * 20_000.0);
    assert!(bits_of_stream(&graph, "numbering") < 0.05 * 20_000.0);
}

#[test]
fn a_few_repeated_weights_on_self_loops_are_not_taken_for_exit_costs() {
    let rng = &mut Rng::with_seed(5);
    let mut graph = decoder_graph(rng, 5000);
    let half = std::f32::consts::LN_2;
    for (index, arc) in graph.arcs.iter_mut().enumerate() {
        arc.weight =
            if arc.ilabel % 8 == 0 && index % 2 == 0 { 2.0 * half } else { half }.to_bits();
    }
    assert!(bits_of_stream(&graph, "weight") < 0.7 * graph.arcs.len() as f64);
}

#[test]
fn extreme_shapes_come_back() {
    const SIZE: u32 = 300_000;
    let rng = &mut Rng::with_seed(6);
    let fan = (0..SIZE).map(|label| arc(label, label as f32 * 1.37, rng.u32(..2)));
    let fan = graph_of([(ZERO, fan.collect()), (ONE, Vec::new())]);
    let chain = graph_of((1..=SIZE).map(|next| (ZERO, vec![arc(1, 0.0, next % SIZE)])));
    let random = graph_of(
        (0..SIZE / 2).map(|_| (ZERO, vec![arc(rng.u32(..), rng.f32(), rng.u32(..SIZE / 2))])),
    );
    sizes(&[fan, random], Level::Default);
    assert!(sizes(&[chain], Level::Default).0 < 400);
}

#[test]
fn renumbering_finds_the_order_that_a_shuffle_hid() {
    let rng = &mut Rng::with_seed(8);
    for graph in [kneser_ney(rng, 300, 3, 0), decoder_graph(rng, 3000)] {
        let mut order: Vec<u32> = (0..graph.num_states() as u32).collect();
        rng.shuffle(&mut order);
        let shuffled = graph.renumbered(&order);
        let found = renumber(&shuffled, GraphCodec::Adaptive(Level::Default), &Workers::of(1))
            .unwrap()
            .unwrap();
        assert!(sizes(&[found], Level::Default).0 <= sizes(&[graph], Level::Default).0 * 102 / 100);
    }
}
