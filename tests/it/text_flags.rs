//! Text with the options that change an FST, and edge lists.

use fstlza::{
    Codec, CompressOptions, DecompressOptions, Error, InputFormat, OutputFormat, TextOptions,
};

use crate::common::{CODECS, assert_says, compress, decompress, options, read_testdata};
use crate::model::Model;
use crate::text::{convert, through, untidy};

#[test]
fn flags_change_only_what_they_say() {
    let text = "5 9 b y 0.6931471805599453\r\n9 5 c c 1.30\r\n5 5 a x\r\n9 0.0\r\n";
    let new = CompressOptions::new;
    let stripped = "5 9 b y\r\n9 5 c c\r\n5 5 a x\r\n9\r\n";
    assert_eq!(through(text, new().strip_weights(true)), stripped);
    assert_eq!(
        through(text, new().codec(Codec::Lza)),
        "5 9 b y 0.6931471805599453\r\n5 5 a x\r\n9 5 c c 1.30\r\n9 0.0\r\n"
    );
    assert_eq!(
        through(text, new().codec(Codec::LzaS)),
        "0 1 b y 0.6931471805599453\r\n0 0 a x\r\n1 0 c c 1.30\r\n1 0.0\r\n"
    );
    assert_eq!(
        through(text, new().quantize(0.5)),
        "5 9 b y 0.5\r\n9 5 c c 1.5\r\n5 5 a x\r\n9\r\n"
    );

    let mut weights = Vec::new();
    let main = compress(text.as_bytes(), new().weights_file(&mut weights)).unwrap();
    let with_weights = DecompressOptions::new().weights_file(weights.as_slice());
    assert_eq!(decompress(&main, with_weights).unwrap(), text.as_bytes());
    let without = DecompressOptions::new().strip_weights(true);
    assert_eq!(decompress(&main, without).unwrap(), stripped.as_bytes());
}

#[test]
fn every_codec_keeps_the_fst() {
    for seed in 0..60 {
        let text = untidy(seed, false, &["0", "1", "2"]);
        let shape = |options: CompressOptions| {
            // Random lines need not join up, so they are said to be an FST.
            let options = options.text(TextOptions::new().arc_type("standard"));
            let compressed = compress(text.as_bytes(), options.verify(true))?;
            let to_vector = DecompressOptions::new().output_format(OutputFormat::Vector);
            Ok::<_, Error>(crate::fstz::shape(&Model::from_bytes(&decompress(
                &compressed,
                to_vector,
            )?)))
        };
        let expected = shape(CompressOptions::new()).unwrap();
        for options in
            CODECS.map(options).into_iter().chain([CompressOptions::new().renumber(true)])
        {
            assert_eq!(shape(options).unwrap(), expected, "seed {seed}");
        }
        match shape(CompressOptions::new().codec(Codec::Fstz)) {
            Ok(shape) => assert_eq!(shape, expected, "seed {seed}"),
            Err(error) => assert_says(error, "duplicate arcs"),
        }
    }
}

#[test]
fn an_edge_list_comes_back_as_the_same_set() {
    let from_edges = || CompressOptions::new().input_format(InputFormat::Edges);
    let expected = "7\t7\n7\t30\n30\t18446744073709551615\n";
    for list in [
        "# Nodes: 3\n# FromNodeId\tToNodeId\n30\t18446744073709551615\n7 30\n\n7   7 # a loop\n7 30",
        "\u{feff}id 1,id 2\r\n7,30\r\n\"7\",\"7\"\r\n30, 18446744073709551615\r\n,\r\n",
        "sep=,\ntarget,source\n7.0,7\n3.000000000000000000e+01,7E+00\n18446744073709551615,30\n",
        "7 7 {}\n7 30 {}\n30 18446744073709551615 {}\n",
        "% comment\nsource target\n7;7\n7;30\n30;18446744073709551615\n",
    ] {
        for codec in [Codec::Adaptive, Codec::Lza] {
            assert_eq!(through(list, from_edges().codec(codec)), expected);
        }
        assert_eq!(through(list, from_edges().codec(Codec::LzaS)), "0\t0\n0\t1\n1\t2\n");
        let compressed = compress(list.as_bytes(), from_edges()).unwrap();
        let to = |format| decompress(&compressed, DecompressOptions::new().output_format(format));
        assert_eq!(to(OutputFormat::Edges).unwrap(), expected.as_bytes());
        assert_eq!(
            to(OutputFormat::Text).unwrap(),
            b"0\t0\t1\t1\n0\t1\t1\t1\n1\t2\t1\t1\n2\tInfinity\n"
        );
    }
    assert_eq!(through("# nothing\n", from_edges()), "");
    for (list, says) in [
        ("1 2 0.5\n", "not 3"),
        ("1 45.000\n", "45.000"),
        ("1 1.5\n", "1.5"),
        ("", "empty"),
        ("x 2\n", "line 1"),
        ("a b\n1 2\nc d\n", "line 3"),
    ] {
        assert_says(compress(list.as_bytes(), from_edges()).unwrap_err(), says);
    }
    let edges = convert(&read_testdata("tools/log.fst"), TextOptions::new(), OutputFormat::Edges);
    assert!(edges.unwrap().starts_with(b"0\t0\n0\t1\n0\t2\n1\t0\n1\t2\n2\t0\n"));
}
