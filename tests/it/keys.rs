//! One FST out of an archive, and a whole Kaldi archive as text.

use fstlza::{CompressOptions, DecompressOptions, Error, OutputFormat};

use crate::common::*;
use crate::model::{Model, to_archive};
use crate::samples::sttable;

fn key(key: &str) -> DecompressOptions<'static> {
    DecompressOptions::new().key(key)
}

#[test]
fn each_entry_is_found_and_no_later_frame_is_read() {
    let fsts: Vec<_> = (0..12).map(|seed| Model::random(seed, 30)).collect();
    let entries: Vec<_> =
        (0..).zip(&fsts).map(|(i, f)| (format!("utt{i}"), f.to_bytes())).collect();
    for archive in [to_archive(&fsts), sttable(&entries)] {
        for (fast, items) in [(false, 40), (true, 40), (false, 1 << 20)] {
            let options = CompressOptions::new().fast(fast).frame_items(items);
            let compressed = compress(&archive, options).unwrap();
            for (name, bytes) in &entries {
                assert!(decompress(&compressed, key(name)).unwrap() == *bytes, "{name}");
            }
            let front = decompress(&compressed[..compressed.len() / 2], key("utt1"));
            assert_eq!(front.ok(), (items == 40).then(|| entries[1].1.clone()));
        }
    }
}

#[test]
fn a_missing_key_lists_near_ones() {
    let fsts = vec![Model::random(1, 3); 30];
    for (archive, near) in [(to_archive(&fsts), "utt27"), (case("t.ark"), "utt1")] {
        let compressed = compress(&archive, CompressOptions::new()).unwrap();
        let error = decompress(&compressed, key(&format!("{near}x"))).unwrap_err();
        assert!(matches!(error, Error::NoSuchKey(_)));
        assert_says(error, &format!("the nearest are \"{near}\""));
    }
    let lone = compress(&fsts[0].to_bytes(), CompressOptions::new()).unwrap();
    assert_says(decompress(&lone, key("utt0")).unwrap_err(), "no archive");
}

#[test]
fn a_text_archive_goes_to_binary_by_key_and_back_as_a_whole() {
    for (name, keys) in [("cl.txt.ark", &["u1", "u2"][..]), ("t.ark", &["utt1", "empty", "ütt2"])]
    {
        let compressed = compress(&case(name), CompressOptions::new()).unwrap();
        let entry = |name: &&str| {
            let fst = decompress(&compressed, key(name).output_format(OutputFormat::Vector));
            [format!("{name} ").into(), fst.unwrap()].concat()
        };
        let binary: Vec<u8> = keys.iter().flat_map(entry).collect();
        assert_eq!(text_of(converted(&binary, OutputFormat::Text)), text_of(Ok(case(name))));
    }
}

#[test]
fn an_entry_is_named_after_its_archive_and_key() {
    let folder = Folder::new();
    folder.write("a.txt", &case("num2.ark"));
    folder.write("b.ark", &to_archive(&[Model::random(1, 3)]));
    folder.run("--rm a.txt b.ark", 0);
    folder.run("-d --key 200 a.txt.lza", 0);
    folder.run("-d --key utt0 b.ark.lza", 0);
    assert_eq!(folder.names(), ["a.200.txt", "a.txt.lza", "b.ark.lza", "b.utt0.fst"]);
    assert_eq!(folder.read("a.200.txt"), b"0\t1\t7\t7\n1\n");
}
