//! A text is picked out of a folder, changed or converted only if it is surely what it seems.

use fstlza::{Codec, CompressOptions, DecompressOptions, OutputFormat, TextOptions};

use crate::common::*;

/// Longer than the beginning that tells a file's kind.
fn long(line: impl Fn(usize) -> String) -> Vec<u8> {
    (0..9000).flat_map(|index| (line(index) + "\n").into_bytes()).collect()
}

/// Texts whose lines read as arcs.
fn lookalikes() -> [(&'static str, Vec<u8>); 7] {
    let features = long(|i| format!("{i}\t{}\t{}\t{}\t0.{}", i % 9, i % 7, i % 5, i % 997));
    [
        ("times.ctm", long(|i| format!("{} 1 {}.30 0.30 {}", 100 + i / 50, i % 50, i % 91))),
        ("features-and-count.tsv", [&features[..], b"0\n"].concat()),
        ("features.tsv", features),
        ("costs.tsv", long(|i| format!("{i} {} {} 0.{}", i + 1, i % 7, i % 997))),
        ("rated", long(|i| if i % 3 == 0 { "1".into() } else { format!("{} 1 2 {i}", i % 2) })),
        ("phones/sets.int", case("sets.int")),
        ("phones/extra_questions.int", case("extra_questions.int")),
    ]
}

#[test]
fn a_kaldi_tree_loses_only_its_fsts() {
    let chain = long(|i| format!("{i}\t{}\t{}\t{}\t0.5", i + 1, i % 7, i % 5));
    let arpa = text_of(Ok(case("tiny.arpa")));
    // Alone, these would grow.
    let padded = |name| [case(name), vec![b'\n'; 600]].concat();
    let taken = [
        ("L.fst", read_testdata("numbers.fst")),
        ("G.txt", [&chain[..], b"9000\n"].concat()),
        ("acceptor.txt", padded("acceptor-whole-costs.txt")),
        ("k2.txt", padded("k2-transducer.txt")),
        ("lat.1.gz", gzip(&long(|i| format!("u{i}\n0 1 5 1,{i},3_4\n1\n")))),
        ("lm.arpa", padded("tiny.arpa")),
        ("comma.arpa", case("decimal-comma.arpa")),
    ];
    let others = [
        ("arpa-notes.md", case("arpa-notes.md")),
        ("quoting.md", ["Some words.\n".repeat(99), arpa.clone()].concat().into()),
        ("cut.arpa", arpa[..arpa.len() - 20].into()),
        ("cut.txt", chain),
        ("tiny.txt", case("acceptor-whole-costs.txt")),
        ("phones/silence.csl", b"1:2:3:4:5\n".into()),
        ("phones/word_boundary.int", b"1 nonword\n2 begin\n3 end\n".into()),
        ("phones/roots.int", b"shared split 1 2 3\nshared split 4 5\n".into()),
        ("phones/align_lexicon.int", b"0 0 1\n1 1 5 6\n2 2 7 8 9\n".into()),
        ("oov.int", b"2\n".into()),
        ("topo", b"<Topology>\n<ForPhones>\n1 2 3 4\n</ForPhones>\n</Topology>\n".into()),
        ("ali.1.gz", gzip(&long(|i| format!("{i} 2 1 1 1")))),
        ("utt2spk", long(|i| format!("{i} {}", i / 10))),
        ("segments", long(|i| format!("{i} {} {i}.00 {i}.95", i / 10))),
        ("log/decode.1.log", b"# latgen-faster\nLOG (main():1) Done 3\n".into()),
        ("run.sh", b"#!/bin/sh\ncat <<EOF\n0 1 1 1\n1\nEOF\n".into()),
    ];
    let left: Vec<_> = others.into_iter().chain(lookalikes()).collect();
    for flags in ["", "--weights strip"] {
        let folder = Folder::new();
        // k2's text and ARPA models refuse changes.
        let taken = if flags.is_empty() { &taken[..] } else { &taken[..2] };
        taken.iter().chain(&left).for_each(|(name, all)| folder.write(&format!("exp/{name}"), all));
        let messages = folder.run(&format!("-r --rm {flags} exp"), 0);
        assert_says(messages, &format!("skipped {} files", left.len()));
        for (name, _) in taken {
            assert!(!folder.path(&format!("exp/{name}")).exists(), "{name}");
        }
        for (name, bytes) in &left {
            assert!(folder.read(&format!("exp/{name}")) == *bytes, "{name}");
        }
    }
}

#[test]
fn what_only_looks_like_arcs_comes_back_and_refuses_every_change() {
    for (name, text) in lookalikes() {
        let compressed = compress(&text, CompressOptions::new().fast(true)).unwrap();
        assert!(decompress(&compressed, DecompressOptions::new()).unwrap() == text, "{name}");
        decompress(&compressed, DecompressOptions::new().strip_weights(true)).unwrap_err();
        for options in changing_options().into_iter().chain([options((Codec::Fstz, false))]) {
            assert!(compress(&text, options).is_err(), "{name}");
        }
    }
    let strip = || CompressOptions::new().strip_weights(true);
    assert_says(compress(&case("sets.int"), strip()).unwrap_err(), "to a final state");
    let said = strip().text(TextOptions::new().arc_type("standard"));
    assert_eq!(round_trip(b"0 1 2 3 0.5\n", said), b"0 1 2 3\n");
}

#[test]
fn a_stray_label_is_named_and_renumbers_nothing() {
    let vector = |text| DecompressOptions::new().output_format(OutputFormat::Vector).text(text);
    for (name, acceptor, stray) in [
        ("stray-symbol.txt", false, "line 3: the input label \"#0\""),
        ("acceptor-missing-label.txt", true, "line 4: the input label \"3.125\""),
    ] {
        let (input, text) = (case(name), TextOptions::new().acceptor(acceptor));
        let reading = || CompressOptions::new().text(text.clone());
        assert_eq!(round_trip(&input, reading()), input);
        let compressed = compress(&input, reading()).unwrap();
        let error = decompress(&compressed, vector(TextOptions::new())).unwrap_err();
        assert_says(&error, stray);
        assert_says(&error, "--mixed-labels");
        assert_says(compress(&input, reading().codec(Codec::Fstz)).unwrap_err(), stray);
        assert_eq!(compress(&input, reading().strip_weights(true)).is_err(), acceptor);

        let fst = decompress(&compressed, vector(TextOptions::new().mixed_labels(true))).unwrap();
        let token = stray.split('"').nth(1).unwrap();
        assert_says(text_of(converted(&fst, OutputFormat::Text)), &format!("\t{token}"));
    }
}

#[test]
fn whole_costs_need_no_flag_until_their_meaning_matters() {
    let input = case("acceptor-whole-costs.txt");
    assert_eq!(exact(&input).arcs, 3);
    assert_says(converted(&input, OutputFormat::Vector).unwrap_err(), "--acceptor");
    for options in changing_options() {
        assert_says(compress(&input, options).unwrap_err(), "--acceptor");
    }
}

#[test]
fn a_space_may_be_a_symbol_of_a_table() {
    for table in [case("tokens-with-space.txt"), b"_ 1\r\n 0\r\na 3\r\n".into()] {
        assert_eq!(exact(&table).unmodelled_bytes, 0);
        let text = TextOptions::new().input_symbols(&table).unwrap();
        let options = CompressOptions::new().text(text);
        let compressed = compress(b"0\t1\t \t7\n1\t2\ta\t8\n2\n", options).unwrap();
        let numeric = DecompressOptions::new().output_format(OutputFormat::KaldiText);
        assert_eq!(
            text_of(decompress(&compressed, numeric)),
            "fst \n0\t1\t0\t7\n1\t2\t3\t8\n2\n\n"
        );
    }
    let error = compress(b"0\n_ 1\na 2\nb 3\n", CompressOptions::new()).unwrap_err();
    assert_says(error, "line 1: a symbol table");
}

#[test]
fn decimal_commas_cost_an_arpa_model_nothing() {
    let commas = case("decimal-comma.arpa");
    let points = text_of(Ok(commas.clone())).replace(',', ".");
    let [commas, points] = [&commas, points.as_bytes()].map(exact);
    assert_eq!((commas.arcs, commas.unmodelled_bytes), (points.arcs, 0));
    assert!(commas.compressed_bytes <= points.compressed_bytes + 4);
}

#[test]
fn advice_is_only_what_would_help() {
    for (input, advice) in
        [(&b"PK\x03\x04\0\0G"[..], "tar -I fstlza"), (b"\x1f\x9d\0", "decompress")]
    {
        let message = Folder::new().run_with("", input, 1).1;
        assert!(message.contains(advice) && !message.contains("--from"), "{message}");
    }
}
