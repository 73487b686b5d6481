//! FSTs that are read in place.

use fastrand::Rng;
use fstlza::rustfst::algorithms::compose::compose;
use fstlza::rustfst::fst_properties::{FstProperties, compute_fst_properties};
use fstlza::rustfst::prelude::*;
use fstlza::rustfst::utils::acceptor;
use fstlza::{Codec, CompressOptions, DecompressOptions, PackedFst};

use crate::common::*;
use crate::model::{Arc, Model, State, to_archive};

type Packed = PackedFst<TropicalWeight>;
type Plain = VectorFst<TropicalWeight>;

fn fast<'a>() -> CompressOptions<'a> {
    CompressOptions::new().fast(true)
}

/// With standard arcs, and by some seeds with states that have blocks of their own.
fn random_model(seed: u64, max_states: usize) -> Model {
    let mut models = (seed * 21..).map(|seed| Model::random(seed, max_states));
    let mut model = models.find(|model| model.arc_type == "standard").unwrap();
    for state in model.states.iter_mut().step_by(97).filter(|_| seed % 4 == 3) {
        state.arcs = state.arcs.repeat(100);
        state.arcs.sort_by_key(|arc| arc.ilabel * u32::from(seed % 8 == 3));
    }
    model
}

fn to_arc(tr: &Tr<TropicalWeight>) -> Arc {
    let weight = tr.weight.value().to_bits().into();
    Arc { ilabel: tr.ilabel, olabel: tr.olabel, weight, next: tr.nextstate as usize }
}

fn read(fst: &Packed, state: usize) -> anyhow::Result<State> {
    let weight = fst.final_weight(state as u32)?.map_or(f32::INFINITY, |weight| *weight.value());
    let arcs = fst.get_trs(state as u32)?.iter().map(to_arc).collect();
    Ok(State { final_weight: weight.to_bits().into(), arcs })
}

#[test]
fn every_state_equals_the_original_in_any_order_from_any_thread() {
    for seed in 0..48 {
        let model = random_model(seed, 600);
        let options = fast().frame_items([200, 1 << 20][seed as usize % 3 / 2]);
        let bytes = compress(&model.to_bytes(), options).unwrap();
        let cache = DecompressOptions::new().memory([1 << 12, 1 << 25][seed as usize % 2]);
        let fst = Packed::from_bytes_with(bytes, cache).unwrap();
        assert_eq!(fst.start().map(|start| start as usize), model.start);
        assert_eq!(fst.num_states(), model.states.len());
        let check = |fst: Packed, thread: u64| {
            let mut order: Vec<usize> = (0..model.states.len()).collect();
            Rng::with_seed(thread)
                .shuffle(&mut order[thread.min(1) as usize * model.states.len() / 2..]);
            for state in order {
                let (expected, mut raw) = (&model.states[state], Vec::new());
                assert_eq!(&read(&fst, state).unwrap(), expected, "seed {seed}, state {state}");
                assert_eq!(fst.num_trs(state as u32).unwrap(), expected.arcs.len());
                let epsilons = |label: fn(&Arc) -> u32| {
                    expected.arcs.iter().filter(|arc| label(arc) == 0).count()
                };
                assert_eq!(fst.num_input_epsilons(state as u32).unwrap(), epsilons(|a| a.ilabel));
                assert_eq!(fst.num_output_epsilons(state as u32).unwrap(), epsilons(|a| a.olabel));
                let weight = fst.read_state(state as u32, &mut raw).unwrap();
                assert_eq!(
                    (weight.to_bits().into(), raw.len()),
                    (expected.final_weight, expected.arcs.len())
                );

                let label = expected.arcs.get(expected.arcs.len() / 2).map_or(1, |arc| arc.ilabel);
                let matches = fst.arcs_with_input(state as u32, label).unwrap();
                let wanted = expected.arcs.iter().copied().filter(|arc| arc.ilabel == label);
                assert!(matches.iter().map(to_arc).eq(wanted), "seed {seed}, state {state}");
            }
        };
        std::thread::scope(|scope| {
            for thread in 0..3 {
                let (fst, check) = (fst.clone(), &check);
                scope.spawn(move || check(fst, thread));
            }
        });
        assert_says(fst.get_trs(model.states.len() as u32).unwrap_err(), "there is no state");
    }
}

#[test]
fn arcs_outlive_the_cache_the_thread_and_the_fst() {
    let mut models = (0..).map(|seed| random_model(4 * seed + 3, 3_000));
    let model = models.find(|model| model.states.len() > 2_000).unwrap();
    let bytes = compress(&model.to_bytes(), fast()).unwrap();
    let fst = Packed::from_bytes_with(bytes, DecompressOptions::new().memory(0)).unwrap();
    let read_all = move || fst.fst_iter().map(|state| state.trs).collect::<Vec<_>>();
    let all = std::thread::spawn(read_all).join().unwrap();
    let arcs = all.iter().map(|trs| trs.iter().map(to_arc).collect::<Vec<_>>());
    assert!(arcs.eq(model.states.into_iter().map(|state| state.arcs)));
}

#[test]
fn a_frame_that_threads_share_comes_back_the_same() {
    let mut models = (0..).map(|seed| random_model(seed, 60_000));
    let model = models.find(|model| model.states.len() > 45_000).unwrap();
    let original = model.to_bytes();
    let bytes = compress(&original, fast().threads(1)).unwrap();
    assert!(bytes == compress(&original, fast().threads(3)).unwrap());
    assert!(decompress(&bytes, DecompressOptions::new().threads(3)).unwrap() == original);
}

#[test]
fn properties_are_true_whatever_the_header_claims() {
    for seed in 0..60 {
        let mut model = random_model(seed, 12);
        let (half, zero) = (model.bits(0.5), model.zero());
        // rustfst compares weights loosely, and can't judge an FST without a start.
        model
            .weights()
            .filter(|weight| ![0, zero].contains(weight))
            .for_each(|weight| *weight = half);
        model.start = Some(0).filter(|_| !model.states.is_empty());
        let mut plain = Plain::load(&model.to_bytes()).unwrap();
        plain.set_properties(FstProperties::empty());
        let all = FstProperties::all();
        let truth =
            compute_fst_properties(&plain, all, &mut FstProperties::empty(), false).unwrap();

        model.properties |= (FstProperties::ACCEPTOR | FstProperties::ACYCLIC).bits();
        let known = |items| {
            let bytes = compress(&model.to_bytes(), fast().frame_items(items)).unwrap();
            Packed::from_bytes(bytes).unwrap().properties()
        };
        let (whole, in_runs) = (known(1 << 20), known(8));
        let decided = FstProperties::I_LABEL_SORTED | FstProperties::NOT_I_LABEL_SORTED;
        assert!(whole.contains(in_runs) && in_runs.intersects(decided), "seed {seed}");
        assert_eq!(whole, truth, "seed {seed}");
    }
}

#[test]
fn a_state_with_half_a_million_arcs_is_searched_by_label() {
    let arc = |index: u32| Arc { ilabel: index / 2 * 3, olabel: index, weight: 0, next: 0 };
    let state = State { final_weight: 0, arcs: (0..500_000).map(arc).collect() };
    let model =
        Model { arc_type: "standard".into(), properties: 3, start: Some(0), states: vec![state] };
    let fst = Packed::from_bytes(compress(&model.to_bytes(), fast()).unwrap()).unwrap();
    for label in (0..750_010).step_by(373) {
        let found: Vec<_> = fst.arcs_with_input(0, label).unwrap().iter().map(to_arc).collect();
        let first = label / 3 * 2;
        let has = label % 3 == 0 && first < 500_000;
        assert_eq!(found, if has { vec![arc(first), arc(first + 1)] } else { Vec::new() });
    }
    assert!(read(&fst, 0).unwrap() == model.states[0]);
    let [once, again] = [0; 2].map(|state| fst.get_trs(state).unwrap());
    assert_eq!(once.as_ptr(), again.as_ptr(), "it is decoded only once");
}

#[test]
fn rustfst_algorithms_give_what_they_give_on_the_original() {
    let folder = Folder::new();
    folder.write("numbers.lza", &compress(&read_testdata("numbers.fst"), fast()).unwrap());
    let packed = Packed::open(folder.path("numbers.lza")).unwrap();
    let plain = Plain::read(testdata("numbers.fst")).unwrap();
    assert_eq!(packed.input_symbols(), plain.input_symbols());
    assert_eq!(packed.output_symbols(), plain.output_symbols());

    let best: Plain = shortest_path(&packed).unwrap();
    assert_eq!(best, shortest_path::<_, _, Plain>(&plain).unwrap());
    assert_eq!(shortest_distance(&packed, true).unwrap(), shortest_distance(&plain, true).unwrap());
    let mut input: Plain =
        acceptor(&best.paths_iter().next().unwrap().ilabels, TropicalWeight::one());
    tr_sort(&mut input, OLabelCompare {});
    let composed: Plain = compose::<_, Plain, Packed, _, _, _>(&input, &packed).unwrap();
    assert!(composed.num_states() > 0);
    assert_eq!(composed, compose::<_, Plain, Plain, Plain, _, _>(&input, &plain).unwrap());
    packed.check().unwrap();
}

#[test]
fn each_type_of_file_is_the_fst_that_it_decompresses_to() {
    for name in ["const", "const-aligned", "compact_acceptor", "olabel_lookahead", "ngram"] {
        for as_fst in [false, true] {
            let original = read_testdata(&format!("formats/{name}.fst"));
            let bytes = compress(&original, fast().as_fst(as_fst)).unwrap();
            let plain: Plain = fstlza::decompress(&bytes).unwrap();
            let packed: Plain = fst_convert(Packed::from_bytes(bytes).unwrap());
            assert_eq!(packed, plain, "{name}");
        }
    }
}

#[test]
fn a_key_picks_one_fst_of_an_archive() {
    let models: Vec<_> = (1..9).map(|seed| random_model(seed, 90)).collect();
    let bytes = compress(&to_archive(&models), fast().frame_items(300)).unwrap();
    let open =
        |key: &str| Packed::from_bytes_with(bytes.clone(), DecompressOptions::new().key(key));
    for (index, model) in models.iter().enumerate() {
        let fst = open(&format!("utt{index}")).unwrap();
        let states = (0..fst.num_states()).map(|state| read(&fst, state).unwrap());
        assert_eq!(states.collect::<Vec<_>>(), model.states);
    }
    assert_says(open("absent").unwrap_err(), "absent");
    assert_says(Packed::from_bytes(bytes).unwrap_err(), "a key picks one");
}

#[test]
fn what_cannot_be_used_in_place_says_what_to_do() {
    let original = read_testdata("numbers.fst");
    let refusal =
        |input: &[u8], options| Packed::from_bytes(compress(input, options).unwrap()).unwrap_err();
    for codec in [Codec::Adaptive, Codec::Lza, Codec::Fstz] {
        assert_says(refusal(&original, CompressOptions::new().codec(codec)), "--recompress --fast");
    }
    assert_says(refusal(&original, fast().weights_file(Vec::new())), "file of their own");
    assert_says(refusal(b"0\t1\t2\t3\n1\n", fast()), "--to vector");
    assert_says(refusal(&read_testdata("formats/const-log.fst"), fast()), "has log arcs");
    assert_says(Packed::from_bytes(original).unwrap_err(), "not");
}

#[test]
fn no_cut_or_flipped_bit_gives_a_wrong_arc_by_either_route() {
    for (seed, items) in [(1, 1 << 20), (2, 30), (3, 1 << 20)] {
        let model = random_model(seed, 14);
        let bytes = compress(&model.to_bytes(), fast().frame_items(items)).unwrap();
        let cuts = (0..bytes.len()).map(|len| bytes[..len].to_vec());
        let flips = (0..8 * bytes.len()).map(|bit| {
            let mut flipped = bytes.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            flipped
        });
        for damaged in cuts.chain(flips) {
            assert!(decompress(&damaged, DecompressOptions::new()).is_err());
            let Ok(fst) = Packed::from_bytes(damaged) else { continue };
            assert_eq!(fst.num_states(), model.states.len());
            for (state, expected) in model.states.iter().enumerate() {
                assert!(read(&fst, state).ok().is_none_or(|found| found == *expected));
            }
        }
    }
}

#[test]
fn a_damaged_piece_fails_only_when_it_is_used() {
    let mut models = (0..).map(|seed| random_model(seed, 30_000));
    let model = models.find(|model| model.states.len() > 20_000).unwrap();
    let mut bytes = compress(&model.to_bytes(), fast()).unwrap();
    let at = bytes.len() / 4 * 3;
    bytes[at] ^= 1;
    let fst = Packed::from_bytes(bytes).unwrap();
    assert_says(fst.verify().unwrap_err(), "checksum");
    let mut failures = 0;
    for (state, expected) in model.states.iter().enumerate() {
        read(&fst, state).map_or_else(|_| failures += 1, |found| assert_eq!(&found, expected));
    }
    assert!((1..model.states.len() / 4).contains(&failures), "{failures}");

    // An iterator can't fail, so the damage that it meets fails all that follows.
    fst.check().unwrap();
    assert_eq!(fst.fst_iter().count(), model.states.len());
    assert!(fst.check().is_err() && fst.get_trs(0).is_err());
}
