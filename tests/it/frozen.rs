//! Files of each released format still decode, and today's encoder is as good as it was.

use fstlza::rustfst::prelude::{StateIterator, TropicalWeight, VectorFst, fst_convert};
use fstlza::{Codec, CompressOptions, DecompressOptions, OutputFormat, PackedFst, PackedLm};
use xxhash_rust::xxh3::xxh3_64;

use crate::common::*;

/// The rows of a table in `testdata`, less its heading.
pub fn rows<const N: usize>(name: &str) -> Vec<[String; N]> {
    let text = String::from_utf8(read_testdata(name)).unwrap();
    let row =
        |line: &str| line.split('\t').map(String::from).collect::<Vec<_>>().try_into().unwrap();
    text.lines().skip(1).map(row).collect()
}

fn thaw(name: &str) -> Vec<u8> {
    let weights = std::fs::read(testdata(&format!("{name}.weights"))).ok();
    let mut options = DecompressOptions::new();
    if let Some(weights) = &weights {
        options = options.weights_file(&weights[..]);
    }
    decompress(&read_testdata(name), options).unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn check_version(version: &str) {
    let rows = rows(&format!("frozen/{version}.tsv"));
    for [name, file_hash, len, hash] in &rows {
        let name = format!("frozen/{version}/{name}");
        let frozen = format!("{:016x}", xxh3_64(&read_testdata(&name)));
        assert_eq!(&frozen, file_hash, "{name} must never be regenerated");
        let original = thaw(&name);
        assert_eq!(
            (&original.len().to_string(), &format!("{:016x}", xxh3_64(&original))),
            (len, hash),
            "{name}"
        );
    }
    let files = std::fs::read_dir(testdata(&format!("frozen/{version}"))).unwrap();
    let listed =
        files.filter(|file| file.as_ref().unwrap().path().extension() != Some("weights".as_ref()));
    assert_eq!(listed.count(), rows.len());
}

#[test]
fn each_file_of_version_1_decodes_to_its_checksum() {
    check_version("v1");
}

#[test]
fn each_file_of_version_2_decodes_to_its_checksum() {
    check_version("v2");
}

#[test]
fn each_file_of_version_3_decodes_to_its_checksum() {
    check_version("v3");
}

#[test]
fn each_file_of_version_4_decodes_to_its_checksum() {
    check_version("v4");
}

#[test]
fn the_fast_files_of_each_version_open_in_place() {
    let second = ["large-states", "decoder-graph", "frames", "trigram", "ngram", "as-fst"];
    let later = ["v3/mkgraph", "v3/frames", "v3/as-fst", "v4/mkgraph", "v4/as-fst", "v4/gzip"];
    for name in second.map(|name| format!("v2/{name}")).into_iter().chain(later.map(String::from)) {
        let bytes = read_testdata(&format!("frozen/{name}.fast.lza"));
        let plain: VectorFst<TropicalWeight> = fstlza::decompress(&bytes).unwrap();
        let packed: VectorFst<TropicalWeight> = fst_convert(PackedFst::from_bytes(bytes).unwrap());
        assert!(packed == plain, "{name}");
    }
}

#[test]
fn the_graph_and_the_language_models_of_version_4_open_in_place() {
    let graph = PackedFst::<TropicalWeight>::open(testdata("frozen/v4/edges.fast.lza")).unwrap();
    let edges = graph.states_iter().flat_map(|node| {
        let mut arcs = Vec::new();
        graph.read_state(node, &mut arcs).unwrap();
        arcs.into_iter().map(move |arc| format!("{node}\t{}\n", arc.nextstate))
    });
    assert_eq!(edges.collect::<String>().into_bytes(), thaw("frozen/v4/edges.fast.lza"));

    for name in ["", "-open-roots", "-earlier-layout", "-quantized"] {
        let name = format!("frozen/v4/const-arpa{name}.fast.lza");
        let today = compress(&thaw(&name), CompressOptions::new().fast(true)).unwrap();
        let [frozen, today] = [read_testdata(&name), today].map(|bytes| {
            let model = PackedLm::from_bytes(bytes).unwrap();
            let after =
                |word: u32| model.log_probability(word % 40, &[word / 1600, word / 40 % 40]);
            (0..64_000).map(|word| after(word).unwrap().to_bits()).collect::<Vec<_>>()
        });
        assert!(frozen == today && frozen.iter().any(|&bits| bits != frozen[1]), "{name}");
    }
}

#[test]
fn the_hex_dump_in_the_docs_is_what_is_written_for_its_fst() {
    let page = include_str!("../../docs/internals/format.md");
    let block = |kind: &str| page.split(&format!("```{kind}\n")).nth(1)?.split("```").next();
    let mut bytes = Vec::new();
    for line in block("hexdump").unwrap().lines() {
        assert_eq!(line[..2].trim().parse(), Ok(bytes.len()), "{line}");
        bytes
            .extend(line[4..30].split_whitespace().map(|hex| u8::from_str_radix(hex, 16).unwrap()));
    }
    let fst = decompress(&bytes, DecompressOptions::new()).unwrap();
    assert_eq!(compress(&fst, CompressOptions::new()).unwrap(), bytes);
    assert_eq!(converted(&fst, OutputFormat::Text).unwrap(), block("text").unwrap().as_bytes());
    assert_eq!((bytes[32], &bytes[33..41]), (106, &xxh3_64(&fst).to_le_bytes()[..]));
    assert_eq!(bytes[41..], crc32fast::hash(&bytes[..41]).to_le_bytes());
}

/// A frozen file stands for its original here.
#[test]
fn no_file_compresses_more_than_two_percent_larger_than_it_did() {
    for [name, fast, default, best] in rows("sizes.tsv") {
        let original = if name.starts_with("frozen/") { thaw(&name) } else { read_testdata(&name) };
        for (level, recorded) in
            [(Codec::Fast, false), CODECS[0], CODECS[1]].into_iter().zip([&fast, &default, &best])
        {
            let size = compress(&original, options(level)).unwrap().len();
            let limit = recorded.parse::<usize>().unwrap() * 102 / 100;
            assert!(size <= limit, "{name} takes {size} bytes, and took {recorded}");
        }
    }
}
