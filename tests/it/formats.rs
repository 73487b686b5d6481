//! Each kind of binary file comes back exactly, and is understood as OpenFst understands it.

use fstlza::{Codec, CompressOptions, OutputFormat};

use crate::common::*;
use crate::model::Model;
use crate::samples::*;

fn convert(fst: &[u8], format: OutputFormat) -> Vec<u8> {
    converted(fst, format).unwrap()
}

#[track_caller]
fn assert_modelled(name: &str, original: &[u8]) -> fstlza::Summary {
    let summary = assert_exact(name, original);
    assert_eq!((summary.unmodelled_bytes, &summary.unmodelled_type), (0, &None), "{name}");
    summary
}

#[test]
fn every_sample_is_modelled_with_or_without_trailing_bytes() {
    for (name, original) in all_samples() {
        assert!(assert_modelled(&name, &original).arcs > 0, "{name}");
        assert_modelled(&name, &[&original[..], b"\n\0trailing"].concat());
    }
}

#[test]
fn each_layout_gives_the_graph_that_openfst_sees() {
    assert_eq!(convert(&sample("ngram.fst"), OutputFormat::Vector), sample("ngram-as-vector.fst"));
    assert_eq!(convert(&sample("const8.fst"), OutputFormat::Const), sample("const.fst"));
    let states = |name| Model::from_bytes(&convert(&sample(name), OutputFormat::Vector)).states;
    let mut expected = Model::from_bytes(&convert(&sample("const.fst"), OutputFormat::Vector));
    for name in ["const16.fst", "const64.fst", "const-log.fst", "arc_lookahead.fst"] {
        assert_eq!(states(name), expected.states, "{name}");
    }
    assert_eq!(states("const-log64.fst"), states("vector-log64.fst"));
    assert_eq!(states("compact_unweighted.fst"), expected.clone().stripped().states);
    let arcs = expected.states.iter_mut().flat_map(|state| &mut state.arcs);
    arcs.for_each(|arc| arc.olabel = arc.ilabel);
    assert_eq!(states("compact_acceptor.fst"), expected.states);
    assert_eq!(states("compact16_acceptor.fst"), expected.states);
    assert_eq!(states("compact8_unweighted_acceptor.fst"), expected.stripped().states);

    let text = |name| convert(&sample(name), OutputFormat::Text);
    assert_eq!(text("compact_string.fst"), b"0\t1\t3\t3\n1\t2\t1\t1\n2\t3\t7\t7\n3\n");
    let weighted = b"0\t1\t3\t3\t0.5\n1\t2\t1\t1\n2\t3\t7\t7\t2\n3\t1.5\n";
    assert_eq!(text("compact_weighted_string.fst"), weighted);
}

#[test]
fn an_ngram_state_that_no_arc_reaches_keeps_its_history() {
    let fst = sample("ngram.fst");
    // The body has 240 bytes, and the last of its 8 states has its oldest word at 76.
    let oldest_word = fst.len() - 240 + 76;
    assert_eq!(fst[oldest_word..][..4], words(&[2]));
    assert_modelled("pruned ngram", &patched(fst, oldest_word, &words(&[7])));
}

#[test]
fn const_files_and_their_properties_are_those_of_fstconvert() {
    if !has_tool("fstconvert") {
        return;
    }
    for seed in 0..120 {
        let mut fst = Model::random(seed, 1 + seed as usize % 7);
        if fst.start.is_none() {
            // OpenFst crashes on the weighted arcs of an FST that has no start.
            fst = fst.stripped();
        }
        let theirs = tool("fstconvert", &["--fst_type=const"], &fst.to_bytes());
        assert_modelled("const", &theirs);
        // With log64 arcs, its structs have padding that it doesn't clear.
        let len = if fst.arc_type == "log64" { start_field(&theirs) + 24 } else { theirs.len() };
        assert_eq!(
            convert(&fst.to_bytes(), OutputFormat::Const)[..len],
            theirs[..len],
            "seed {seed}"
        );
    }
}

#[test]
fn counts_of_zero_and_minus_one_are_kept() {
    for (name, field) in [("vector.fst", 8), ("vector.fst", 16), ("const.fst", 16)] {
        for count in [0, -1] {
            let fst = sample(name);
            let at = start_field(&fst) + field;
            let summary = assert_modelled(name, &patched(fst, at, &longs(&[count])));
            assert_eq!((summary.states, summary.arcs), (5, 9));
        }
    }
}

#[test]
fn padding_and_wrong_counts_of_epsilons_are_kept() {
    // An FST's name, then offsets from the end of its header, or back from the end of the file.
    let cases: [(&str, &[isize]); 3] = [
        ("const.fst", &[12, 16, 96]),
        ("const64.fst", &[4, 7, 24, 199]),
        ("const-log64.fst", &[16, -1, -28]),
    ];
    for (name, offsets) in cases {
        let mut fst = sample(name);
        for &offset in offsets {
            let base = if offset < 0 { fst.len() } else { start_field(&fst) + 24 };
            fst[base.wrapping_add_signed(offset)] ^= 0x5a;
        }
        assert_modelled(name, &fst);
    }
    let aligned = sample("const-aligned.fst");
    let before_arcs = aligned.len() - 9 * 16 - 1;
    assert_modelled("aligned", &patched(aligned, before_arcs, b"x"));
}

#[test]
fn a_const_fst_whose_states_share_arcs_goes_through_unmodelled_and_the_archive_goes_on() {
    let fst = sample("const.fst");
    let second_states_first_arc = start_field(&fst) + 24 + 20 + 4;
    let odd = patched(fst.clone(), second_states_first_arc, &words(&[0]));
    let summary = assert_exact("far", &sttable(&[("a".into(), odd), ("b".into(), fst)]));
    assert_eq!((summary.unmodelled_bytes, summary.arcs), (5 * 20 + 9 * 16, 9));
}

#[test]
fn what_is_not_modelled_is_exact_and_reported() {
    let body: Vec<u8> = (0..3000_u32).flat_map(|n| (n * n % 91).to_le_bytes()).collect();
    let mut wrong_index = sample("sttable.far");
    let last_position = wrong_index.len() - 16;
    wrong_index[last_position] += 1;
    let cases = [
        [header("vector", "left_gallic_standard", 0, [0, 9, 0]), body.clone()].concat(),
        [header("edit", "standard", 0, [0, 9, 0]), body.clone()].concat(),
        [
            header("phi", "standard", 0, [-1, 0, 0]),
            words(&[446_681_434]),
            sample("const.fst"),
            body.clone(),
        ]
        .concat(),
        hfst("HFST_OLW", &body),
        patched(sample("stlist.far"), 4, &words(&[2])),
        wrong_index,
    ];
    for (index, original) in cases.iter().enumerate() {
        let summary = assert_exact(&format!("case {index}"), original);
        assert!(summary.unmodelled_bytes > 0 && summary.compressed_bytes < 900, "case {index}");
        assert_says(
            compress(original, CompressOptions::new().codec(Codec::Lza)).unwrap_err(),
            "can't renumber",
        );
    }
}

#[test]
fn fsts_in_a_row_and_in_a_kaldi_object_are_all_modelled() {
    let (fst, count) = (sample("const.fst"), [4, 1, 0, 0, 0]);
    let grammar = [b"\0B<GrammarFst> ", &count[..], &fst, &count, &fst, b"</GrammarFst> "].concat();
    for original in [fst.repeat(2), hfst("LOG_OPENFST", &fst).repeat(2), grammar] {
        assert_eq!(assert_modelled("two FSTs", &original).arcs, 18);
    }
    assert_eq!(assert_modelled("empty FAR", &sttable(&[])).fsts, 0);
}

#[test]
fn headers_keys_and_index_of_an_archive_cost_next_to_nothing() {
    let fsts = (0..).map(|seed| Model::random(seed, 9)).filter(|fst| fst.arc_type == "standard");
    let entry = |(index, fst): (u32, Model)| (format!("speaker-utt{index:05}"), fst.to_bytes());
    let far = sttable(&(0..2000).zip(fsts).map(entry).collect::<Vec<_>>());
    assert_eq!(assert_modelled("far", &far).fsts, 2000);
    for stream in ["keys", "headers"] {
        let bytes = stream_bytes(&far, stream);
        assert!(bytes < 30.0, "{stream}: {bytes}");
    }
}

#[test]
fn a_far_gets_a_new_index_when_its_fsts_change_length() {
    let lattice = |weight: &[u32]| two_states("compactlattice44", &words(weight));
    let far = |fst: Vec<u8>| sttable(&[("a".into(), fst.clone()), ("b".into(), fst)]);
    let stripped =
        round_trip(&far(lattice(&[1, 2, 2, 8, 8])), CompressOptions::new().strip_weights(true));
    let expected = lattice(&[0, 0, 0]);
    let unweighted_bits = start_field(&expected) - 4;
    assert_eq!(stripped, far(patched(expected, unweighted_bits, &words(&[0x8002]))));
}

#[test]
fn lookahead_tables_follow_from_the_graph_and_are_kept_when_they_do_not() {
    for name in ["ilabel_lookahead.fst", "olabel_lookahead.fst"] {
        let fst = sample(name);
        assert!(stream_bytes(&fst, "lookahead") < 4.0, "{name}");
        for from_end in [5, 9, 13] {
            let at = fst.len() - from_end + usize::from(name.starts_with('o'));
            assert_modelled(name, &patched(fst.clone(), at, &words(&[0x8000_0009])));
        }
    }
}

#[test]
fn types_that_fix_their_order_refuse_a_new_one_but_can_lose_their_weights() {
    for (name, cause) in [
        ("olabel_lookahead.fst", "indexed by state"),
        ("ngram.fst", "fixes the order"),
        ("compact_acceptor.fst", "fixes the order"),
    ] {
        let fst = sample(name);
        assert_says(compress(&fst, CompressOptions::new().renumber(true)).unwrap_err(), cause);
        let strip = |fst: &[u8]| round_trip(fst, CompressOptions::new().strip_weights(true));
        let vector = |fst: &[u8]| convert(fst, OutputFormat::Vector);
        assert_eq!(vector(&strip(&fst)), strip(&vector(&fst)), "{name}");
    }
}

#[test]
fn odd_padding_and_alignment_are_modelled() {
    for name in ["compact64w.fst", "vector_then_aligned.fst", "grammar.fst", "lookahead.fst"] {
        assert!(assert_modelled(name, &case(name)).arcs > 0);
    }
}
