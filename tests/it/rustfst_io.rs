//! `read` and `write`, and the files that pass between rustfst and us.

use std::sync::Arc;

use fstlza::rustfst::algorithms::{fst_convert_from_ref, isomorphic};
use fstlza::rustfst::prelude::*;
use fstlza::{CompressOptions, DecompressOptions, Error, OutputFormat, TextOptions};

use crate::common::*;

type Std = VectorFst<TropicalWeight>;
type Bits = (Option<u32>, Vec<(Option<u32>, Vec<[u32; 4]>)>);

const FORMATS: [OutputFormat; 3] = [OutputFormat::Vector, OutputFormat::Const, OutputFormat::Text];

/// rustfst's own `==` has a tolerance.
fn bits(fst: &impl ExpandedFst<TropicalWeight>) -> Bits {
    let of = |weight: &TropicalWeight| weight.value().to_bits();
    let states = fst.states_iter().map(|state| {
        let trs = fst.get_trs(state).unwrap();
        let arcs = trs.trs().iter().map(|tr| [tr.ilabel, tr.olabel, of(&tr.weight), tr.nextstate]);
        (fst.final_weight(state).unwrap().as_ref().map(of), arcs.collect())
    });
    (fst.start(), states.collect())
}

/// Its start is not state 0, and its states are not in the order that a text names them.
fn sample() -> Std {
    let (mut fst, mut random) = (Std::new(), fastrand::Rng::with_seed(13));
    fst.add_states(40);
    fst.set_start(7).unwrap();
    for state in 0..40 {
        for label in 0..random.u32(1..5) {
            let tr = Tr::new(label, random.u32(..4), 0.1 + random.f32(), random.u32(..40));
            fst.add_tr(state, tr).unwrap();
        }
    }
    fst.set_final(3, 1.25).unwrap();
    fst.set_input_symbols(Arc::new(fstlza::rustfst::symt!["a", "b", "ç"]));
    fst
}

fn by_rustfst(fst: &Std, format: OutputFormat) -> Vec<u8> {
    let mut bytes = Vec::new();
    match format {
        OutputFormat::Vector => fst.store(&mut bytes).unwrap(),
        OutputFormat::Const => ConstFst::from(fst.clone()).store(&mut bytes).unwrap(),
        _ => bytes = fst.text().unwrap().into_bytes(),
    }
    bytes
}

fn written(fst: &Std, format: OutputFormat) -> fstlza::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    fstlza::write_to(fst, &mut bytes, format).map(|()| bytes)
}

fn read(bytes: &[u8]) -> fstlza::Result<Std> {
    fstlza::read_from(bytes, DecompressOptions::new())
}

#[test]
fn what_rustfst_writes_is_restored_and_read_and_is_what_write_writes() {
    let fst = sample();
    for format in FORMATS {
        let file = by_rustfst(&fst, format);
        assert_eq!(round_trip(&file, CompressOptions::new()), file);
        assert_eq!(written(&fst, format).unwrap(), file);
        let back = read(&file).unwrap();
        assert_eq!(bits(&back), bits(&fst));
        let symbols = fst.input_symbols().filter(|_| format != OutputFormat::Text);
        assert_eq!(back.input_symbols(), symbols);
    }
}

#[test]
fn rustfst_reads_what_to_writes() {
    let mut fst = sample();
    fst.take_input_symbols();
    let packed = fstlza::compress(&fst).unwrap();
    let [vector, constant, text] = FORMATS
        .map(|format| decompress(&packed, DecompressOptions::new().output_format(format)).unwrap());
    assert_eq!(bits(&Std::load(&vector).unwrap()), bits(&fst));
    assert_eq!(bits(&ConstFst::load(&constant).unwrap()), bits(&fst));
    assert_eq!(bits(&Std::from_text_string(str::from_utf8(&text).unwrap()).unwrap()), bits(&fst));
}

#[test]
fn every_type_is_read_as_it_is_decompressed() {
    let mut count = 0;
    for entry in std::fs::read_dir(testdata("formats")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        let file = std::fs::read(&path).unwrap();
        if !name.ends_with(".fst") || !file.windows(8).any(|bytes| bytes == b"standard") {
            continue;
        }
        let packed = compress(&file, CompressOptions::new()).unwrap();
        let expected: Std = fstlza::decompress(&packed).unwrap();
        for found in [fstlza::read(&path), read(&packed), read(&gzip(&file))] {
            let found = found.unwrap();
            assert_eq!(bits(&found), bits(&expected), "{name}");
            assert_eq!(found.input_symbols(), expected.input_symbols(), "{name}");
        }
        count += 1;
    }
    assert!(count > 10);
}

#[test]
fn a_key_picks_one_fst_of_an_archive() {
    let (first, second) = (sample(), fstlza::read(testdata("numbers.fst")).unwrap());
    let [one, two] = [&first, &second].map(|fst| by_rustfst(fst, OutputFormat::Vector));
    let archive = [b"one ", &one[..], b"two ", &two[..]].concat();
    for file in [compress(&archive, CompressOptions::new()).unwrap(), archive] {
        let pick = |key| fstlza::read_from(&file[..], DecompressOptions::new().key(key));
        assert_eq!(bits(&pick("two").unwrap()), bits(&second));
        assert_eq!(bits(&pick("one").unwrap()), bits(&first));
        assert!(matches!(pick("three"), Err(Error::NoSuchKey(_))));
        assert_says(read(&file).unwrap_err(), "several FSTs");
    }
}

#[test]
fn text_that_rustfst_would_cut_short_is_read_whole() {
    let expected = read(b"0\t1\t1\t1\t0.5\n1\t2\t2\t2\n2\n").unwrap();
    assert_eq!(expected.num_states(), 3);
    for text in [
        "0\t1\t1\t1\t0.5\n1 2 2 2\n2\n",
        "0\t1\t1\t1\t0.5\r\n1\t2\t2\t2\r\n2\r\n",
        "0\t1\t1\t1\t0.5\n\n1\t2\t2\t2\n2\n",
        "0\t1\t1\t1\t0.5\n1\t2000000000\t2\t2\n2000000000\n",
    ] {
        assert_eq!(bits(&read(text.as_bytes()).unwrap()), bits(&expected), "{text:?}");
    }
    let options = DecompressOptions::new().text(TextOptions::new().acceptor(true));
    let acceptor: Std = fstlza::read_from(&b"0\t1\t1\t0.5\n1\t2\t2\n2\n"[..], options).unwrap();
    assert_eq!(bits(&acceptor), bits(&expected));
    let words = read(b"0 1 a x\n1 2 b y\n2\n").unwrap();
    assert!(words.output_symbols().unwrap().contains_symbol("y"));
}

#[test]
fn a_broken_file_is_an_error_where_rustfst_would_panic_or_take_it() {
    let file = by_rustfst(&sample(), OutputFormat::Vector);
    let changed = |at: usize, byte| [&file[..at], &[byte], &file[at + 1..]].concat();
    let latin = changed(file.windows(2).position(|pair| pair == "ç".as_bytes()).unwrap(), 0xff);
    assert_says(read(&latin).unwrap_err(), "not UTF-8");
    let bare: Std =
        fstlza::read_from(&latin[..], DecompressOptions::new().skip_symbols(true)).unwrap();
    assert_eq!(bits(&bare), bits(&sample()));
    read(&changed(file.len() - 2, 1)).expect_err("an arc leads nowhere");
    assert_says(read(&file.repeat(2)).unwrap_err(), "several FSTs");
    for len in (0..file.len()).step_by(37) {
        read(&file[..len]).expect_err("it is cut short");
    }
    assert_says(fstlza::read::<LogWeight>(testdata("numbers.fst")).unwrap_err(), "standard arcs");
    assert_says(fstlza::read::<LogWeight>("no-such.fst").unwrap_err(), "no-such.fst");
}

#[test]
fn fsts_that_rustfst_would_miswrite_come_back() {
    let changes: [fn(&mut Std); 4] = [
        |fst| fst.delete_trs(7).unwrap(),
        |fst| _ = fst.add_state(),
        |fst| fst.add_tr(0, Tr::new(1, 1, f32::INFINITY, 1)).unwrap(),
        |fst| fst.add_tr(0, Tr::new(1, 1, 1e-5, 1)).unwrap(),
    ];
    for (change, format) in changes.into_iter().flat_map(|change| FORMATS.map(|to| (change, to))) {
        let mut fst = sample();
        change(&mut fst);
        assert_eq!(bits(&read(&written(&fst, format).unwrap()).unwrap()), bits(&fst), "{format:?}");
    }
    let mut startless = Std::new();
    startless.add_states(2);
    startless.add_tr(0, Tr::new(1, 1, 0.5, 1)).unwrap();
    let back = read(&written(&startless, OutputFormat::Const).unwrap()).unwrap();
    assert_eq!(bits(&back), bits(&startless));
    assert_says(written(&startless, OutputFormat::Text).unwrap_err(), "start state");
}

#[test]
fn the_holes_of_a_table_stay_holes() {
    let mut fst = sample();
    fst.set_input_symbols(Arc::new(fstlza::rustfst::symt!["<unused:1>", "b"]));
    let file = written(&fst, OutputFormat::Vector).unwrap();
    assert!(!file.windows(7).any(|bytes| bytes == b"<unused"));
    assert_eq!(read(&file).unwrap().input_symbols(), fst.input_symbols());
}

#[test]
fn options_apply_to_plain_files() {
    let file = by_rustfst(&sample(), OutputFormat::Const);
    let with = |options| fstlza::read_from::<TropicalWeight>(&file[..], options);
    let stripped = with(DecompressOptions::new().strip_weights(true)).unwrap();
    assert_eq!(stripped.final_weight(3).unwrap(), Some(TropicalWeight::one()));
    assert!(with(DecompressOptions::new().skip_symbols(true)).unwrap().input_symbols().is_none());
    assert!(matches!(with(DecompressOptions::new().memory(1000)), Err(Error::OverLimit(_))));

    let mut vector = Vec::new();
    fstlza::convert_stream(&file[..], &mut vector, DecompressOptions::new()).unwrap();
    let expected: Std = fst_convert_from_ref(&ConstFst::load(&file).unwrap());
    assert!(isomorphic(&Std::load(&vector).unwrap(), &expected).unwrap());
}

#[test]
fn a_file_is_replaced_whole_or_not_at_all() {
    let (folder, fst) = (Folder::new(), sample());
    let [plain, packed] = ["a.fst", "a.lza"].map(|name| folder.path(name));
    folder.write("a.lza", b"old");
    fstlza::write(&fst, &packed, CompressOptions::new().max_output(10)).unwrap_err();
    fstlza::decompress_file(&packed, &plain, DecompressOptions::new()).unwrap_err();
    assert_eq!((folder.names(), folder.read("a.lza")), (vec!["a.lza".into()], b"old".into()));

    fstlza::compress_file(testdata("numbers.fst"), &packed, CompressOptions::new()).unwrap();
    fstlza::decompress_file(&packed, &plain, DecompressOptions::new()).unwrap();
    assert_eq!(folder.read("a.fst"), read_testdata("numbers.fst"));
    fstlza::write(&fst, &packed, CompressOptions::new()).unwrap();
    assert_eq!(bits(&fstlza::read(&packed).unwrap()), bits(&fst));
}
