//! Weights in a file of their own.

use fstlza::{CompressOptions, DecompressOptions, Error};

use crate::common::*;
use crate::model::{Model, from_archive, to_archive};

fn split(bytes: &[u8], options: CompressOptions) -> (Vec<u8>, Vec<u8>) {
    let mut weights = Vec::new();
    let main = compress(bytes, options.weights_file(&mut weights)).unwrap();
    (main, weights)
}

fn join(main: &[u8], weights: &[u8]) -> fstlza::Result<Vec<u8>> {
    decompress(main, DecompressOptions::new().weights_file(weights))
}

#[test]
fn both_files_give_the_fst_and_the_main_file_alone_its_structure() {
    let archive = to_archive(&(0..20).map(|seed| Model::random(seed, 30)).collect::<Vec<_>>());
    for codec in CODECS {
        for frame_items in [100, 1 << 20] {
            let options = || options(codec).frame_items(frame_items);
            let (main, weights) = split(&archive, options());
            let whole = round_trip(&archive, options());
            assert!(join(&main, &weights).unwrap() == whole);

            let alone = decompress(&main, DecompressOptions::new()).unwrap_err();
            assert!(matches!(alone, Error::WeightsFile(_)));
            assert_says(alone, "--weights-file");
            let unweighted = decompress(&main, DecompressOptions::new().strip_weights(true));
            for (got, full) in from_archive(&unweighted.unwrap()).iter().zip(from_archive(&whole)) {
                assert_eq!(got.states, full.stripped().states);
            }
        }
    }
}

#[test]
fn it_goes_with_rounding_and_renumbering() {
    let bytes = read_testdata("numbers.fst");
    let options = || CompressOptions::new().quantize(0.5).renumber(true);
    let (main, weights) = split(&bytes, options());
    assert!(fstlza::info(main.as_slice()).unwrap().quantized);
    assert_eq!(join(&main, &weights).unwrap().len(), bytes.len());
}

#[test]
fn another_fsts_weights_are_refused() {
    let fst = Model::random(1, 30);
    let mut reweighted = fst.clone();
    *reweighted.weights().next().unwrap() = fst.bits(0.123);
    // The last two have the same weights, which is to say none.
    let pairs = [(fst.clone(), reweighted), (fst.stripped(), Model::random(2, 30).stripped())];
    for (ours, theirs) in pairs {
        for codec in CODECS {
            let main = split(&ours.to_bytes(), options(codec)).0;
            let weights = split(&theirs.to_bytes(), options(codec)).1;
            assert_says(join(&main, &weights).unwrap_err(), "belongs to another FST");
        }
    }
}

#[test]
fn files_in_the_wrong_role_are_refused() {
    let bytes = read_testdata("numbers.fst");
    let (main, weights) = split(&bytes, CompressOptions::new());
    let whole = compress(&bytes, CompressOptions::new()).unwrap();
    assert_says(join(&weights, &main).unwrap_err(), "this is a weights file");
    assert_says(join(&main, &main).unwrap_err(), "is a main file");
    assert_says(join(&main, &bytes).unwrap_err(), "not written by fstlza");
    assert_says(join(&whole, &weights).unwrap_err(), "made without");
}
