//! The API over rustfst's types.

use std::sync::Arc;

use fstlza::rustfst::algorithms::compose::compose;
use fstlza::rustfst::fst_properties::{FstProperties, compute_fst_properties};
use fstlza::rustfst::prelude::*;
use fstlza::{CompressOptions, DecompressOptions, Error};

use crate::common::{self, CODECS, assert_says, options, read_testdata};
use crate::model::Model;

type Tropical = VectorFst<TropicalWeight>;

fn random_models() -> impl Iterator<Item = Model> {
    (0..80).map(|seed| Model::random(seed, 15)).filter(|model| model.arc_type != "log64")
}

fn to_rustfst<W: Semiring<Type = f32>>(model: &Model) -> VectorFst<W> {
    let weight = |bits: u64| W::new(f32::from_bits(bits as u32));
    let mut fst = VectorFst::new();
    fst.add_states(model.states.len());
    for (id, state) in (0..).zip(&model.states) {
        for arc in &state.arcs {
            let tr = Tr::new(arc.ilabel, arc.olabel, weight(arc.weight), arc.next as u32);
            fst.add_tr(id, tr).unwrap();
        }
        if state.final_weight != model.zero() {
            fst.set_final(id, weight(state.final_weight)).unwrap();
        }
    }
    if let Some(start) = model.start {
        fst.set_start(start as u32).unwrap();
    }
    fst
}

/// rustfst compares weights with a tolerance, so take their bits.
fn by_bits<W: Semiring<Type = f32>>(fst: &VectorFst<W>) -> impl PartialEq + std::fmt::Debug {
    let state = |id| {
        let arc = |tr: &Tr<W>| (tr.ilabel, tr.olabel, tr.weight.value().to_bits(), tr.nextstate);
        let arcs: Vec<_> = fst.get_trs(id).unwrap().trs().iter().map(arc).collect();
        (fst.final_weight(id).unwrap().map(|weight| weight.value().to_bits()), arcs)
    };
    (fst.start(), fst.states_iter().map(state).collect::<Vec<_>>())
}

#[test]
fn tropical_and_log_fsts_come_back_bit_for_bit() {
    fn check<W: fstlza::Weight<Type = f32>>(model: &Model) {
        let fst = to_rustfst::<W>(model);
        let bytes = fstlza::compress(&fst).unwrap();
        assert_eq!(by_bits(&fstlza::decompress::<W>(&bytes).unwrap()), by_bits(&fst));
        let file = Model::from_bytes(&common::decompress(&bytes, Default::default()).unwrap());
        assert_eq!((&file.arc_type, &file.states), (&model.arc_type, &model.states));
    }
    for model in random_models() {
        if model.arc_type == "log" {
            check::<LogWeight>(&model)
        } else {
            check::<TropicalWeight>(&model)
        }
    }
}

#[test]
fn a_const_fst_is_taken_too() {
    let fst: Tropical = fstlza::rustfst::utils::transducer(&[1, 2], &[3], TropicalWeight::new(0.5));
    let bytes = fstlza::compress(&ConstFst::from(fst.clone())).unwrap();
    assert_eq!(by_bits(&fstlza::decompress::<TropicalWeight>(&bytes).unwrap()), by_bits(&fst));
}

#[test]
fn a_decoded_fst_has_the_properties_that_rustfst_computes() {
    for model in random_models().filter(|model| model.start.is_some()) {
        let fst = to_rustfst::<TropicalWeight>(&model.stripped());
        for codec in CODECS {
            let mut bytes = Vec::new();
            fstlza::compress_to(&fst, &mut bytes, options(codec)).unwrap();
            let decoded: Tropical = fstlza::decompress(&bytes).unwrap();
            let (all, mut known) = (FstProperties::all(), FstProperties::empty());
            let computed = compute_fst_properties(&decoded, all, &mut known, false).unwrap();
            assert_eq!(decoded.properties(), computed);
        }
    }
}

#[test]
fn compose_takes_a_decoded_fst_at_once() {
    for codec in CODECS {
        let bytes = common::compress(&read_testdata("numbers.fst"), options(codec)).unwrap();
        let numbers: Tropical = fstlza::decompress(&bytes).unwrap();
        let (digits, words) = (numbers.input_symbols().unwrap(), numbers.output_symbols().unwrap());
        let labels = ["4", "2"].map(|digit| digits.get_label(digit).unwrap());
        let mut input: Tropical = fstlza::rustfst::utils::acceptor(&labels, TropicalWeight::one());
        input.set_properties(FstProperties::empty());
        let output: Tropical = compose::<_, Tropical, Tropical, _, _, _>(input, &numbers).unwrap();
        let path = output.paths_iter().next().unwrap();
        let said: Vec<_> =
            path.olabels.iter().map(|&word| words.get_symbol(word).unwrap()).collect();
        assert_eq!(said, ["forty", "two"]);
    }
}

#[test]
fn symbol_tables_come_back() {
    let mut table = SymbolTable::new();
    table.add_symbols(["a", "", "two words", "é"]);
    let mut fst = Tropical::new();
    fst.set_output_symbols(Arc::new(table));
    let decoded: Tropical = fstlza::decompress(&fstlza::compress(&fst).unwrap()).unwrap();
    assert_eq!((decoded.input_symbols(), decoded.output_symbols()), (None, fst.output_symbols()));
}

/// The empty FST with this input symbol table, compressed.
fn with_table(entries: &[(&[u8], i64)]) -> Vec<u8> {
    let empty = Model { arc_type: "standard".into(), properties: 3, start: None, states: vec![] };
    let mut bytes = empty.to_bytes();
    // The flags follow the magic number, the two type names and the version.
    bytes[4 + 10 + 12 + 4] = 1;
    bytes.extend(2_125_658_996_u32.to_le_bytes().into_iter().chain([0; 12]));
    bytes.extend((entries.len() as u64).to_le_bytes());
    for (symbol, key) in entries {
        bytes.extend([&(symbol.len() as u32).to_le_bytes(), *symbol, &key.to_le_bytes()].concat());
    }
    common::compress(&bytes, CompressOptions::new()).unwrap()
}

#[test]
fn symbols_keep_their_keys_across_holes_and_disorder() {
    let fst: Tropical =
        fstlza::decompress(&with_table(&[(b"c", 3), (b"-", 0), (b"a", 1)])).unwrap();
    let symbol = |key| fst.input_symbols().unwrap().get_symbol(key).unwrap();
    assert_eq!([0, 1, 2, 3].map(symbol), ["-", "a", "<unused:2>", "c"]);
}

#[test]
fn a_table_that_rustfst_cannot_hold_is_an_error_unless_skipped() {
    for (bytes, cause) in [
        (with_table(&[(b"\xff", 0)]), "not UTF-8"),
        (with_table(&[(b"a", 0), (b"b", 0)]), "two symbols"),
        (with_table(&[(b"a", 0), (b"a", 1)]), "two keys"),
        (with_table(&[(b"a", -1)]), "negative"),
        (with_table(&[(b"a", 1 << 40)]), "too many unused"),
    ] {
        assert_says(fstlza::decompress::<TropicalWeight>(&bytes).unwrap_err(), cause);
        let options = DecompressOptions::new().skip_symbols(true);
        let fst: Tropical = fstlza::decompress_from(bytes.as_slice(), options).unwrap();
        assert_eq!(fst.input_symbols(), None);
    }
}

#[test]
fn the_wrong_weight_type_is_an_error() {
    let bytes = fstlza::compress(&Tropical::new()).unwrap();
    assert_says(fstlza::decompress::<LogWeight>(&bytes).unwrap_err(), "has standard arcs");
}

#[test]
fn an_arc_to_a_missing_state_is_an_error() {
    let mut fst = Tropical::new();
    let state = fst.add_state();
    fst.add_tr(state, Tr::new(1, 1, 0.0, 7)).unwrap();
    assert!(matches!(fstlza::compress(&fst), Err(Error::Unsupported(_))));
}
