//! OpenFst's compressed format, and our stand-in for `fstcompress`.

use std::process::Command;

use fastrand::Rng;
use fstlza::{Codec, CompressOptions, DecompressOptions, Error};

use crate::common::{self, Folder, assert_says, has_tool, pipe, read_testdata, tool};
use crate::model::{Arc, Model, State};

fn encode(fst: &[u8]) -> fstlza::Result<Vec<u8>> {
    common::compress(fst, CompressOptions::new().codec(Codec::Fstz).verify(true))
}

fn decode(bytes: &[u8]) -> fstlza::Result<Vec<u8>> {
    common::decompress(bytes, DecompressOptions::new())
}

/// What `fstcompress` wrote for the sample: its input, its output and what it decodes that to.
fn sample(arc_type: &str) -> [Vec<u8>; 3] {
    ["const.fst", "fstz", "decoded.fst"]
        .map(|end| read_testdata(&format!("tools/{arc_type}.{end}")))
}

/// Each arc is its source, destination and label. The last state is final.
fn acceptor(states: usize, arcs: &[(usize, usize, u32)]) -> Model {
    let mut fst =
        Model { arc_type: "standard".into(), properties: 3, start: Some(0), states: vec![] };
    fst.states.resize(states, State { final_weight: fst.zero(), arcs: Vec::new() });
    fst.states[states - 1].final_weight = 0;
    for &(source, next, label) in arcs {
        fst.states[source].arcs.push(Arc { ilabel: label, olabel: label, weight: 0, next });
    }
    fst
}

/// `fstcompress` takes -0.0 for One.
pub fn shape(fst: &Model) -> Vec<u64> {
    let (mut fst, minus_zero) = (fst.clone(), fst.bits(-0.0));
    fst.weights().filter(|weight| **weight == minus_zero).for_each(|weight| *weight = 0);
    fst.shape()
}

#[test]
fn matches_the_files_that_fstcompress_wrote() {
    for arc_type in ["standard", "log", "log64"] {
        let [fst, compressed, decoded] = sample(arc_type);
        assert_eq!(encode(&fst).unwrap(), compressed, "{arc_type}");
        assert_eq!(decode(&compressed).unwrap(), decoded, "{arc_type}");
        assert_eq!(decode(&common::gzip(&compressed)).unwrap(), decoded, "{arc_type}");
    }
}

#[test]
fn decodes_the_old_table_header() {
    for (arc_type, flag) in [("standard", ""), ("log", "--arc_type=log"), ("log64", "")] {
        let [_, new, decoded] = sample(arc_type);
        let flags = 12 + arc_type.len();
        let old_head = [2_129_983_209, u32::from(new[flags])].map(u32::to_le_bytes).concat();
        let old = [&new[..4], &old_head, &new[flags + 1..]].concat();
        let (output, _) = Folder::new().run_with(&format!("fstcompress --decode {flag}"), &old, 0);
        assert_eq!(output, decoded, "{arc_type}");
    }
}

#[test]
fn an_fst_comes_back_isomorphic_or_is_refused() {
    let mut written = 0;
    for seed in 0..600 {
        let fst = Model::random(seed, 12);
        match encode(&fst.to_bytes()) {
            Ok(bytes) => {
                assert_eq!(shape(&Model::from_bytes(&decode(&bytes).unwrap())), shape(&fst));
                written += 1;
            }
            Err(error) => assert!(matches!(error, Error::Unsupported(_)), "seed {seed}: {error}"),
        }
    }
    assert!(written > 300, "{written}");
}

/// Many arcs a state and a few duplicates, whose weights land where an unstable sort puts them.
fn dense(seed: u64) -> Model {
    let mut rng = Rng::with_seed(seed);
    // State 1 teaches the dictionary each arc, so that state 2 can repeat one and still decode.
    let new = (1..30).map(|next| (0, next, 1));
    let known = (0..30).map(|next| (1, next, 2));
    let mut mixed: Vec<_> = (0..30).chain([rng.usize(..30)]).map(|next| (2, next, 2)).collect();
    rng.shuffle(&mut mixed);
    let mut fst = acceptor(30, &new.chain(known).chain(mixed).collect::<Vec<_>>());
    fst.weights().for_each(|weight| *weight = rng.f32().to_bits().into());
    fst
}

#[test]
fn writes_what_fstcompress_writes_whenever_that_decodes() {
    if !has_tool("fstcompress") {
        return;
    }
    let (mut same, mut refused) = (0, 0);
    let fsts = (0..120).map(|seed| Model::random(seed, 10)).chain((0..30).map(dense));
    for (case, fst) in fsts.enumerate() {
        let real = pipe(&mut Command::new("fstcompress"), &fst.to_bytes()).stdout;
        let flags = ["--decode", &format!("--arc_type={}", fst.arc_type)];
        let real_decode = |bytes: &[u8]| {
            let output = pipe(Command::new("fstcompress").args(flags), bytes);
            let is_right =
                output.status.success() && shape(&Model::from_bytes(&output.stdout)) == shape(&fst);
            is_right.then_some(output.stdout)
        };
        let has_start = fst.start.is_some() || fst.states.is_empty();
        match (encode(&fst.to_bytes()), has_start.then(|| real_decode(&real)).flatten()) {
            (Ok(ours), Some(decoded)) => {
                assert!(ours == real, "case {case}");
                assert!(decode(&real).unwrap() == decoded, "case {case}");
                same += 1;
            }
            (Ok(ours), None) => assert!(real_decode(&ours).is_some(), "case {case}"),
            (Err(error), Some(_)) => panic!("case {case}: {error}"),
            (Err(_), None) => refused += 1,
        }
    }
    assert!(same > 80 && refused > 10, "{same} and {refused}");
}

#[test]
fn writes_symbol_tables_as_fstcompress_does() {
    if has_tool("fstcompress") {
        let fst = read_testdata("numbers.fst");
        assert!(encode(&fst).unwrap() == tool("fstcompress", &[], &fst));
    }
}

#[test]
fn refuses_what_the_format_cannot_hold() {
    let duplicates = acceptor(2, &[(0, 1, 3), (1, 0, 2), (0, 1, 1), (1, 0, 2)]);
    let no_start = Model { start: None, ..acceptor(1, &[]) };
    let no_label = acceptor(1, &[(0, 0, u32::MAX)]);
    for (fst, cause) in [(duplicates, "duplicate arcs"), (no_start, "no start"), (no_label, "-1")] {
        let folder = Folder::new();
        let (_, message) = folder.run_with("fstcompress - out.fstz", &fst.to_bytes(), 1);
        assert_says(&message, cause);
        assert_says(&message, "lza-s");
        assert!(folder.names().is_empty());
    }
}

#[test]
fn a_zero_arc_in_an_unweighted_fst_stays_zero() {
    let mut fst = acceptor(2, &[(0, 1, 1)]);
    fst.states[0].arcs[0].weight = fst.zero();
    let decoded = decode(&encode(&fst.to_bytes()).unwrap()).unwrap();
    assert_eq!(Model::from_bytes(&decoded).states, fst.states);
}

#[test]
fn a_cut_file_is_refused_and_a_flipped_one_does_not_panic() {
    let [_, compressed, _] = sample("standard");
    for bit in 0..8 * compressed.len() {
        assert!(decode(&compressed[..bit / 8]).is_err());
        let mut flipped = compressed.clone();
        flipped[bit / 8] ^= 1 << (bit % 8);
        // The format has no checksum, so the flip may go unnoticed.
        let _ = decode(&flipped);
    }
}

#[test]
fn takes_the_arguments_of_fstcompress() {
    let [fst, compressed, decoded] = sample("log");
    let folder = Folder::new();
    folder.write("in.fst", &fst);
    folder.write("out", b"replaced");
    assert_eq!(folder.run("fstcompress --v=1 -fst_align --decode=false in.fst out", 0), "");
    assert_eq!(folder.read("out"), compressed);
    for args in ["--decode out", "--decode=true --arc_type=log out -", "-decode - -", "--decode"] {
        assert_eq!(folder.run_with(&format!("fstcompress {args}"), &compressed, 0).0, decoded);
    }
    let gzipped = folder.run_with("fstcompress --gzip", &fst, 0).0;
    assert_eq!(gzipped[..2], [0x1f, 0x8b]);
    assert_eq!(folder.run_with("fstcompress --decode --gzip", &gzipped, 0).0, decoded);

    assert_says(folder.run("fstcompress --decode in.fst", 1), "magic number");
    assert_says(folder.run("fstcompress --decode --arc_type=log64 out", 1), "log as log64");
    assert_says(folder.run("fstcompress --best in.fst", 1), "--best");
    assert_says(folder.run("fstcompress a b c", 1), "two files");
}

#[cfg(unix)]
#[test]
fn answers_to_the_name_fstcompress() {
    let [fst, compressed, _] = sample("standard");
    let folder = Folder::new();
    std::os::unix::fs::symlink(common::FSTLZA, folder.path("fstcompress")).unwrap();
    assert_eq!(pipe(&mut Command::new(folder.path("fstcompress")), &fst).stdout, compressed);
}

#[test]
fn takes_what_openfst_sees_in_lookahead_and_edit_fsts() {
    for name in ["lookahead", "edit"] {
        let written =
            Folder::new().run_with("fstcompress", &common::case(&format!("{name}.fst")), 0).0;
        assert_eq!(written, common::case(&format!("{name}.fstz")), "{name}");
    }
}

#[test]
fn works_in_place_ignores_what_follows_and_drops_no_grammar() {
    let [fst, compressed, decoded] = sample("standard");
    let folder = Folder::new();
    folder.write("a", &fst);
    folder.run("fstcompress a a", 0);
    assert_eq!(folder.read("a"), compressed);
    let longer = [&compressed[..], b"more"].concat();
    assert_eq!(folder.run_with("fstcompress --decode", &longer, 0).0, decoded);
    assert_says(folder.run_with("decompress", &longer, 1).1, "follow");
    assert_says(folder.run_with("fstcompress", &common::case("grammar.fst"), 1).1, "wrapper");
}
