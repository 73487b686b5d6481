//! A flag changes only what was surely understood, and keeps what other programs depend on.

use fastrand::Rng;
use fstlza::{Codec, CompressOptions, DecompressOptions, Error, OutputFormat, TextOptions};

use crate::common::*;
use crate::model::{Arc, Model, State};

#[test]
fn what_is_no_plain_fst_refuses_every_change() {
    let names = ["snap.txt", "konect-timestamps.txt", "tiny.mtx", "tiny.arpa", "k2-transducer.txt"];
    let bare_edges: String = (0..300).map(|i| format!("{} {}\n", i / 10, i * 7 % 31)).collect();
    let timed = ["1 2 2001-01-01 12:00\n2 1 2001-01-02 9:30\n", "1 2 1 1 1082040961\n2 1 1 5 0\n"];
    for input in names.map(case).into_iter().chain(timed.map(Vec::from)).chain([bare_edges.into()])
    {
        for options in changing_options() {
            let error = compress(&input, options).unwrap_err();
            assert!(matches!(error, Error::Unsupported(_)), "{error}");
        }
        let compressed = compress(&input, CompressOptions::new()).unwrap();
        decompress(&compressed, DecompressOptions::new().strip_weights(true)).unwrap_err();
    }
}

#[test]
fn an_archive_with_numbers_for_keys_keeps_its_entries() {
    let archive = case("num2.ark");
    assert_eq!(round_trip(&archive, options((Codec::LzaS, false))), archive);
    let stripped = text_of(Ok(round_trip(&archive, CompressOptions::new().strip_weights(true))));
    assert_eq!(stripped, "100 \n0\t1\t1\t2\n1\t2\t3\t4\n2\n\n200 \n0\t1\t7\t7\n1\n\n");
}

#[test]
fn a_grammar_keeps_its_markers_however_it_is_stripped() {
    let grammar = case("grammar.fst");
    let markers = |bytes: &[u8]| bytes.windows(4).filter(|w| *w == 4096_f32.to_le_bytes()).count();
    assert!(markers(&grammar) > 0);
    let stripping = || DecompressOptions::new().strip_weights(true);
    let late = |options| decompress(&compress(&grammar, options).unwrap(), stripping()).unwrap();
    for codec in CODECS {
        let early = round_trip(&grammar, options(codec).strip_weights(true));
        let apart = late(options(codec).weights_file(std::io::sink()));
        for stripped in [early, late(options(codec)), apart] {
            assert_eq!(markers(&stripped), markers(&grammar), "{codec:?}");
        }
    }
}

#[test]
fn hfst_text_starts_at_state_0_and_gains_no_dead_ends() {
    for (name, printed, strings) in [
        ("start0.att", "0\t1\ta\ta\n1\t2\tb\t@0@\n2\n", "ab:a\n"),
        ("deadend.att", "0\t1\ta\t@0@\n0\t2\tb\tb\n2\n", "b\n"),
    ] {
        assert_eq!(text_of(converted(&case(name), OutputFormat::Text)), printed);
        for options in changing_options() {
            let changed = round_trip(&case(name), options);
            assert!(!String::from_utf8_lossy(&changed).contains("Infinity"));
            if has_tool("hfst-txt2fst") {
                let compiled = tool("hfst-txt2fst", &[], &changed);
                assert_eq!(text_of(Ok(tool("hfst-fst2strings", &[], &compiled))), strings);
            }
        }
    }
}

#[test]
fn a_top_sorted_fst_comes_back_top_sorted() {
    let (mut rng, count) = (Rng::with_seed(1), 400);
    let state = |source: usize| {
        let mut arc = |_| {
            let (ilabel, next) = (rng.u32(1..9), rng.usize(source + 1..count.min(source + 40)));
            Arc { ilabel, olabel: ilabel, weight: 0, next }
        };
        State { final_weight: 0, arcs: (0..3.min(count - 1 - source)).map(&mut arc).collect() }
    };
    let states = (0..count).map(state).collect();
    let dag = Model { arc_type: "standard".into(), properties: 3, start: Some(0), states };
    for options in [CompressOptions::new().renumber(true), options((Codec::LzaS, false))] {
        let restored = Model::from_bytes(&round_trip(&dag.to_bytes(), options));
        assert_eq!(restored.shape(), dag.shape());
        let mut states = restored.states.iter().enumerate();
        assert!(states.all(|(source, state)| state.arcs.iter().all(|arc| arc.next > source)));
    }
}

#[test]
fn a_flag_for_text_is_an_error_on_a_binary_fst() {
    let fst = read_testdata("numbers.fst");
    let compressed = compress(&fst, CompressOptions::new()).unwrap();
    for text in [TextOptions::new().arc_type("log"), TextOptions::new().acceptor(true)] {
        let reading = || DecompressOptions::new().text(text.clone());
        for result in [
            compress(&fst, CompressOptions::new().text(text.clone())),
            decompress(&compressed, reading()),
            decompress(&compressed, reading().output_format(OutputFormat::Vector)),
        ] {
            assert_says(result.unwrap_err(), "has no effect");
        }
    }
}

#[test]
fn a_refusal_names_what_the_file_is() {
    let lookup = [&[1; 20][..], &[0; 36], b"@_EPSILON_SYMBOL_@\0"].concat();
    for (input, name) in [
        (&case("lfs-pointer.fst")[..], "Git LFS pointer"),
        (&case("tiny.foma"), "foma"),
        (b"PK\x03\x04\0\0G.fst", "zip archive"),
        (b"PK\x03\x04\0\0HLG/data.pkl", "PyTorch or k2"),
        (&lookup, "optimized-lookup"),
        (b"<eps> 0\na 1\nb\n", "line 3: a symbol table with a bad line"),
    ] {
        assert_says(compress(input, CompressOptions::new()).unwrap_err(), name);
        let advice = if name == "zip archive" { "unpack it" } else { "--from bytes" };
        assert_says(Folder::new().run_with("", input, 1).1, advice);
    }
    assert_says(decompress(&case("lfs-pointer.fst"), Default::default()).unwrap_err(), "Git LFS");
}
