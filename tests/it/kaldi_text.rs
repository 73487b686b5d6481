//! `--to kaldi-text` writes an archive, whatever the file holds.

use fstlza::{CompressOptions, DecompressOptions, OutputFormat};

use crate::common::*;
use crate::samples::sttable;

fn for_kaldi(input: &[u8], key: Option<&str>) -> fstlza::Result<Vec<u8>> {
    let options = DecompressOptions::new().output_format(OutputFormat::KaldiText);
    let options = key.into_iter().fold(options, DecompressOptions::key);
    decompress(&compress(input, CompressOptions::new())?, options)
}

#[test]
fn an_archive_keeps_its_keys_however_many_it_has() {
    let one = case("one-utterance.ark");
    let entry = "utt1 \n0\t1\t7\t1.5,-20.25,2_1_1\n1\n\n";
    assert_eq!(text_of(for_kaldi(&one, None)), entry);
    assert_eq!(text_of(for_kaldi(&one.repeat(2), None)), entry.repeat(2));
    assert_eq!(text_of(for_kaldi(&one.repeat(2), Some("utt1"))), entry);
    assert_eq!(for_kaldi(b"", None).unwrap(), b"");
    for name in ["cl.txt.ark", "t.ark", "num2.ark"] {
        assert_eq!(text_of(for_kaldi(&case(name), None)), text_of(Ok(case(name))));
    }
    assert_eq!(text_of(for_kaldi(&case("num2.ark"), Some("200"))), "200 \n0\t1\t7\t7\n1\n\n");
}

#[test]
fn other_fsts_get_keys_and_numbers_or_are_refused() {
    let symbolic = b"0 1 a b 0.5\n1\n";
    assert_says(for_kaldi(symbolic, None).unwrap_err(), "only numbers");
    let fst = converted(symbolic, OutputFormat::Vector).unwrap();
    let entry = |key| format!("{key} \n0\t1\t1\t2\t0.5\n1\n\n");
    assert_eq!(text_of(for_kaldi(&fst, None)), entry("fst"));
    assert_eq!(text_of(for_kaldi(b"0  1 1 2 .5\r\n1", None)), entry("fst"));
    let far = |keys: [&str; 2]| sttable(&keys.map(|key| (key.into(), fst.clone())));
    assert_eq!(text_of(for_kaldi(&far(["a", "b"]), None)), entry("a") + &entry("b"));
    assert_says(for_kaldi(&far(["a b", "c"]), None).unwrap_err(), "not one word");
}
