//! Small files of every binary kind: those that OpenFst's tools wrote, and those built here.

use crate::common::*;
use crate::model::{Model, to_archive};

pub fn sample(name: &str) -> Vec<u8> {
    read_testdata(&format!("formats/{name}"))
}

/// Each file that is modelled throughout, by name.
pub fn all_samples() -> Vec<(String, Vec<u8>)> {
    let names = std::fs::read_dir(testdata("formats")).unwrap();
    let names = names.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut samples: Vec<_> =
        names.filter(|name| name != "make.sh").map(|name| (name.clone(), sample(&name))).collect();
    samples.sort();
    assert!(samples.len() > 20);
    let built = [
        ("Kaldi archive", to_archive(&[Model::random(1, 3), Model::random(19, 3)])),
        ("Kaldi archive with binary marks", [b"a \0B", &sample("const.fst")[..]].concat()),
        ("HFST", hfst("TROPICAL_OPENFST", &sample("vector.fst"))),
        ("lattice", two_states("lattice4", &words(&[0x3f80_0000, 0x4000_0000]))),
        ("compact lattice", two_states("compactlattice44", &words(&[0x3f80_0000, 7, 3, 5, 5, 9]))),
        ("lexicographic", two_states("tropical_LT_tropical_LT_tropical", &words(&[1, 2, 3]))),
    ];
    samples.extend(built.map(|(name, bytes)| (name.into(), bytes)));
    samples
}

pub fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

pub fn longs(longs: &[i64]) -> Vec<u8> {
    longs.iter().flat_map(|long| long.to_le_bytes()).collect()
}

pub fn string(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    [&words(&[bytes.as_ref().len() as u32]), bytes.as_ref()].concat()
}

/// Of version 2. `counts` are the start, the states and the arcs.
pub fn header(fst_type: &str, arc_type: &str, flags: u32, counts: [i64; 3]) -> Vec<u8> {
    let types = [words(&[2_125_659_606]), string(fst_type), string(arc_type)];
    [types.concat(), words(&[2, flags, 3, 0]), longs(&counts)].concat()
}

/// A vector FST whose one arc and two final weights are all `weight`.
pub fn two_states(arc_type: &str, weight: &[u8]) -> Vec<u8> {
    let first = [weight, &longs(&[1]), &words(&[5, 6]), weight, &words(&[1])].concat();
    [&header("vector", arc_type, 0, [0, 2, 0]), &first, weight, &longs(&[0])].concat()
}

pub fn hfst(kind: &str, fst: &[u8]) -> Vec<u8> {
    let fields = format!("version\x003.3\0type\0{kind}\0name\0colours\0");
    [b"HFST\0", &(fields.len() as u16).to_le_bytes()[..], b"\0", fields.as_bytes(), fst].concat()
}

/// A FAR with an index.
pub fn sttable(entries: &[(String, Vec<u8>)]) -> Vec<u8> {
    let (mut far, mut index) = (words(&[2_125_656_924, 1]), vec![entries.len() as i64]);
    for (key, fst) in entries {
        index.push(far.len() as i64);
        far.extend(string(key).iter().chain(fst));
    }
    index.push(entries.len() as i64);
    [far, longs(&index)].concat()
}

/// Where a file's first header has its start state; its two counts follow.
pub fn start_field(fst: &[u8]) -> usize {
    let after_string = |at: usize| at + 4 + usize::from(fst[at]);
    after_string(after_string(4)) + 16
}

pub fn patched(mut bytes: Vec<u8>, at: usize, patch: &[u8]) -> Vec<u8> {
    bytes[at..at + patch.len()].copy_from_slice(patch);
    bytes
}

/// Checks that a file comes back exactly, in one frame and in many, and returns what it took.
#[track_caller]
pub fn assert_exact(name: &str, original: &[u8]) -> fstlza::Summary {
    let options = || fstlza::CompressOptions::new().threads(1);
    assert!(round_trip(original, options().best(true)) == original, "{name} at the best level");
    let items = 3 + original.len() / 200;
    assert!(round_trip(original, options().frame_items(items)) == original, "{name} in frames");
    let mut compressed = Vec::new();
    let summary = fstlza::compress_stream(original, &mut compressed, options()).unwrap();
    assert!(decompress(&compressed, Default::default()).unwrap() == original, "{name}");
    summary
}

/// The bytes that `info` charges to one stream of a file, once compressed.
pub fn stream_bytes(original: &[u8], stream: &str) -> f64 {
    let info = fstlza::info(&compress(original, Default::default()).unwrap()[..]).unwrap();
    info.streams.iter().find(|found| found.name == stream).expect(stream).bytes
}
