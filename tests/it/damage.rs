//! Every cut and every flipped bit is an error, and what was written before it is right.

use fstlza::{Codec, CompressOptions, DecompressOptions, Error};

use crate::common::*;
use crate::model::{Model, to_archive};

fn small_archive() -> Vec<u8> {
    to_archive(&[Model::random(1, 6), Model::random(2, 6)])
}

fn cuts(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..bytes.len()).map(|len| bytes[..len].to_vec())
}

fn flips(bytes: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..8 * bytes.len()).map(|bit| {
        let mut flipped = bytes.to_vec();
        flipped[bit / 8] ^= 1 << (bit % 8);
        flipped
    })
}

/// Makes the CRC of a file of one frame right again.
fn resealed(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.truncate(bytes.len() - 4);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

#[test]
fn every_codec_reports_every_cut_and_flip() {
    for codec in CODECS {
        for frame_items in [30, 1 << 20] {
            let bytes =
                compress(&small_archive(), options(codec).frame_items(frame_items)).unwrap();
            let sound = decompress(&bytes, DecompressOptions::new()).unwrap();
            for damaged in cuts(&bytes).chain(flips(&bytes)) {
                let (mut output, options) = (Vec::new(), DecompressOptions::new().threads(1));
                let result = fstlza::decompress_stream(damaged.as_slice(), &mut output, options);
                match result.unwrap_err() {
                    Error::Corrupt(_) => {}
                    Error::NotCompressed => assert_ne!(damaged.get(..4), bytes.get(..4)),
                    Error::NewerFormat(_) => assert_ne!(damaged[4], bytes[4]),
                    other => panic!("{codec:?}: {other}"),
                }
                assert!(sound.starts_with(&output));
            }
        }
    }
}

#[test]
fn a_weights_file_reports_every_cut_and_flip() {
    let mut weights = Vec::new();
    let main =
        compress(&small_archive(), CompressOptions::new().weights_file(&mut weights)).unwrap();
    for damaged in cuts(&weights).chain(flips(&weights)) {
        decompress(&main, DecompressOptions::new().weights_file(damaged.as_slice())).unwrap_err();
    }
}

/// OpenFst's format has no checksum, so a flip may go unnoticed; it must not crash.
#[test]
fn fstz_reports_every_cut_and_survives_every_flip() {
    let fst = |seed| compress(&Model::random(seed, 8).to_bytes(), options((Codec::Fstz, false)));
    let bytes = (1..).find_map(|seed| fst(seed).ok()).unwrap();
    for cut in cuts(&bytes) {
        decompress(&cut, DecompressOptions::new()).unwrap_err();
    }
    let refused = flips(&bytes).filter(|bytes| decompress(bytes, Default::default()).is_err());
    assert!(refused.count() > 32);
}

#[test]
fn the_checksum_of_the_original_stops_what_a_crc_lets_through() {
    for codec in CODECS {
        let bytes = compress(&Model::random(1, 6).to_bytes(), options(codec)).unwrap();
        let sound = decompress(&bytes, DecompressOptions::new()).unwrap();
        for damaged in flips(&bytes).step_by(3).map(resealed) {
            let result = decompress(&damaged, DecompressOptions::new());
            assert!(result.is_err() || result.unwrap() == sound);
        }
    }
}

#[test]
fn a_newer_version_or_codec_says_so() {
    let bytes = compress(&small_archive(), CompressOptions::new()).unwrap();
    for (offset, value, cause) in [(4, 5, "version 5"), (6, 0xc0, "codec 64")] {
        let mut newer = bytes.clone();
        newer[offset] = value;
        let error = decompress(&resealed(newer), DecompressOptions::new()).unwrap_err();
        assert!(matches!(error, Error::NewerFormat(_)));
        assert_says(error, cause);
    }
}

#[test]
fn bytes_after_the_end_are_an_error() {
    let bytes = compress(&small_archive(), CompressOptions::new()).unwrap();
    let longer = [&bytes[..], b"more"].concat();
    assert_says(decompress(&longer, Default::default()).unwrap_err(), "follow its end");
}

#[test]
fn a_huge_length_is_not_believed() {
    let header = b"\x89LZA\x01\x00\x80";
    for length in [&[0xff, 0xff, 0xff, 0xff, 0x0f][..], &[0xff, 0xff, 0xff, 0xff, 0xff, 0x7f]] {
        let result = decompress(&[header, length, &[0, 0]].concat(), DecompressOptions::new());
        assert!(matches!(result, Err(Error::Corrupt(_))));
    }
}

#[test]
fn the_container_costs_a_tiny_fst_at_most_25_bytes() {
    let bytes = compress(&Model::random(1, 4).to_bytes(), CompressOptions::new()).unwrap();
    let streams: usize = bytes[7..10].iter().map(|&len| usize::from(len)).sum();
    assert!(bytes[7..10].iter().all(|&len| len < 0x80), "each length is one byte");
    assert!(bytes.len() - streams <= 25);
}
