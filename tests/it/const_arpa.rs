//! Kaldi's `G.carpa` is modelled, and comes back whatever it holds.

use fstlza::rustfst::prelude::TropicalWeight;
use fstlza::{CompressOptions, DecompressOptions, OutputFormat, PackedFst};

use crate::common::*;

fn model() -> Vec<u8> {
    read_testdata("kaldi/G.carpa")
}

#[test]
fn it_is_modelled_at_every_level() {
    let summary = exact(&model());
    assert_eq!((summary.fsts, summary.unmodelled_bytes), (1, 0));
    let as_bytes = CompressOptions::new().input_format(fstlza::InputFormat::Bytes);
    assert!(
        summary.compressed_bytes * 13 / 10 < compress(&model(), as_bytes).unwrap().len() as u64
    );
    assert!(round_trip(&model(), CompressOptions::new().best(true).verify(true)) == model());
    assert!(round_trip(&model(), CompressOptions::new().frame_items(100)) == model());
}

#[test]
fn one_that_is_cut_or_odd_comes_back() {
    let tiny = read_testdata("kaldi/tiny.carpa");
    assert_eq!(exact(&tiny).unmodelled_bytes, 0);
    assert_eq!(exact(&[&tiny[..], b"more"].concat()).unmodelled_bytes, 4);
    let magic_len = "\0B<ConstArpaLm> <LmInfo> ".len();
    for at in magic_len..tiny.len() {
        assert_eq!(exact(&tiny[..at]).unmodelled_bytes, at as u64);
        for bit in [0, 1, 7] {
            let mut odd = tiny.clone();
            odd[at] ^= 1 << bit;
            assert!(round_trip(&odd, CompressOptions::new()) == odd, "bit {bit} of byte {at}");
        }
    }
}

#[test]
fn it_is_modelled_in_a_tar() {
    if !has_tool("tar") {
        return;
    }
    let folder = Folder::new();
    let files = [
        ("G.carpa", model()),
        ("cut", model()[..9000].to_vec()),
        ("a.fst", read_testdata("numbers.fst")),
    ];
    files.iter().for_each(|(name, bytes)| folder.write(name, bytes));
    let root = folder.path("");
    let tar = tool("tar", &["-C", root.to_str().unwrap(), "-c", "G.carpa", "cut", "a.fst"], b"");
    assert_eq!(exact(&tar).fsts, 2);
    let compressed = compress(&tar, CompressOptions::new().frame_items(300)).unwrap();
    for (name, bytes) in files {
        assert!(decompress(&compressed, DecompressOptions::new().key(name)).unwrap() == bytes);
    }
}

#[test]
fn it_is_neither_changed_nor_taken_for_an_fst() {
    for options in
        changing_options().into_iter().chain([CompressOptions::new().fast(true).as_fst(true)])
    {
        assert_says(compress(&model(), options).unwrap_err(), "ConstArpaLm");
    }
    for to in [OutputFormat::Vector, OutputFormat::Text] {
        assert_says(converted(&model(), to).unwrap_err(), "ConstArpaLm");
    }
    let fast = compress(&model(), CompressOptions::new().fast(true)).unwrap();
    assert_says(fstlza::decompress::<TropicalWeight>(&fast).unwrap_err(), "ConstArpaLm");
    assert_says(PackedFst::<TropicalWeight>::from_bytes(fast).unwrap_err(), "ConstArpaLm");
}
