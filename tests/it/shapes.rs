//! Graphs of unusual shapes: none is larger than under xz, and those in many frames come back.

use std::io::Write;

use fastrand::Rng;
use fstlza::{CompressOptions, DecompressOptions};
use lzma_rust2::{XzOptions, XzWriter};

use crate::common::*;
use crate::model::{Arc, Model, State, to_archive};

const NOT_FINAL: f32 = f32::INFINITY;

fn arc(ilabel: usize, olabel: usize, weight: f32, next: usize) -> Arc {
    Arc { ilabel: ilabel as u32, olabel: olabel as u32, weight: weight.to_bits().into(), next }
}

fn state(final_weight: f32, arcs: impl IntoIterator<Item = Arc>) -> State {
    State { final_weight: final_weight.to_bits().into(), arcs: arcs.into_iter().collect() }
}

fn fst(states: impl IntoIterator<Item = State>) -> Model {
    let states = states.into_iter().collect();
    Model { arc_type: "standard".into(), properties: 3, start: Some(0), states }
}

fn chain(steps: impl IntoIterator<Item = (usize, usize, f32)>) -> Model {
    let link =
        |(next, (ilabel, olabel, weight))| state(NOT_FINAL, [arc(ilabel, olabel, weight, next)]);
    fst((1..).zip(steps).map(link).chain([state(0.0, [])]))
}

/// Each has about `n` arcs or states.
fn shapes(n: usize, rng: &mut Rng) -> Vec<(&'static str, Model)> {
    let side = n.isqrt();
    let loops = |arc: &mut dyn FnMut(usize) -> Arc| fst([state(0.0, (1..n).map(arc))]);
    let square = |arc: fn(usize, usize) -> Arc| {
        fst((0..side).map(|from| state(0.0, (0..side).map(|to| arc(from, to)))))
    };
    let text: Vec<_> = (0..n / 20).map(|_| (rng.usize(1..5), rng.usize(1..5), rng.f32())).collect();
    let repeated = || text.iter().copied().cycle().take(n);
    let mut copies = |degree: usize, arc: fn(&mut Rng, usize) -> Arc| {
        let mut row = || {
            let mut arcs: Vec<Arc> = (0..degree).map(|_| arc(rng, n / degree)).collect();
            arcs.sort();
            state(0.0, arcs)
        };
        let rows: Vec<State> = (0..n / degree / 10).map(|_| row()).collect();
        fst((0..n / degree).map(|_| rows[rng.usize(..rows.len())].clone()))
    };
    let copied_states = copies(8, |rng, states| {
        arc(rng.usize(..99), rng.usize(..99), rng.f32(), rng.usize(..states))
    });
    let copied_neighbours = copies(20, |rng, states| arc(1, 1, 0.0, rng.usize(..states)));
    let mut word = 0;
    vec![
        ("copied states", copied_states),
        ("copied neighbours", copied_neighbours),
        ("unigram", loops(&mut |word| arc(word, word, (1e5 / rng.u8(1..9) as f32).ln(), 0))),
        (
            "unigram with gaps",
            loops(&mut |_| {
                word += rng.usize(1..9);
                arc(word, word, (1e5 / rng.u8(1..9) as f32).ln(), 0)
            }),
        ),
        ("relabelling", loops(&mut |label| arc(label, 2 * label + 5, 0.0, 0))),
        ("Zipf's law", loops(&mut |word| arc(word, word, (word as f32).ln(), 0))),
        ("edits", loops(&mut |pair| arc(pair / side, pair % side, 1.0, 0))),
        ("counting", chain((1..n).map(|label| (label, label, 0.0)))),
        ("repeated text", chain(repeated())),
        ("repeated weights", chain(repeated().map(|(.., weight)| (1, 1, weight)))),
        ("repeated finals", fst(repeated().map(|(.., weight)| state(weight, [])))),
        ("complete", square(|_, to| arc(1, 1, 0.0, to))),
        ("CTC", square(|from, to| arc(to + 1, if from == to { 0 } else { to }, 0.0, to))),
        ("context", square(|from, to| arc(1000 * from + to, to, 0.0, to))),
        (
            "grid",
            fst((0..n)
                .map(|at| state(0.0, [1, side].map(|step| arc(step, step, 1.0, (at + step) % n))))),
        ),
        (
            "noise",
            fst((0..n)
                .map(|_| state(0.0, [arc(rng.usize(..1 << 31), 0, rng.f32(), rng.usize(..n))]))),
        ),
    ]
}

fn xz_len(bytes: &[u8]) -> usize {
    let mut options = XzOptions::with_preset(9);
    options.lzma_options.dict_size = bytes.len().next_power_of_two() as u32;
    let mut writer = XzWriter::new(Vec::new(), options).unwrap();
    writer.write_all(bytes).unwrap();
    writer.finish().unwrap().len()
}

#[test]
fn no_shape_over_ten_kilobytes_is_larger_than_under_xz() {
    let mut larger = Vec::new();
    for (name, fst) in [900, 20_000].into_iter().flat_map(|n| shapes(n, &mut Rng::with_seed(1))) {
        let bytes = fst.to_bytes();
        let xz = xz_len(&bytes);
        for best in [false, true] {
            let compressed = compress(&bytes, CompressOptions::new().best(best)).unwrap();
            assert!(decompress(&compressed, DecompressOptions::new()).unwrap() == bytes, "{name}");
            larger.extend((compressed.len() > xz).then_some((name, best, compressed.len(), xz)));
        }
    }
    assert_eq!(larger, []);
}

/// Most states are first reached two or three frames of 20,000 items before their own.
fn breadth_first(rng: &mut Rng, states: usize) -> Model {
    let labels: Vec<usize> = (0..states).map(|_| rng.usize(2..4000)).collect();
    fst((0..states).map(|at| {
        let ahead = (at + 16_000) % states;
        state(NOT_FINAL, [arc(labels[at] - 1, 0, 0.5, at), arc(labels[ahead], 0, rng.f32(), ahead)])
    }))
}

#[test]
fn frames_that_build_on_others_come_back_on_any_threads_by_key_and_without_weights() {
    let rng = &mut Rng::with_seed(2);
    let fsts = [breadth_first(rng, 50_000), Model::random(1, 20), breadth_first(rng, 45_000)];
    let archive = to_archive(&fsts);
    for best in [false, true] {
        let options = || CompressOptions::new().best(best).frame_items(20_000);
        let compressed = compress(&archive, options().threads(1).verify(true)).unwrap();
        // A state has 12 bits of label and 25 of weight, and its self-loop 12 more without its kin.
        assert!(8 * compressed.len() < 47 * 95_000, "{}", compressed.len());
        assert!(compressed == compress(&archive, options().threads(4)).unwrap());
        for threads in [1, 2, 5] {
            assert!(
                decompress(&compressed, DecompressOptions::new().threads(threads)).unwrap()
                    == archive
            );
        }
        for (index, fst) in fsts.iter().enumerate() {
            let picked =
                decompress(&compressed, DecompressOptions::new().key(format!("utt{index}")));
            assert!(picked.unwrap() == fst.to_bytes());
        }
        let mut weights = Vec::new();
        let main = compress(&fsts[0].to_bytes(), options().weights_file(&mut weights)).unwrap();
        let stripped = decompress(&main, DecompressOptions::new().strip_weights(true)).unwrap();
        assert!(Model::from_bytes(&stripped).states == fsts[0].clone().stripped().states);
    }
}
