//! A tar's FSTs are modelled, and all of it comes back.

use std::process::Command;

use fstlza::{CompressOptions, DecompressOptions};

use crate::common::*;

/// A folder `m`, and the paths and bytes of its files. Two are sound FSTs.
fn model() -> (Folder, Vec<(String, Vec<u8>)>) {
    let fst = read_testdata("numbers.fst");
    let long = format!("{}/{}.fst", "x".repeat(90), "y".repeat(60));
    let text = converted(&fst, fstlza::OutputFormat::Text).unwrap();
    let files = [
        (&long[..], read_testdata("formats/const-aligned.fst")),
        ("graph/G.txt", text),
        ("graph/cut.fst", fst[..3000].to_vec()),
        ("graph/G.fst.gz", gzip(&fst)),
        ("README", b"A model.\n".repeat(999)),
        ("empty", Vec::new()),
    ];
    let (folder, files) = (Folder::new(), files.map(|(name, bytes)| (format!("m/{name}"), bytes)));
    files.iter().for_each(|(name, bytes)| folder.write(name, bytes));
    (folder, files.into())
}

#[track_caller]
fn tar(folder: &Folder, args: &[&str]) -> Vec<u8> {
    let output = Command::new("tar").args(args).current_dir(folder.path("")).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    output.stdout
}

#[test]
fn each_header_format_gives_its_members_by_path() {
    let (folder, files) = model();
    for format in ["gnu", "ustar", "pax"].into_iter().filter(|_| has_tool("tar")) {
        let archive = tar(&folder, &["--format", format, "-cf", "-", "m"]);
        assert_eq!(exact(&archive).fsts, 2, "{format}");
        let compressed = compress(&archive, CompressOptions::new().frame_items(300)).unwrap();
        for (path, bytes) in &files {
            let member = decompress(&compressed, DecompressOptions::new().key(path)).unwrap();
            assert!(member == *bytes, "{path} in {format}");
        }
    }
}

#[test]
fn tar_runs_it_as_its_compressor() {
    if has_tool("tar") {
        let (folder, files) = model();
        tar(&folder, &["-I", FSTLZA, "-cf", "m.tar.lza", "m"]);
        std::fs::remove_dir_all(folder.path("m")).unwrap();
        tar(&folder, &["-I", FSTLZA, "-xf", "m.tar.lza"]);
        assert!(files.iter().all(|(path, bytes)| folder.read(path) == *bytes));
        folder.run("-d --key m/README m.tar.lza", 0);
        assert_eq!(folder.names(), ["m", "m.README", "m.tar.lza"]);
    }
}

#[test]
fn a_cut_or_odd_tar_is_exact_and_none_is_changed() {
    if has_tool("tar") {
        let folder = Folder::new();
        folder.write("HFST", &read_testdata("formats/vector.fst"));
        let archive = tar(&folder, &["-b1", "-cf", "-", "HFST", "HFST"]);
        (512..archive.len()).step_by(97).for_each(|len| drop(exact(&archive[..len])));
        assert_eq!(exact(&[&archive[..], b"signature"].concat()).unmodelled_bytes, 0);
        for options in changing_options() {
            assert_says(compress(&archive, options).unwrap_err(), "tar");
        }
    }
}
