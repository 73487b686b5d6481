//! The commands, their flags and their messages.

use serde_json::Value;

use crate::common::*;
use crate::model::Model;

/// A folder that holds `a.fst`, and that file's bytes.
pub fn folder_with_fst() -> (Folder, Vec<u8>) {
    let (folder, bytes) = (Folder::new(), read_testdata("numbers.fst"));
    folder.write("a.fst", &bytes);
    (folder, bytes)
}

fn info_json(folder: &Folder, name: &str) -> Value {
    serde_json::from_slice(&folder.run_with(&format!("info --json {name}"), b"", 0).0).unwrap()
}

#[test]
fn default_names_go_there_and_back() {
    let bytes = read_testdata("numbers.fst");
    for (input, flags, compressed, restored) in [
        ("a.fst", "", "a.fst.lza", "a.fst"),
        ("lat.1.gz", "", "lat.1.gz.lza", "lat.1"),
        ("a.fst", "--codec fstz", "a.fstz", "a.fst"),
    ] {
        let folder = Folder::new();
        folder.write(input, &if input.ends_with(".gz") { gzip(&bytes) } else { bytes.clone() });
        let summary = folder.run(&format!("compress {flags} {input}"), 0);
        assert_says(&summary, &format!("{input} -> {compressed}: "));
        assert_eq!(summary.lines().count(), 1);
        std::fs::remove_file(folder.path(input)).expect("the input is kept");
        assert_eq!(folder.run(&format!("decompress -q {compressed}"), 0), "");
        assert_eq!(folder.names(), [restored, compressed]);
        assert!(folder.read(restored) == bytes || !flags.is_empty());
    }
}

#[test]
fn pipes_work_in_every_spelling() {
    let (folder, bytes) = folder_with_fst();
    let compressed = folder.run_with("compress", &bytes, 0).0;
    for args in ["compress -", "compress - -", "compress -c a.fst", "compress a.fst -"] {
        assert!(folder.run_with(args, &bytes, 0).0 == compressed, "{args}");
    }
    assert!(folder.run_with("decompress", &compressed, 0).0 == bytes);
    assert_eq!(folder.names(), ["a.fst"]);
}

#[test]
fn usage_errors_exit_with_2_and_write_nothing() {
    let (folder, _) = folder_with_fst();
    for args in [
        "--squeeze a.fst",
        "compress --codec zip a.fst",
        "compress --threads many a.fst",
        "compress -c a.fst out",
        "compress --quantize -1 a.fst",
        "compress --best --codec lza a.fst",
        "compress --codec fstz --weights-file w a.fst",
        "decompress a.fst",
        "decompress --weights-file -",
        "info",
    ] {
        assert_ne!(folder.run(args, 2), "");
    }
    assert_eq!(folder.names(), ["a.fst"]);
}

#[test]
fn failures_exit_with_1_name_the_file_and_write_nothing() {
    let (folder, bytes) = folder_with_fst();
    let compressed = compress(&bytes, Default::default()).unwrap();
    folder.write("cut.fst", &bytes[..5000]);
    folder.write("cut.lza", &compressed[..100]);
    let names = folder.names();
    for (args, message) in [
        ("compress -q missing.fst", "can't open missing.fst"),
        ("compress cut.fst", "cut.fst: the file is truncated"),
        ("compress cut.fst", "offset 5000"),
        ("compress cut.lza", "cut.lza: the file is already compressed"),
        ("compress a.fst nowhere/a.lza", "can't write nowhere/a.lza"),
        ("compress a.fst nowhere/", "can't write nowhere/"),
        ("compress a.fst .", "is a directory"),
        ("decompress cut.lza", "cut.lza: the compressed data is damaged"),
        ("decompress a.fst out", "a.fst: not a compressed FST"),
        ("info cut.lza", "cut short"),
        ("verify cut.lza", "cut short"),
    ] {
        assert_says(folder.run(args, 1), message);
    }
    assert_eq!(folder.names(), names);
}

#[test]
fn verify_compares_with_the_original() {
    let (folder, mut bytes) = folder_with_fst();
    folder.run("compress --verify --best --threads 2 a.fst", 0);
    assert_says(folder.run("verify a.fst.lza", 0), "OK");
    assert_says(folder.run("verify a.fst.lza --against a.fst", 0), "the same as a.fst");
    let len = bytes.len();
    bytes.push(0);
    let mut changed = bytes[..len].to_vec();
    changed[4321] ^= 1;
    for (other, offset) in [(&bytes[..], len), (&bytes[..len - 1], len - 1), (&changed, 4321)] {
        let message = folder.run_with("verify a.fst.lza --against -", other, 1).1;
        assert_says(message, &format!("differs from the original at offset {offset}"));
    }
}

#[test]
fn weights_go_to_a_file_in_either_spelling() {
    let (folder, bytes) = folder_with_fst();
    assert_says(
        folder.run("compress --weights_file=w --arc_type=standard a.fst", 0),
        "weights file",
    );
    assert_says(folder.run("decompress a.fst.lza out", 1), "--weights-file");
    folder.run("verify --weights-file w a.fst.lza --against a.fst", 0);
    assert!(folder.run_with("decompress -c --weights-file w a.fst.lza", b"", 0).0 == bytes);
    folder.run("decompress --weights strip a.fst.lza out", 0);
    assert_eq!(info_json(&folder, "a.fst.lza")["weights_apart"], true);
}

#[test]
fn the_summary_tells_of_rounding_and_of_the_general_compressor() {
    let (folder, _) = folder_with_fst();
    assert_says(folder.run("compress --quantize 0.5 a.fst", 0), "largest error 0.2");
    assert_eq!(info_json(&folder, "a.fst.lza")["changes"][0], "weights quantized");
    let unknown = Model { arc_type: "odd\x1b".into(), ..Model::random(1, 5) }.to_bytes();
    assert_says(folder.run_with("compress", &unknown, 0).1, r"vector/odd\x1b is not modelled");
}

#[test]
fn info_accounts_for_every_byte() {
    let (folder, _) = folder_with_fst();
    for codec in ["adaptive", "lza", "lza-s", "fstz"] {
        folder.run(&format!("compress -f --codec {codec} a.fst out"), 0);
        folder.run("verify out", 0);
        let (info, len) = (info_json(&folder, "out"), folder.read("out").len());
        assert_eq!((&info["codec"], &info["compressed_bytes"]), (&codec.into(), &len.into()));
        assert_eq!(info["fsts"][0]["output_symbols"], "words");
        let sum = |field: &str| -> f64 {
            info["streams"].as_array().unwrap().iter().map(|s| s[field].as_f64().unwrap()).sum()
        };
        assert!((sum("bytes") - len as f64).abs() < 1.0);
        let bits_per_arc = 8.0 * len as f64 / info["arcs"].as_f64().unwrap();
        assert!((sum("bits_per_arc") - bits_per_arc).abs() < 0.01);
        assert_says(String::from_utf8(folder.run_with("info out", b"", 0).0).unwrap(), "bits/arc");
    }
}

#[test]
fn text_from_a_file_is_escaped() {
    let folder = Folder::new();
    let key = b"a\x1b[2J\xc2\x9b\xff";
    let far = [
        &5_656_924_u32.to_le_bytes()[..],
        &1_u32.to_le_bytes(),
        &(key.len() as u32).to_le_bytes(),
        key,
        &Model::random(1, 5).to_bytes(),
        &[0; 4],
    ];
    folder.run_with("compress - out", &far.concat(), 0);
    let print = |args| String::from_utf8(folder.run_with(args, b"", 0).0).unwrap();
    assert_says(print("info out"), r"a\u{1b}[2J\u{9b}\xff");
    assert_says(print("info --json out"), r"a\u001b[2J\u009b\\xff");
}

#[test]
fn the_manual_page_has_every_command_and_flag_of_the_help() {
    let print = |args: &str| text_of(Ok(Folder::new().run_with(args, b"", 0).0));
    let page = print("man").replace("\\-", "-").replace("\\*(Aq", "'");
    assert!(page.contains(".TH FSTLZA 1") && page.matches(".SH OPTIONS").count() == 1);
    let mut parts = page.split(".SS \"fstlza ");
    let mut commands = vec![("", parts.next().unwrap())];
    commands.extend(parts.map(|part| part.split_once('"').unwrap()));
    assert_eq!(commands.len(), 8);
    // fstcompress's help is OpenFst's.
    for (command, part) in commands.into_iter().filter(|(name, _)| *name != "fstcompress") {
        let help = print(&format!("{command} --help"));
        for flag in help.split([' ', ',', '\n', '[', '=']).filter(|word| word.starts_with("--")) {
            assert!(part.contains(flag), "{command} {flag}");
        }
        assert_says(part, help.lines().last().unwrap());
        // Its summary is the one in the list of commands.
        assert_says(print("--help"), &help[..20]);
    }
}

#[test]
fn help_has_examples_and_completions_cover_three_shells() {
    let folder = Folder::new();
    let print = |args: String| String::from_utf8(folder.run_with(&args, b"", 0).0).unwrap();
    for command in ["", "compress", "decompress", "info", "verify", "completions"] {
        assert_says(print(format!("{command} --help")), "Examples:\n  fstlza ");
    }
    for shell in ["bash", "zsh", "fish"] {
        assert_says(print(format!("completions {shell}")), "weights-file");
    }
}
