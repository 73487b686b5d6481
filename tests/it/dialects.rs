//! The text of Kaldi, k2 and HFST, and whatever we print ourselves.

use fstlza::{CompressOptions, DecompressOptions, OutputFormat, TextOptions};

use crate::common::*;
use crate::samples::{all_samples, two_states};

#[test]
fn each_dialect_is_read_as_the_fsts_that_it_holds() {
    for (name, fsts, arcs) in [
        ("t.ark", 3, 4),
        ("num2.ark", 2, 3),
        ("cl.txt.ark", 2, 6),
        ("kaldi-text-lattice.ark", 1, 2),
        ("lat.txt", 1, 1),
        ("k2-acceptor.txt", 1, 4),
        ("k2-transducer.txt", 1, 4),
        ("k2-two-aux.txt", 1, 2),
        ("k2-ragged.txt", 1, 2),
        ("neg.txt", 1, 1),
        ("neg.syms", 0, 0),
        ("badnumber.txt", 1, 1),
        ("hfst-decimal-comma.att", 1, 2),
    ] {
        let text = text_of(Ok(case(name)));
        for text in [text.replace('\n', "\r\n"), format!("\u{feff}{}", text.trim_end()), text] {
            let summary = exact(text.as_bytes());
            let found = (summary.fsts, summary.arcs, summary.unmodelled_bytes);
            assert_eq!(found, (fsts, arcs, 0), "{text:?}");
        }
    }
}

#[test]
fn each_dialect_converts_to_what_it_means() {
    let printed = |text: &[u8]| text_of(converted(text, OutputFormat::Text));
    assert_eq!(printed(&case("hfst-decimal-comma.att")), "0\t1\ta\tb\t0.5\n1\t2\tc\tc\n2\t5000\n");
    for name in ["neg.txt", "badnumber.txt", "lat.txt"] {
        let binary = converted(&case(name), OutputFormat::Vector).unwrap();
        assert_eq!(printed(&binary).as_bytes(), case(name), "{name}");
    }
    assert_eq!(printed(b"start mid 1 2\nmid end 3 4\nend\n"), "0\t1\t1\t2\n1\t2\t3\t4\n2\n");

    let table = TextOptions::new().input_symbols(case("neg.syms")).unwrap();
    let fst = crate::text::convert(b"0 1 <phi> 3\n1\n", table, OutputFormat::Vector).unwrap();
    assert_eq!(printed(&fst).as_bytes(), case("neg.txt"));
}

#[test]
fn a_lattice_may_have_words_for_labels() {
    let lattice = b"u \n0 1 hello 1.5,2,3_4\n1 2 <eps> 0,0.5,\n2 0,0,7\n\n";
    assert_eq!(exact(lattice).arcs, 2);
    let stripped = round_trip(lattice, CompressOptions::new().strip_weights(true));
    assert_eq!(stripped, b"u \n0 1 hello\n1 2 <eps>\n2\n\n");
}

#[test]
fn converting_k2_text_says_what_becomes_of_scores() {
    let compressed = compress(&case("k2-transducer.txt"), CompressOptions::new()).unwrap();
    let (mut text, options) = (Vec::new(), DecompressOptions::new());
    let options = options.output_format(OutputFormat::Text);
    let summary = fstlza::decompress_stream(&compressed[..], &mut text, options).unwrap();
    assert!(text.starts_with(b"0\t1\t1\t10\t-0.5\n"));
    assert_says(summary.remark.unwrap(), "not negated");
    assert_says(
        converted(&case("k2-two-aux.txt"), OutputFormat::Vector).unwrap_err(),
        "more labels",
    );
}

#[test]
fn whatever_we_print_we_read() {
    let costs =
        |costs: &[f32]| costs.iter().flat_map(|cost| cost.to_le_bytes()).collect::<Vec<_>>();
    let tuples = [
        ("lattice4", costs(&[1.0, 2.0])),
        ("lattice4", costs(&[f32::NAN, f32::INFINITY])),
        ("tropical_^3", costs(&[1.0, 2.0, 3.0])),
        ("tropical_^4", costs(&[1.5, -2.0, 3e20, 0.0])),
        ("compactlattice44", costs(&[1.0, 2.0, 0.0])),
    ];
    let tuples = tuples.map(|(arc_type, weight)| (arc_type.into(), two_states(arc_type, &weight)));
    let mut read = 0;
    for (name, fst) in all_samples().into_iter().chain(tuples) {
        if let Ok(text) = converted(&fst, OutputFormat::Text) {
            let summary = exact(&text);
            assert!(summary.arcs > 0 && summary.unmodelled_bytes == 0, "{name}");
            read += 1;
        }
    }
    assert!(read > 25);
}

#[test]
fn rare_weights_are_kept_as_bytes() {
    for weight in ["1_2_3", "Epsilon,0.5", "4_5,0.5", "((1,2),3)", "0,1,0.5,7,2"] {
        let text = format!("0\t1\ta\tb\t{weight}\n1\t2\ta\tb\t5,1\n2\n");
        assert_eq!(exact(text.as_bytes()).unmodelled_bytes, text.len() as u64, "{weight}");
        compress(text.as_bytes(), CompressOptions::new().strip_weights(true)).unwrap_err();
    }
}
