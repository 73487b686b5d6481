//! Other compressors are seen through, joined files decode, and any file can be stored.

use fstlza::{CompressOptions, DecompressOptions, InputFormat};

use crate::common::*;

#[test]
fn each_compressor_is_seen_through_and_its_damage_is_named() {
    let fst = read_testdata("numbers.fst");
    for name in ["gzip", "xz", "zstd", "bzip2"].into_iter().filter(|name| has_tool(name)) {
        let (front, back) = fst.split_at(777);
        let mut wrapped = [front, back].map(|part| tool(name, &["-c"], part)).concat();
        assert!(round_trip(&wrapped, CompressOptions::new()) == fst, "{name}");
        let padded = [&wrapped[..], &[0; 512]].concat();
        assert!(round_trip(&padded, CompressOptions::new()) == fst, "{name}");
        for cut in [1, 100] {
            let error = compress(&wrapped[..wrapped.len() - cut], Default::default()).unwrap_err();
            assert_says(error, &format!("the {name} data is truncated"));
        }
        compress(&[&wrapped[..], b"other bytes follow"].concat(), Default::default()).unwrap_err();
        *wrapped.iter_mut().nth_back(2).unwrap() ^= 0x55;
        assert_says(compress(&wrapped, Default::default()).unwrap_err(), name);
    }
}

#[test]
fn empty_input_and_padded_gzip_are_ordinary() {
    assert_eq!(exact(b"").fsts, 0);
    assert_eq!(round_trip(&case("empty-archive.gz"), CompressOptions::new()), b"");
    assert_eq!(round_trip(&case("pad.gz"), CompressOptions::new()).len(), 351);
}

#[test]
fn joined_files_decode_to_their_originals_joined() {
    let originals = [read_testdata("formats/const-aligned.fst"), case("t.ark"), Vec::new()];
    let new = originals.iter().map(|original| compress(original, Default::default()).unwrap());
    let files: Vec<_> = new.chain([read_testdata("frozen/v1/sttable.lza")]).collect();
    let decoded = |file: &[u8]| decompress(file, DecompressOptions::new()).unwrap();
    for first in &files {
        for second in &files {
            let joined = [&first[..], second].concat();
            assert_eq!(decoded(&joined), [decoded(first), decoded(second)].concat());
        }
    }
}

#[test]
fn any_file_is_stored_as_bytes_when_asked() {
    let options = || CompressOptions::new().input_format(InputFormat::Bytes).frame_items(9);
    for input in [case("pad.gz"), case("tiny.foma"), case("edit.fstz"), Vec::new()] {
        assert_eq!(round_trip(&input, options()), input);
    }
    let folder = Folder::new();
    folder.write("a.gz", &case("pad.gz"));
    folder.run("--rm --from bytes a.gz", 0);
    folder.run("-d a.gz.lza", 0);
    assert_eq!(folder.read("a.gz"), case("pad.gz"));
}
