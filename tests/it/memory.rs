//! The rule for memory: advice that works, and files that open under the limit that made them.

use std::fmt::Write;

use fstlza::{CompressOptions, DecompressOptions, Error, OutputFormat};

use crate::common::*;
use crate::model::{Model, to_archive};

const TIGHT: u64 = 15 << 20;

fn arpa() -> Vec<u8> {
    let (mut rng, mut text) = (fastrand::Rng::with_seed(1), String::new());
    text += "\\data\\\nngram 1=300\nngram 2=30000\nngram 3=30000\n";
    for (order, count) in [(1, 300), (2, 30_000), (3, 30_000)] {
        writeln!(text, "\n\\{order}-grams:").unwrap();
        for line in 0..count {
            let words = [line / 100, line % 100 * 3, rng.u32(..300)];
            let words = if order == 1 { &[line][..] } else { &words[..order] };
            let words: Vec<String> =
                words.iter().map(|word| format!("w{}", word * 77 % 300)).collect();
            writeln!(text, "-{:.4}\t{}", 5.0 * rng.f32(), words.join(" ")).unwrap();
        }
    }
    (text + "\n\\end\\\n").into()
}

fn text_fst() -> Vec<u8> {
    let arc = |state: u32| {
        format!("{state}\t{}\t{}\t{}\t0.{}\n", state + 1, state % 91, state % 7, state % 9 + 1)
    };
    ((0..40_000).map(arc).collect::<String>() + "40000\n").into()
}

fn edges() -> Vec<u8> {
    (0..50_000).map(|edge| format!("{} {}\n", edge / 3, edge * 7 % 9001)).collect::<String>().into()
}

/// The N of "it needs at least N".
fn advice(error: Error) -> u64 {
    let Error::OverLimit(message) = error else { panic!("{error}") };
    let size = message.split("at least ").nth(1).unwrap().split(' ').next().unwrap();
    let (number, unit) = size.split_at(size.len() - 1);
    number.parse::<u64>().unwrap() << (10 + 10 * "KMG".find(unit).unwrap())
}

#[test]
fn a_text_that_does_not_fit_is_coded_in_parts() {
    for text in [arpa(), text_fst(), edges()] {
        let mut parts = Vec::new();
        let summary =
            fstlza::compress_stream(&text[..], &mut parts, CompressOptions::new().memory(18 << 20))
                .unwrap();
        assert!(summary.fsts > 2 && summary.unmodelled_bytes == 0, "{summary:?}");
        assert!(decompress(&parts, DecompressOptions::new().memory(18 << 20)).unwrap() == text);
        let remark = summary.remark.unwrap().replace("--memory", "at least");
        let options = CompressOptions::new().memory(advice(Error::OverLimit(remark)));
        let whole = fstlza::compress_stream(&text[..], std::io::sink(), options).unwrap();
        assert_eq!((whole.fsts, whole.remark), (1, None));
    }
}

#[test]
fn a_text_in_parts_converts_as_the_whole_does() {
    for (text, to) in [(text_fst(), OutputFormat::Vector), (edges(), OutputFormat::Edges)] {
        let parts = compress(&text, CompressOptions::new().memory(18 << 20)).unwrap();
        let from_parts = decompress(&parts, DecompressOptions::new().output_format(to));
        assert!(from_parts.unwrap() == converted(&text, to).unwrap());
    }
}

#[test]
fn the_advised_limit_works_at_once_and_in_both_directions() {
    let archive = to_archive(&[20, 60_000, 20].map(|states| Model::random(1, states)));
    let (new, fast) = (CompressOptions::new, || CompressOptions::new().fast(true));
    let cases: [(&[u8], &dyn Fn() -> CompressOptions<'static>); 5] = [
        (&arpa(), &new),
        (&text_fst(), &|| new().strip_weights(true)),
        (&edges(), &|| fast().input_format(fstlza::InputFormat::Edges)),
        (&archive, &|| fast().quantize(0.5)),
        (&archive, &|| new().codec(fstlza::Codec::Lza)),
    ];
    for (input, options) in cases {
        let limit = advice(compress(input, options().memory(12 << 20)).unwrap_err());
        let limit =
            compress(input, options().memory(TIGHT)).map_or_else(advice, |_| limit.max(TIGHT));
        let compressed = compress(input, options().memory(limit)).unwrap();
        decompress(&compressed, DecompressOptions::new().memory(limit)).unwrap();
    }
}

#[test]
fn info_and_a_refusal_tell_the_least_that_decompression_needs() {
    let archive = to_archive(&[20, 60_000, 20].map(|states| Model::random(1, states)));
    for input in [arpa(), archive, read_testdata("kaldi/G.carpa")] {
        let compressed = compress(&input, CompressOptions::new().frame_items(30_000)).unwrap();
        let within = |limit| decompress(&compressed, DecompressOptions::new().memory(limit));
        let needed = fstlza::info(&compressed[..]).unwrap().memory_needed.unwrap();
        assert!(within(needed).unwrap() == input && within(needed - 1).is_err());
        assert!((needed..needed + (1 << 20)).contains(&advice(within(1).unwrap_err())));
    }
}
