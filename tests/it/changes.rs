//! Stripping and quantising weights, and the property bits after every option that changes an FST.

use fstlza::{Codec, CompressOptions, DecompressOptions, Error, OutputFormat};

use crate::common::*;
use crate::model::{Model, from_archive, to_archive};

const WEIGHTED: u64 = 1 << 32;
const UNWEIGHTED: u64 = 1 << 33;

/// The same FST as a vector FST that knows all its properties.
fn with_properties(fst: &Model) -> Vec<u8> {
    let convert = |bytes: &[u8], to| {
        let compressed = compress(bytes, CompressOptions::new()).unwrap();
        decompress(&compressed, DecompressOptions::new().output_format(to)).unwrap()
    };
    convert(&convert(&fst.to_bytes(), OutputFormat::Const), OutputFormat::Vector)
}

#[test]
fn stripping_on_either_side_leaves_only_one_and_zero() {
    let fsts: Vec<_> = (0..30).map(|seed| Model::random(seed, 20)).collect();
    let archive = to_archive(&fsts);
    for codec in CODECS {
        let early = round_trip(&archive, options(codec).strip_weights(true).frame_items(99));
        let compressed = compress(&archive, options(codec)).unwrap();
        let late = decompress(&compressed, DecompressOptions::new().strip_weights(true)).unwrap();
        for (restored, is_cut) in [(from_archive(&early), true), (from_archive(&late), false)] {
            assert_eq!(restored.len(), fsts.len());
            for (restored, original) in restored.iter().zip(&fsts) {
                assert_eq!(restored.shape(), original.clone().stripped().shape());
                let marker = restored.bits(4096.0);
                let is_marked = restored.states.iter().any(|state| state.final_weight == marker);
                let claim = restored.properties & (WEIGHTED | UNWEIGHTED);
                // A header is written before the later frames, which may yet hold a marker.
                assert!(claim == if is_marked { 0 } else { UNWEIGHTED } || is_cut && claim == 0);
            }
        }
    }
}

#[test]
fn stripping_gives_the_fst_that_fstmap_does() {
    if has_tool("fstmap") {
        let bytes = read_testdata("numbers.fst");
        let expected = tool("fstmap", &["--map_type=rmweight"], &bytes);
        let stripped = round_trip(&bytes, CompressOptions::new().strip_weights(true));
        // Between these are the property bits, of which fstmap happens to learn a few more.
        assert!(stripped[..34] == expected[..34] && stripped[42..] == expected[42..]);
    }
}

#[test]
fn quantising_keeps_its_bound_and_is_never_larger() {
    let mut rounded = 0;
    for seed in 0..100 {
        let bytes = Model::random(seed, 60).to_bytes();
        let delta = [1e-9, 1e-6, 0.01, 0.3, 5000.0][seed as usize % 5];
        let codec = CODECS[seed as usize / 5 % CODECS.len()];
        let options = || options(codec).frame_items(if seed % 3 == 0 { 80 } else { 1 << 20 });
        let mut compressed = Vec::new();
        let summary =
            fstlza::compress_stream(&*bytes, &mut compressed, options().quantize(delta)).unwrap();
        assert!(compressed.len() <= compress(&bytes, options()).unwrap().len());

        let mut exact = Model::from_bytes(&round_trip(&bytes, options()));
        let mut near = Model::from_bytes(&decompress(&compressed, Default::default()).unwrap());
        let (model, mut largest_error) = (exact.clone(), 0.0_f64);
        for (exact, near) in exact.weights().zip(near.weights()).filter(|(a, b)| a != b) {
            let (from, to) = (model.value(*exact), model.value(*near));
            assert!(from.is_finite() && from != 0.0 && from != 4096.0 && to != 4096.0);
            assert!((from - to).abs() <= delta / 2.0, "{from} became {to}, for {delta}");
            largest_error = largest_error.max((from - to).abs());
            *near = *exact;
        }
        assert_eq!((near.start, near.states), (exact.start, exact.states));
        assert_eq!(summary.largest_error, largest_error);
        rounded += usize::from(largest_error > 0.0);
    }
    assert!(rounded > 20, "only {rounded}");
}

#[test]
fn quantising_rounds_both_costs_of_a_lattice_weight() {
    let pair = |a: f32, b: f32| u64::from(a.to_bits()) | u64::from(b.to_bits()) << 32;
    let lattice = |weight: &dyn Fn(f32) -> u64| {
        let mut fst = (0..).map(|seed| Model::random(seed, 200)).find(|f| f.arc_type == "log64");
        let fst = fst.as_mut().unwrap();
        let mut rng = fastrand::Rng::with_seed(1);
        fst.weights().for_each(|each| *each = weight(rng.f32() * 0.4));
        // The model has no lattice arcs, but log64's are as wide.
        let bytes = fst.to_bytes();
        [&bytes[..14], b"\x08\0\0\0lattice4", &bytes[23..]].concat()
    };
    let noisy = lattice(&|noise| pair(1.0 + noise, 7.0 - noise));
    let rounded = round_trip(&noisy, CompressOptions::new().quantize(1.0));
    assert!(rounded == lattice(&|_| pair(1.0, 7.0)));
}

#[test]
fn property_bits_stay_true_whatever_changes() {
    let changes: [fn() -> CompressOptions<'static>; 6] = [
        || CompressOptions::new().strip_weights(true),
        || CompressOptions::new().quantize(1e4),
        || CompressOptions::new().quantize(8.0).frame_items(30),
        || CompressOptions::new().renumber(true),
        || CompressOptions::new().codec(Codec::Lza),
        || CompressOptions::new().codec(Codec::LzaS).quantize(1e4),
    ];
    for seed in 0..60 {
        let bytes = with_properties(&Model::random(seed, 12));
        for options in changes {
            let changed = Model::from_bytes(&round_trip(&bytes, options()));
            let blank = Model { properties: 3, ..changed.clone() };
            let truth = Model::from_bytes(&with_properties(&blank)).properties;
            assert_eq!(changed.properties & !truth, 0, "seed {seed}, {:?}", options());
        }
    }
}

#[test]
fn an_unknown_weight_type_is_not_changed() {
    let bytes = Model { arc_type: "mystery".into(), ..Model::random(1, 5) }.to_bytes();
    let options = CompressOptions::new;
    for options in [
        options().strip_weights(true),
        options().quantize(0.1),
        options().renumber(true),
        options().codec(Codec::LzaS),
        options().weights_file(Vec::new()),
    ] {
        let error = compress(&bytes, options).unwrap_err();
        assert!(matches!(error, Error::Unsupported(_)));
        assert_says(error, "mystery");
    }
    let compressed = compress(&bytes, options()).unwrap();
    let stripped = decompress(&compressed, DecompressOptions::new().strip_weights(true));
    assert_says(stripped.unwrap_err(), "mystery");
}

#[test]
fn fstz_refuses_an_archive() {
    let archive = to_archive(&[Model::random(1, 5)]);
    assert_says(compress(&archive, options((Codec::Fstz, false))).unwrap_err(), "an archive");
}

#[test]
fn options_that_contradict_each_other_are_refused() {
    let options = CompressOptions::new;
    for options in [
        options().codec(Codec::Lza).best(true),
        options().codec(Codec::Lza).renumber(true),
        options().codec(Codec::Fstz).weights_file(Vec::new()),
        options().strip_weights(true).weights_file(Vec::new()),
        options().strip_weights(true).quantize(1.0),
        options().quantize(0.0),
        options().quantize(f64::NAN),
        options().quantize(f64::INFINITY),
    ] {
        assert!(matches!(compress(b"", options), Err(Error::InvalidOptions(_))));
    }
}
