//! A tar's FSTs are modelled, and all of it comes back.

use std::io::{Seek, SeekFrom, Write};
use std::process::Command;

use fstlza::rustfst::prelude::TropicalWeight;
use fstlza::{CompressOptions, DecompressOptions, PackedFst};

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

/// The member at `path`, which must be the same from one frame and from many.
fn member(archive: &[u8], path: &str) -> fstlza::Result<Vec<u8>> {
    let [whole, framed] = [1 << 20, 40].map(|items| {
        let compressed = compress(archive, CompressOptions::new().frame_items(items)).unwrap();
        assert!(decompress(&compressed, DecompressOptions::new()).unwrap() == archive);
        decompress(&compressed, DecompressOptions::new().key(path))
    });
    assert!(whole.as_ref().ok() == framed.as_ref().ok(), "{path}");
    framed
}

#[test]
fn the_last_member_of_a_path_is_taken_and_a_cut_one_is_not() {
    if !has_tool("tar") {
        return;
    }
    let folder = Folder::new();
    let [first, last] = ["numbers.fst", "formats/vector.fst"].map(read_testdata);
    folder.write("G", &first);
    folder.write("README", &b"A model.\n".repeat(300));
    tar(&folder, &["-b1", "-cf", "m.tar", "G", "README", "README"]);
    folder.write("G", &last);
    tar(&folder, &["-b1", "-rf", "m.tar", "./G"]);
    let archive = folder.read("m.tar");
    assert!(member(&archive, "G").unwrap() == last);
    assert!(member(&archive, "README").unwrap() == folder.read("README"));
    let mut plain = Vec::new();
    fstlza::convert_stream(&archive[..], &mut plain, DecompressOptions::new().key("G")).unwrap();
    assert!(plain == last);
    let fast = compress(&archive, CompressOptions::new().fast(true)).unwrap();
    let key = DecompressOptions::new().key("G");
    let in_place = PackedFst::<TropicalWeight>::from_bytes_with(fast, key);
    assert_says(in_place.map(drop).unwrap_err(), "more than once");

    let readme = 1024 + first.len().next_multiple_of(512);
    for (len, path) in [(512, "G"), (3000, "G"), (readme + 100, "README")] {
        assert_says(member(&archive[..len], path).unwrap_err(), "cut short");
    }
    #[cfg(unix)]
    {
        std::fs::remove_file(folder.path("G")).unwrap();
        std::os::unix::fs::symlink("README", folder.path("G")).unwrap();
        tar(&folder, &["-b1", "-rf", "m.tar", "G"]);
        assert_says(member(&folder.read("m.tar"), "G").unwrap_err(), "a link");
    }
}

#[test]
fn labels_and_sparse_files_hide_no_member_and_give_no_wrong_bytes() {
    if !has_tool("tar") {
        return;
    }
    let (folder, fst) = (Folder::new(), read_testdata("formats/vector.fst"));
    folder.write("G", &fst);
    let mut holes = std::fs::File::create(folder.path("holes")).unwrap();
    for extent in 1..=30 {
        holes.seek(SeekFrom::Start(extent << 16)).and_then(|_| holes.write(b"data")).unwrap();
    }
    for flags in [
        "--format=gnu",
        "--format=pax --sparse-version=0.0",
        "--format=pax --sparse-version=0.1",
        "--format=pax --sparse-version=1.0",
    ] {
        let args = format!("{flags} -S --hole-detection=raw -V label -cf - holes G");
        let archive = tar(&folder, &args.split(' ').collect::<Vec<_>>());
        assert!(member(&archive, "G").unwrap() == fst, "{flags}");
        // A file system without holes has tar store the file whole.
        match member(&archive, "holes") {
            Ok(bytes) => assert!(bytes == folder.read("holes"), "{flags}"),
            Err(error) => assert_says(error, "sparse"),
        }
    }
}

#[test]
fn an_empty_tar_is_taken_and_other_zeros_are_not() {
    if has_tool("tar") {
        let folder = Folder::new();
        tar(&folder, &["-I", FSTLZA, "-cf", "m.tar.lza", "-T", "/dev/null"]);
        assert_eq!(tar(&folder, &["-I", FSTLZA, "-tf", "m.tar.lza"]), b"");
    }
    let wiped = [&[0; 8192][..], &read_testdata("numbers.fst")].concat();
    assert_says(compress(&wiped, CompressOptions::new()).unwrap_err(), "not an FST");
}

#[test]
fn an_empty_checksum_makes_no_tar() {
    let mut block = [0; 512];
    // With the spaces that stand for the checksum, their signed sum is 0.
    block[..2].fill(0x80);
    assert_eq!(fstlza::identify(&block[..]).unwrap(), fstlza::FileKind::Other);
}

#[test]
fn members_that_are_compressed_already_are_told_of() {
    if has_tool("tar") {
        let folder = Folder::new();
        folder.write("lat.1.gz", &gzip(&read_testdata("numbers.fst")));
        let archive = tar(&folder, &["-b1", "-cf", "-", "lat.1.gz"]);
        assert_says(folder.run_with("", &archive, 0).1, "compressed already");
        assert_eq!(folder.run_with("-q", &archive, 0).1, "");
    }
}
