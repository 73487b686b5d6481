//! A binary file that is cut or inconsistent gets an error with its cause and its offset.

use fstlza::{CompressOptions, DecompressOptions, Error};

use crate::common::*;
use crate::samples::*;

#[track_caller]
fn assert_invalid(file: &[u8], part: &str, at: usize) {
    match compress(file, CompressOptions::new()) {
        Err(Error::InvalidFst { cause, offset, .. }) => {
            assert_says(cause, part);
            assert_eq!(offset, at as u64, "{part}");
        }
        other => panic!("{part}: {other:?}"),
    }
}

#[test]
fn a_cut_at_any_length_is_reported() {
    for (name, original) in all_samples() {
        // Shorter than its first magic number, a file is taken for text.
        let mut accepted = (12..original.len()).filter(|&len| {
            match compress(&original[..len], CompressOptions::new()) {
                Ok(_) => return true,
                Err(Error::InvalidFst { cause, offset, .. }) if cause.contains("truncated") => {
                    assert_eq!(offset, len as u64, "{name}");
                }
                other => panic!("{name} cut to {len}: {other:?}"),
            }
            false
        });
        // A Kaldi archive has no end mark, so it may end after any entry.
        let boundary = original.windows(5).position(|key| key == b"utt1 ");
        assert_eq!((accepted.next(), accepted.next()), (boundary, None), "{name}");
    }
}

#[test]
fn a_flipped_bit_is_refused_or_kept() {
    for (name, original) in all_samples() {
        let mut kept = 0;
        for at in 0..original.len() {
            let flipped = patched(original.clone(), at, &[original[at] ^ 1 << (at * 3 % 8)]);
            if let Ok(compressed) = compress(&flipped, CompressOptions::new().threads(1)) {
                let restored = decompress(&compressed, DecompressOptions::new().threads(1));
                assert!(restored.unwrap() == flipped, "{name} at {at}");
                kept += 1;
            }
        }
        // Any label or weight is a valid one, and a magic number is not.
        assert!((original.len() / 4..original.len()).contains(&kept), "{name}: {kept} were kept");
    }
}

#[test]
fn an_arc_or_a_start_must_have_its_state() {
    for (name, arc_len) in [("const.fst", 16), ("compact_acceptor.fst", 12)] {
        let (fst, start) = (sample(name), start_field(&sample(name)));
        let end = fst.len();
        assert_invalid(
            &patched(fst.clone(), end - 4, &words(&[5])),
            "arc goes to state 5",
            end - arc_len,
        );
        assert_invalid(&patched(fst.clone(), end - 4, &[0xff; 4]), "state -1", end - arc_len);
        assert_invalid(&patched(fst, start, &longs(&[5])), "starts at state 5", start);
    }
    // Where the header has no count, the fault shows only at the end of the file.
    for count in [5, -1] {
        let fst = sample("vector-log64.fst");
        let (end, count_at) = (fst.len(), start_field(&fst) + 8);
        let fst = patched(patched(fst, count_at, &longs(&[count])), end - 4, &words(&[70]));
        assert_invalid(&fst, "state 70, which isn't there: the FST has 5 states", end - 20);
    }
}

#[test]
fn impossible_counts_are_named() {
    let fst = two_states("standard", &[0; 4]);
    let (states_at, arcs_at) = (start_field(&fst) + 8, start_field(&fst) + 28);
    assert_invalid(&patched(fst.clone(), states_at, &longs(&[-2])), "claims -2 states", states_at);
    assert_invalid(&patched(fst.clone(), arcs_at, &longs(&[-1])), "claims -1 arcs", arcs_at);
    assert_invalid(&patched(fst.clone(), 4, &[0xff; 4]), "the FST type has a length of -1", 4);
    assert_invalid(
        &patched(fst.clone(), states_at, &longs(&[i32::MAX.into()])),
        "truncated",
        fst.len(),
    );
    for at in [states_at, arcs_at] {
        let error = compress(&patched(fst.clone(), at, &longs(&[1 << 31])), Default::default());
        assert!(matches!(&error, Err(Error::TooLarge(cause)) if cause.contains("past the limit")));
    }

    let table = sample("const.fst");
    let first_state = start_field(&table) + 24;
    assert_invalid(&patched(table, first_state + 4, &words(&[8])), "arcs end at 11", first_state);
}

#[test]
fn a_missing_magic_number_is_named() {
    let fst = sample("vector.fst");
    let table_at = start_field(&fst) + 24;
    assert_invalid(&patched(fst, table_at, b"?"), "a symbol table has the wrong magic", table_at);
    let after_key = 8 + string("entry1").len();
    assert_invalid(&patched(sample("stlist.far"), after_key, b"?"), "wrong magic", after_key);
    assert_invalid(&patched(sample("sttable.far"), after_key, b"?"), "neither a key", 8);
}
