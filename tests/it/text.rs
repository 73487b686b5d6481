//! Text comes back byte for byte, whatever its habits, and they cost little.

use std::fmt::Write;

use fastrand::Rng;
use fstlza::{CompressOptions, DecompressOptions, Error, OutputFormat, TextOptions};

use crate::common::{CODECS, Folder, assert_says, compress, decompress, options};

/// The compressed size, once it is known to come back.
#[track_caller]
fn size(text: &[u8]) -> usize {
    let compressed = compress(text, CompressOptions::new()).unwrap();
    let restored = decompress(&compressed, DecompressOptions::new()).unwrap();
    assert!(restored == text, "{} for {}", restored.escape_ascii(), text.escape_ascii());
    compressed.len()
}

pub fn convert(text: &[u8], flags: TextOptions, to: OutputFormat) -> fstlza::Result<Vec<u8>> {
    let compressed = compress(text, CompressOptions::new().text(flags))?;
    decompress(&compressed, DecompressOptions::new().output_format(to))
}

#[track_caller]
fn printed(text: impl AsRef<[u8]>) -> String {
    String::from_utf8(convert(text.as_ref(), TextOptions::new(), OutputFormat::Text).unwrap())
        .unwrap()
}

#[track_caller]
pub fn through(text: &str, options: CompressOptions) -> String {
    String::from_utf8(crate::common::round_trip(text.as_bytes(), options.verify(true))).unwrap()
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// Lines in any order, spelled in every way that `fstcompile` accepts.
pub fn untidy(seed: u64, acceptor: bool, labels: &[&str]) -> String {
    let mut rng = Rng::with_seed(seed);
    let scale = [1, 1, 7, 100_000_007][rng.usize(..4)];
    let mut text = String::new();
    for _ in 0..rng.usize(1..40) {
        let mut state =
            || format!("{}{}", pick(&mut rng, &["", "", "", "00", "+"]), rng.u32(..12) * scale);
        let mut fields = vec![state(), state()];
        if rng.u8(..4) == 0 {
            fields.pop();
        } else {
            fields.extend((usize::from(acceptor)..2).map(|_| pick(&mut rng, labels).to_string()));
        }
        let value = (rng.f64() - 0.2) * 10f64.powi(rng.i32(-7..12));
        let special = [
            "0",
            "-0",
            "0.0",
            "Infinity",
            "-Infinity",
            "inf",
            ".5",
            "0.50",
            "1E3",
            "0x1p-2",
            "1e300",
        ];
        fields.extend(match rng.u8(..8) {
            0 => Some(format!("{value}")),
            1 => Some(format!("{}", value as f32)),
            2 => Some(format!("{value:.*}", rng.usize(..40))),
            3 => Some(format!("{value:.*e}", rng.usize(..20))),
            4 | 5 => Some(pick(&mut rng, &special).into()),
            _ => None,
        });
        text += pick(&mut rng, &["", "", "", " ", "\n"]);
        for field in fields {
            text += &(field + pick(&mut rng, &["\t", "\t", " ", "  ", "\t\t"]));
        }
        text.truncate(text.len() - rng.usize(..2));
        text += "\n";
    }
    text
}

/// A lexicon as Kaldi's scripts list it: word by word, and not state by state.
fn lexicon(words: usize) -> String {
    let (mut rng, mut text, mut states) = (Rng::with_seed(7), String::new(), 1);
    for word in 0..words {
        let (mut source, len) = (0, rng.usize(2..7));
        for place in 0..len {
            let next = if place + 1 == len { 0 } else { states };
            let output = if place == 0 { format!("wörd{word}") } else { "<eps>".into() };
            let weight = -(f64::from(rng.u8(1..9)) / 9.0).ln();
            writeln!(text, "{source}\t{next}\tp{}\t{output}\t{weight}", rng.u8(..40)).unwrap();
            (source, states) = (next, states + usize::from(next > 0));
        }
    }
    text + "0\n"
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn untidy_text_comes_back_exactly() {
    for seed in 0..400 {
        let labels: &[_] =
            if seed % 2 == 0 { &["0", "1", "007", "+3"] } else { &["a", "<eps>", "ß", "7"] };
        let mut text = untidy(seed, false, labels);
        if seed % 5 == 0 {
            text =
                [text.as_str(), "--\n", "--\r\n", &untidy(seed + 1, false, labels), "--"].concat();
        }
        let options = CompressOptions::new().frame_items(if seed % 3 == 0 { 9 } else { 999 });
        let arc_type =
            TextOptions::new().arc_type(["standard", "log64"][usize::from(seed % 7 == 0)]);
        assert_eq!(through(&text, options.text(arc_type)), text, "seed {seed}");
    }
}

#[test]
fn habits_change_neither_the_fst_nor_much_the_size() {
    let text = lexicon(1500);
    let (plain_size, fst) = (size(text.as_bytes()), printed(&text));
    let pad = |line: &str| {
        line.split('\t').map(|field| format!("{field:>9} ")).collect::<String>() + "\n"
    };
    let marked = format!("\u{feff}{text}");
    for (habit, bytes) in [
        ("CRLF", text.replace('\n', "\r\n").into_bytes()),
        ("CR", text.replace('\n', "\r").into()),
        ("mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(&text, u16::to_le_bytes)),
        ("blank lines", format!("\n \n{}", text.replace('\n', "\n\n")).into()),
        ("runs", text.replace('\t', "\t \t").into()),
        ("trailing blanks", text.replace('\n', "\t \n").into()),
        ("no last newline", text.trim_end().into()),
        ("columns", text.lines().map(pad).collect::<String>().into()),
    ] {
        assert!(printed(&bytes) == fst, "{habit}");
        let size = size(&bytes);
        assert!(size < plain_size + plain_size / 20, "{habit}: {size} against {plain_size}");
    }
    let latin1: Vec<u8> = text.chars().map(|character| character as u8).collect();
    assert!(size(&latin1) <= plain_size + 20);
}

#[test]
fn the_usual_orders_of_lines_cost_little() {
    let by_word = lexicon(1500);
    let sorted_by = |column: usize| {
        let mut lines: Vec<&str> = by_word.split_inclusive('\n').collect();
        let number =
            |line: &str| line.trim().split('\t').nth(column).map(|n| n.parse::<u32>().unwrap());
        lines[1..].sort_by_key(|line| number(line));
        size(lines.concat().as_bytes())
    };
    for size in [size(by_word.as_bytes()), sorted_by(1)] {
        assert!(size < sorted_by(0) + 100, "{size} against {}", sorted_by(0));
    }
}

#[test]
fn shuffled_lines_cost_no_more_than_their_order() {
    let mut lines: Vec<_> = (0..4096).map(|state| format!("{state} {} 1 1\n", state + 1)).collect();
    Rng::with_seed(1).shuffle(&mut lines);
    let bits_a_line = 8 * size(lines.concat().as_bytes()) / lines.len();
    assert!(bits_a_line < 16, "{bits_a_line}");
}

#[test]
fn a_weight_costs_little_more_than_its_digits() {
    const ARCS: usize = 3000;
    let cost = |spell: fn(f64) -> String| {
        let mut rng = Rng::with_seed(1);
        let arc = |state| format!("{state} {} 1 1 {}\n", state + 1, spell(1.0 + rng.f64()));
        8.0 * size((0..ARCS).map(arc).collect::<String>().as_bytes()) as f64 / ARCS as f64
    };
    for (bits, information) in [
        (cost(|weight| format!("{weight:.2}")), 6.7),
        (cost(|weight| format!("{weight:.5}")), 16.7),
        (cost(|weight| format!("{weight:.11}")), 36.6),
        (cost(|weight| format!("{weight}")), 52.0),
    ] {
        assert!(bits < 1.06 * information + 1.5, "{bits} bits for {information}");
    }
}

#[test]
fn att_files_are_read() {
    let hfst =
        "0\t1\t \t@0@\t0.500000\n1\t2\t \t \t0.000000\n2\t3\t1\ta b\t0.000000\n3\t0.000000\n";
    assert_eq!(printed(hfst), "0\t1\t \t@0@\t0.5\n1\t2\t \t \n2\t3\t1\ta b\n3\n");
    let foma = "0\t1\t@0@\t \n1\n";
    assert_eq!(printed(foma), foma);
    assert_eq!(printed("0\t1\t \t \n1\n"), "0\t1\t \t \n1\n");
    let table = "a\t1\n \t2\n";
    let tables = TextOptions::new().input_symbols(table).unwrap().output_symbols(table).unwrap();
    let spaces = b"0\t1\ta\ta\n1\t2\t \t \n2\n";
    assert_eq!(convert(spaces, tables, OutputFormat::Text).unwrap(), spaces);
    let lttoolbox = "0\t1\tε\t<n>\t0.000000\t\n1\t0.000000\n";
    for (text, epsilon_side) in [(hfst, "olabel"), (foma, "ilabel"), (lttoolbox, "ilabel")] {
        size([text, text].join("--\n").as_bytes());
        let compressed = compress(text.as_bytes(), CompressOptions::new()).unwrap();
        use fstlza::rustfst::prelude::*;
        let fst = fstlza::decompress::<TropicalWeight>(&compressed).unwrap();
        let arc = fst.get_trs(0).unwrap()[0].clone();
        assert_eq!(
            [arc.ilabel == 0, arc.olabel == 0],
            [epsilon_side == "ilabel", epsilon_side == "olabel"]
        );
    }
    let two =
        convert([foma, foma].join("--\n").as_bytes(), TextOptions::new(), OutputFormat::Vector);
    assert_says(two.unwrap_err(), "2 FSTs");
}

#[test]
fn four_columns_are_a_transducer_unless_they_cannot_be() {
    assert_eq!(printed("0 1 2 3\n1\n"), "0\t1\t2\t3\n1\n");
    assert_eq!(printed("0 1 a 0.50\n1\n"), "0\t1\ta\t0.50\n1\n");
    assert_eq!(printed("0 1 2 0.50\n1 1 3\n1\n"), "0\t1\t2\t0.5\n1\t1\t3\n1\n");
    let text = b"0 1 2 0.5\n1\n";
    let compressed = compress(text, CompressOptions::new()).unwrap();
    let to_text = || DecompressOptions::new().output_format(OutputFormat::Text);
    assert_says(decompress(&compressed, to_text()).unwrap_err(), "--acceptor");
    let stripped = decompress(&compressed, DecompressOptions::new().strip_weights(true));
    assert_says(stripped.unwrap_err(), "--acceptor");
    let as_acceptor = to_text().text(TextOptions::new().acceptor(true));
    assert_eq!(decompress(&compressed, as_acceptor).unwrap(), b"0\t1\t2\t0.5\n1\n");
}

#[test]
fn a_line_that_cannot_be_read_is_named() {
    for (text, at, says) in [
        (&b"0 1 1 1 0.5\n\n1 2 1 1 0,5\n2\n"[..], 3, "\"0,5\" is not a weight"),
        (b"0\t1\ta\tb\n1\t2\ta\tb 0.5.5\n", 2, "\"0.5.5\" is not a weight"),
        (b"0 1 1 1 1\r\n1 2 1\r\n", 2, "3 columns"),
        (b"0 1 1 1 1 1\n", 1, "6 columns"),
        (b"0 1 1 1\n1 x 1 1\n", 2, "\"x\" is not a state"),
        (b"0 1 1 1\n-1\n", 2, "\"-1\" is not a state"),
        (b"0 1 1 2147483648\n", 1, "2147483647"),
        (b"0 1 1 1\n# a comment\n", 2, "\"#\""),
        (b"It was a dark and stormy night.\n", 1, "not an FST"),
        (b"<eps> 0\na 1\nb two\n", 3, "\"two\" is not a symbol's key"),
        (b"\xff\xfe0\0\n\0\0\xd8", 2, "UTF-16"),
    ] {
        let result = compress(text, CompressOptions::new());
        let error = result.err().unwrap_or_else(|| panic!("{}", text.escape_ascii()));
        assert!(matches!(error, Error::InvalidText { line, .. } if line == at), "{error}");
        assert_says(error, says);
    }
    let folder = Folder::new();
    folder.write("G.txt", b"0 1 a a\n1 2 b a\n");
    folder.write("good", b"a 1\n");
    folder.write("bad", b"a 1\nb\n");
    assert_says(folder.run("compress --isymbols good G.txt", 1), "G.txt: line 2: the symbol \"b\"");
    assert_says(folder.run("compress --osymbols=bad G.txt", 1), "bad: line 2");
    assert_says(folder.run("compress --acceptor G.txt", 1), "line 1: \"a\" is not a weight");
}

#[test]
fn a_bare_symbol_table_comes_back_with_any_codec() {
    let table = "<eps> 0\n1 1\r\n\n \t2\nNew York\t0040\nb  7\nb 7";
    for codec in CODECS {
        assert_eq!(through(table, options(codec).strip_weights(true)), table);
    }
    assert_says(
        convert(table.as_bytes(), TextOptions::new(), OutputFormat::Text).unwrap_err(),
        "no FST",
    );
}
