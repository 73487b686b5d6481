//! Reading agrees with `fstcompile`, and printing with `fstprint`.

use fstlza::{CompressOptions, DecompressOptions, OutputFormat, TextOptions};

use crate::common::{
    Folder, assert_says, compress, decompress, has_tool, read_testdata, testdata, tool,
};
use crate::model::Model;
use crate::text::{convert, untidy};

const ARC_TYPES: [&str; 3] = ["standard", "log", "log64"];

fn with_tables(options: TextOptions) -> TextOptions {
    let table = read_testdata("tools/sample.syms");
    options.input_symbols(&table).unwrap().output_symbols(&table).unwrap()
}

#[test]
fn matches_the_files_that_the_tools_wrote() {
    let text = read_testdata("tools/sample.txt");
    for arc_type in ARC_TYPES {
        let file = |end: &str| read_testdata(&format!("tools/{arc_type}.{end}"));
        let flags = || with_tables(TextOptions::new().arc_type(arc_type));
        assert_eq!(convert(&text, flags(), OutputFormat::Vector).unwrap(), file("fst"));
        assert_eq!(convert(&text, flags(), OutputFormat::Text).unwrap(), file("printed.txt"));
        let binary = compress(&file("const.fst"), CompressOptions::new()).unwrap();
        let printing = DecompressOptions::new().output_format(OutputFormat::Text).text(flags());
        assert_eq!(decompress(&binary, printing).unwrap(), file("printed.txt"));
    }
}

#[test]
fn the_flags_may_as_well_be_given_to_decompress() {
    let folder = Folder::new();
    folder.write("syms", &read_testdata("tools/sample.syms"));
    folder.write("few", b"<eps> 0\n");
    let run = |input: &str, flags: &str, code| {
        let (compressed, _) = folder.run_with("compress", &read_testdata(input), 0);
        folder.run_with(&format!("decompress {flags}"), &compressed, code)
    };
    let tables = "--isymbols=syms --osymbols=syms";
    let compiled = run("tools/sample.txt", &format!("--to vector --arc_type=log64 {tables}"), 0);
    assert_eq!(compiled.0, read_testdata("tools/log64.fst"));
    let printed = run("tools/log.fst", &format!("--to text {tables}"), 0);
    assert_eq!(printed.0, read_testdata("tools/log.printed.txt"));
    let (output, message) = run("tools/log.fst", "--to text --osymbols=few", 1);
    assert!(output.is_empty());
    assert_says(message, "the label 7 is not in the output symbol table");
}

#[test]
fn reading_agrees_with_fstcompile() {
    if !has_tool("fstcompile") {
        return;
    }
    let table = testdata("tools/sample.syms");
    for seed in 0..72 {
        let (acceptor, symbolic, arc_type) = (seed & 1 == 1, seed & 2 == 2, ARC_TYPES[seed % 3]);
        let labels =
            if symbolic { ["<eps>", "red", "bleu", "vert"] } else { ["0", "1", "007", "+3"] };
        let text = untidy(seed as u64, acceptor, &labels);
        let mut flags = vec![format!("--acceptor={acceptor}"), format!("--arc_type={arc_type}")];
        let mut options = TextOptions::new().acceptor(acceptor).arc_type(arc_type);
        if symbolic {
            flags.extend(["i", "o"].map(|side| format!("--{side}symbols={}", table.display())));
            options = with_tables(options);
        }
        for (fst_type, to) in [("vector", OutputFormat::Vector), ("const", OutputFormat::Const)] {
            let fst_type = format!("--fst_type={fst_type}");
            let flags: Vec<&str> = flags.iter().chain([&fst_type]).map(String::as_str).collect();
            let ours = convert(text.as_bytes(), options.clone(), to).unwrap();
            // A const FST of doubles has padding, which OpenFst leaves uninitialised.
            let is_padded = to == OutputFormat::Const && arc_type == "log64";
            let [mut ours, theirs] =
                [ours, tool("fstcompile", &flags, text.as_bytes())].map(|fst| {
                    if is_padded { tool("fstconvert", &["--fst_type=vector"], &fst) } else { fst }
                });
            // After a final weight is overridden, it no longer knows if the FST is weighted.
            let weighted_bits = 30 + arc_type.len();
            if to == OutputFormat::Vector && theirs[weighted_bits] & 3 == 0 {
                ours[weighted_bits] &= !3;
            }
            let differs_at = ours.iter().zip(&theirs).position(|(a, b)| a != b);
            assert!(ours == theirs, "seed {seed} {fst_type}, at {differs_at:?}:\n{text}");
        }
    }
}

#[test]
fn printing_agrees_with_fstprint() {
    if !has_tool("fstprint") {
        return;
    }
    let fsts = (0..80).map(|seed| Model::random(seed, 15).to_bytes());
    for (case, fst) in fsts.chain([read_testdata("numbers.fst")]).enumerate() {
        let acceptor = case % 2 == 1;
        let compressed = crate::common::compress(&fst, fstlza::CompressOptions::new()).unwrap();
        let options = fstlza::DecompressOptions::new()
            .output_format(OutputFormat::Text)
            .text(TextOptions::new().acceptor(acceptor));
        let [ours, theirs] = [
            crate::common::decompress(&compressed, options).unwrap(),
            tool("fstprint", &[&format!("--acceptor={acceptor}")], &fst),
        ];
        assert_eq!(String::from_utf8(ours), String::from_utf8(theirs), "case {case}");
    }
}
