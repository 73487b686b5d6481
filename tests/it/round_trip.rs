//! Seeded random FSTs through every codec and level, in one frame and in many.

use std::io::Read;

use fstlza::{Codec, CompressOptions, DecompressOptions, Error};

use crate::common::*;
use crate::model::{Model, from_archive, to_archive};

/// Asserts that `codec` changed no more than it is documented to.
#[track_caller]
fn assert_comes_back(original: &Model, restored: &Model, codec: Codec) {
    assert_eq!(restored.arc_type, original.arc_type);
    assert_eq!(restored.shape(), original.shape(), "{codec:?} changed {original:?}");
    assert!(restored.is_sorted_by(|arc| arc.ilabel) || !original.is_sorted_by(|arc| arc.ilabel));
    assert!(restored.is_sorted_by(|arc| arc.olabel) || !original.is_sorted_by(|arc| arc.olabel));
    if codec == Codec::Lza {
        let sorted = |fst: &Model| {
            let mut states = fst.states.clone();
            states.iter_mut().for_each(|state| state.arcs.sort());
            (fst.start, states)
        };
        assert_eq!(sorted(restored), sorted(original));
    }
}

#[test]
fn both_adaptive_levels_restore_the_very_bytes() {
    for seed in 0..200 {
        let bytes = Model::random(seed, if seed % 10 == 0 { 500 } else { 20 }).to_bytes();
        for best in [false, true] {
            assert!(round_trip(&bytes, CompressOptions::new().best(best)) == bytes, "seed {seed}");
        }
    }
}

#[test]
fn the_papers_codecs_change_only_what_they_say() {
    for seed in 0..300 {
        let fst = Model::random(seed, 30);
        for codec in [Codec::Lza, Codec::LzaS] {
            let restored = round_trip(&fst.to_bytes(), options((codec, false)).verify(true));
            assert_comes_back(&fst, &Model::from_bytes(&restored), codec);
        }
    }
}

#[test]
fn fstz_gives_an_isomorphic_fst_or_refuses() {
    let mut held = 0;
    for seed in 0..200 {
        let fst = Model::random(seed, 8);
        match compress(&fst.to_bytes(), options((Codec::Fstz, false)).verify(true)) {
            Ok(bytes) => {
                let restored = decompress(&bytes, DecompressOptions::new()).unwrap();
                assert_eq!(Model::from_bytes(&restored).shape(), fst.shape(), "seed {seed}");
                held += 1;
            }
            Err(Error::Unsupported(cause)) => assert_says(cause, "codec"),
            Err(other) => panic!("seed {seed}: {other}"),
        }
    }
    assert!(held > 50, "only {held}");
}

#[test]
fn renumbering_gives_an_isomorphic_fst_and_is_never_larger() {
    for seed in 0..80 {
        let fst = Model::random(seed, if seed % 4 == 0 { 300 } else { 20 });
        let frame_items = if seed % 3 == 0 { 200 } else { 1 << 20 };
        let options = || CompressOptions::new().best(seed % 8 < 3).frame_items(frame_items);
        let renumbered = compress(&fst.to_bytes(), options().renumber(true)).unwrap();
        assert!(renumbered.len() <= compress(&fst.to_bytes(), options()).unwrap().len());
        let restored = decompress(&renumbered, DecompressOptions::new()).unwrap();
        assert_comes_back(&fst, &Model::from_bytes(&restored), Codec::LzaS);
    }
}

#[test]
fn every_codec_works_inside_an_archive() {
    let fsts: Vec<_> = (0..40).map(|seed| Model::random(seed, 25)).collect();
    for codec in CODECS {
        for frame_items in [60, 1 << 20] {
            let options = options(codec).renumber(codec.0 != Codec::Lza).frame_items(frame_items);
            let restored = from_archive(&round_trip(&to_archive(&fsts), options.verify(true)));
            assert_eq!(restored.len(), fsts.len());
            fsts.iter().zip(&restored).for_each(|(a, b)| assert_comes_back(a, b, codec.0));
        }
    }
}

#[test]
fn many_frames_come_back_and_do_not_depend_on_threads() {
    let fsts: Vec<_> = (0..6).map(|seed| Model::random(seed, 60)).collect();
    for bytes in [read_testdata("numbers.fst"), to_archive(&fsts)] {
        for frame_items in [1, 17, 200] {
            let with = |threads| CompressOptions::new().frame_items(frame_items).threads(threads);
            let compressed = compress(&bytes, with(1)).unwrap();
            assert!(fstlza::info(compressed.as_slice()).unwrap().frames > 1);
            for threads in [1, 2, 5] {
                assert!(compress(&bytes, with(threads).verify(true)).unwrap() == compressed);
                let options = DecompressOptions::new().threads(threads);
                assert!(decompress(&compressed, options).unwrap() == bytes);
            }
        }
    }
}

#[test]
fn threads_within_a_frame_do_not_change_its_bytes() {
    let large = (0..).map(|seed| Model::random(seed, 30_000)).find(|fst| fst.states.len() > 20_000);
    let bytes = large.unwrap().to_bytes();
    let with = |threads| compress(&bytes, CompressOptions::new().threads(threads)).unwrap();
    let compressed = with(1);
    assert!(compressed == with(4));
    assert!(decompress(&compressed, DecompressOptions::new().threads(4)).unwrap() == bytes);
}

#[test]
fn an_fst_that_just_fits_takes_one_frame() {
    let bytes = read_testdata("numbers.fst");
    let frames = |items| {
        let compressed = compress(&bytes, CompressOptions::new().frame_items(items)).unwrap();
        fstlza::info(compressed.as_slice()).unwrap()
    };
    let fst = frames(1 << 20).fsts.remove(0);
    let items = (fst.states + fst.arcs) as usize;
    assert_eq!((frames(items).frames, frames(items - 1).frames), (1, 2));
}

#[test]
fn gzip_is_seen_through_in_any_number_of_members() {
    let bytes = read_testdata("numbers.fst");
    let plain = compress(&bytes, CompressOptions::new()).unwrap();
    let members = [gzip(&bytes[..2]), gzip(b""), gzip(&bytes[2..5000]), gzip(&bytes[5000..])];
    for gzipped in [gzip(&bytes), members.concat()] {
        // One more byte records the wrapper.
        assert_eq!(compress(&gzipped, CompressOptions::new()).unwrap().len(), plain.len() + 1);
        assert!(round_trip(&gzipped, CompressOptions::new()) == bytes);
        fstlza::verify_against(plain.as_slice(), gzipped.as_slice(), Default::default()).unwrap();
        for cut in [12, gzipped.len() / 2, gzipped.len() - 1] {
            let error = compress(&gzipped[..cut], CompressOptions::new()).unwrap_err();
            assert!(matches!(error, Error::InvalidFst { .. }), "{error}");
            assert_says(error, "gzip");
        }
    }
}

#[test]
fn a_reader_may_give_one_byte_at_a_time() {
    struct Trickle<'a>(&'a [u8]);
    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.by_ref().take(1).read(buffer)
        }
    }
    let bytes = read_testdata("numbers.fst");
    let (mut compressed, mut restored) = (Vec::new(), Vec::new());
    fstlza::compress_stream(Trickle(&bytes), &mut compressed, Default::default()).unwrap();
    fstlza::decompress_stream(Trickle(&compressed), &mut restored, Default::default()).unwrap();
    assert!(restored == bytes);
}
