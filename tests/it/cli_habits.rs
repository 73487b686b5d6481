//! The form without a subcommand does what users of gzip, xz and zstd expect.

use std::fs::File;
use std::time::{Duration, SystemTime};

use crate::cli::folder_with_fst;
use crate::common::*;

#[test]
fn without_a_file_it_is_a_silent_filter() {
    let (folder, bytes) = folder_with_fst();
    let (compressed, messages) = folder.run_with("", &bytes, 0);
    assert_eq!(messages, "");
    assert_says(folder.run_with("-zkv", &bytes, 0).1, "bits/arc");
    assert!(folder.run_with("-9 -d", &compressed, 0) == (bytes, String::new()));
}

#[test]
fn every_argument_is_an_input_and_a_bad_one_stops_no_other() {
    for (compress, decompress) in [("-T0", "-d"), ("compress", "decompress")] {
        let (folder, bytes) = folder_with_fst();
        folder.write("bad.fst", &bytes[..999]);
        folder.write("c.ark", &case("t.ark"));
        assert_says(folder.run(&format!("{compress} --rm a.fst bad.fst c.ark"), 1), "bad.fst");
        assert_eq!(folder.names(), ["a.fst.lza", "bad.fst", "c.ark.lza"]);
        for command in ["-t", "verify"] {
            let messages = folder.run(&format!("{command} a.fst.lza bad.fst c.ark.lza"), 1);
            assert_eq!(messages.matches(": OK").count(), 2);
        }
        let report = folder.run_with("info a.fst.lza bad.fst c.ark.lza", b"", 1).0;
        assert_eq!(text_of(Ok(report)).matches("adaptive").count(), 2);
        folder.run(&format!("{decompress} --rm a.fst.lza none.lza c.ark.lza"), 1);
        assert_eq!(folder.names(), ["a.fst", "bad.fst", "c.ark"]);
        assert!(folder.read("a.fst") == bytes && folder.read("c.ark") == case("t.ark"));
    }
}

#[test]
fn files_on_standard_output_are_joined_in_order() {
    let (folder, bytes) = folder_with_fst();
    folder.write("b", &case("t.ark"));
    let joined = folder.run_with("-c b a.fst b", b"", 0).0;
    assert!(folder.run_with("-d", &joined, 0).0 == [case("t.ark"), bytes, case("t.ark")].concat());
}

#[test]
fn the_list_has_sizes_and_the_codec_of_each_level() {
    let (folder, bytes) = folder_with_fst();
    let row = |name: &str| {
        let table = text_of(Ok(folder.run_with(&format!("-l {name}"), b"", 0).0));
        table.lines().nth(1).unwrap().split_whitespace().map(String::from).collect::<Vec<_>>()
    };
    for (level, codec) in [("-1", "fast"), ("-5", "adaptive"), ("-1 -9", "adaptive-best")] {
        folder.run(&format!("{level} -f a.fst -o out"), 0);
        let mut compressed = folder.read("out");
        // Nothing is decoded, so this goes unseen.
        compressed[100] ^= 1;
        folder.write("out", &compressed);
        let ratio = format!("{:.2}", bytes.len() as f64 / compressed.len() as f64);
        let sizes = [compressed.len(), bytes.len()].map(|len| len.to_string());
        assert_eq!(row("out"), [&sizes[0], &sizes[1], &ratio, codec, "out"]);
    }
    folder.write("old", &read_testdata("frozen/v1/frames.lza"));
    assert_eq!(row("old"), ["226", "560", "2.48", "adaptive", "old"]);
}

#[test]
fn folders_are_walked_and_other_files_left_alone() {
    let (folder, fst) = (Folder::new(), read_testdata("numbers.fst"));
    let taken = [
        ("G.fst", fst),
        ("deep/er/lat.ark", case("t.ark").repeat(9)),
        ("lm", case("decimal-comma.arpa")),
    ];
    let left = [
        ("words.txt", &b"<eps> 0\na 1\n"[..]),
        ("sets.int", b"1 2 3 4 5\n6 7 8 9\n10 11 12 13\n"),
        ("disambig.int", b"7\n8\n"),
        ("final.mdl", b"\0B<TransitionModel> "),
        ("empty", b""),
    ];
    let all = || taken.iter().map(|(name, bytes)| (*name, &bytes[..])).chain(left);
    all().for_each(|(name, bytes)| folder.write(&format!("m/{name}"), bytes));
    assert_says(folder.run("m", 1), "-r");
    assert_says(folder.run("-r --rm m", 0), "skipped 5 files");
    assert!(taken.iter().all(|(name, _)| !folder.path(&format!("m/{name}")).exists()));
    assert_says(folder.run("-rd --rm m", 0), "skipped 5 files");
    assert!(all().all(|(name, bytes)| folder.read(&format!("m/{name}")) == bytes));
}

#[test]
fn outputs_keep_the_inputs_time() {
    let (folder, _) = folder_with_fst();
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    File::options().write(true).open(folder.path("a.fst")).unwrap().set_modified(time).unwrap();
    folder.run("a.fst", 0);
    folder.run("-d a.fst.lza -o back", 0);
    folder.run("fstcompress a.fst new", 0);
    let time_of = |name| folder.path(name).metadata().unwrap().modified().unwrap();
    assert!(time_of("a.fst.lza") == time && time_of("back") == time && time_of("new") > time);
}

#[test]
fn flags_that_would_lose_a_file_or_do_nothing_are_usage_errors() {
    let (folder, _) = folder_with_fst();
    folder.run("a.fst", 0);
    for args in [
        "--rm -c a.fst",
        "--rm",
        "-d --rm --to edges a.fst.lza",
        "-d --rm --key k a.fst.lza",
        "-d --rm --weights strip a.fst.lza",
        "-o out a.fst a.fst.lza",
        "--to text a.fst",
        "-d --quantize 1 a.fst.lza",
        "-t -o out a.fst.lza",
        "--fast --best a.fst",
        "--memory much a.fst",
    ] {
        assert_ne!(folder.run(args, 2), "");
    }
    assert_eq!(folder.names(), ["a.fst", "a.fst.lza"]);
}

#[test]
fn help_fits_80_columns() {
    for command in ["", "compress", "decompress", "info", "verify", "fstcompress", "completions"] {
        let help = text_of(Ok(Folder::new().run_with(&format!("{command} --help"), b"", 0).0));
        assert!(help.contains("Usage") && help.lines().all(|line| line.len() <= 80), "{help}");
    }
}
