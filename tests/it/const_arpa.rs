//! Kaldi's `G.carpa` is modelled, comes back whatever it holds, and is read in place.

use std::collections::BTreeMap;

use fstlza::rustfst::prelude::TropicalWeight;
use fstlza::{CompressOptions, DecompressOptions, Error, OutputFormat, PackedFst, PackedLm};

use crate::common::*;

fn model() -> Vec<u8> {
    read_testdata("kaldi/G.carpa")
}

/// Each n-gram's log probability and log back-off weight.
struct Ngrams(BTreeMap<Vec<u32>, (f32, f32)>);

const WORDS: u32 = 400;

impl Ngrams {
    /// Every seventh word has no unigram, and word 1 has half of the model.
    fn random(order: usize, decimals: bool) -> Self {
        let (mut rng, mut all) = (fastrand::Rng::with_seed(order as u64), BTreeMap::new());
        let mut open: Vec<_> =
            (1..WORDS).filter(|word| word % 7 > 0).map(|word| vec![word]).collect();
        while let Some(words) = open.pop() {
            let count = if words == [1] { 900 } else { rng.usize(..4) };
            let next = (0..count).map(|_| [&words[..], &[rng.u32(1..WORDS)]].concat());
            open.extend(next.filter(|next| next.len() <= order && !all.contains_key(next)));
            let mut number = || match decimals {
                true => {
                    (f64::from(rng.i32(-30_000..0) as f32 / 1e4) * std::f64::consts::LN_10) as f32
                }
                false => -9.0 * rng.f32(),
            };
            let numbers = (number(), if words.len() < order && count > 0 { number() } else { 0.0 });
            all.insert(words, numbers);
        }
        Self(all)
    }

    fn extensions(&self, words: &[u32]) -> Vec<Vec<u32>> {
        let below = self
            .0
            .range(words.to_vec()..)
            .map(|(key, _)| key)
            .take_while(|key| key.starts_with(words));
        below.filter(|key| key.len() == words.len() + 1).cloned().collect()
    }

    fn has_record(&self, words: &[u32]) -> bool {
        let is_extended = || !self.extensions(words).is_empty();
        self.0
            .get(words)
            .is_some_and(|numbers| words.len() == 1 || numbers.1 != 0.0 || is_extended())
    }

    fn write_record(&self, words: &[u32], array: &mut Vec<u32>) {
        let (start, (log_probability, backoff), next) =
            (array.len(), self.0[words], self.extensions(words));
        array.extend([log_probability.to_bits(), backoff.to_bits(), next.len() as u32]);
        array.extend(next.iter().flat_map(|key| [key[words.len()], self.0[key].0.to_bits() & !1]));
        for (index, key) in next.iter().enumerate().filter(|(_, key)| self.has_record(key)) {
            array[start + 4 + 2 * index] = 2 * (array.len() - start) as u32 + 1;
            self.write_record(key, array);
        }
    }

    fn to_bytes(&self, order: usize, is_earlier_layout: bool) -> Vec<u8> {
        let (mut array, mut table) = (Vec::new(), vec![0_u64; WORDS as usize]);
        for unigram in self.extensions(&[]) {
            table[unigram[0] as usize] = array.len() as u64 + 1;
            self.write_record(&unigram, &mut array);
        }
        let sized = |bytes: &[u8]| [&[bytes.len() as u8], bytes].concat();
        let entry = |bytes: &[u8]| if is_earlier_layout { sized(bytes) } else { bytes.to_vec() };
        let token = |text: &str| if is_earlier_layout { Vec::new() } else { text.into() };
        [
            b"\0B".to_vec(),
            token("<ConstArpaLm> <LmInfo> "),
            [1, 2, 3, order as u32].map(|field| sized(&field.to_le_bytes())).concat(),
            token("</LmInfo> <LmStates> "),
            sized(&(array.len() as u64).to_le_bytes()[..if is_earlier_layout { 4 } else { 8 }]),
            array.iter().flat_map(|word| entry(&word.to_le_bytes())).collect(),
            token("</LmStates> <LmUnigram> "),
            sized(&WORDS.to_le_bytes()),
            table.iter().flat_map(|address| entry(&address.to_le_bytes())).collect(),
            token("</LmUnigram> <LmOverflow> "),
            sized(&[0; 4]),
            token("</LmOverflow> </ConstArpaLm> "),
        ]
        .concat()
    }

    /// Of words that all have unigrams.
    fn log_probability(&self, words: &[u32]) -> f32 {
        let Some(&(own, _)) = self.0.get(words) else {
            let backoff = self.0.get(&words[..words.len() - 1]).map_or(0.0, |numbers| numbers.1);
            return backoff + self.log_probability(&words[1..]);
        };
        if self.has_record(words) { own } else { f32::from_bits(own.to_bits() & !1) }
    }
}

#[test]
fn it_is_modelled_at_every_level() {
    let summary = exact(&model());
    assert_eq!((summary.fsts, summary.unmodelled_bytes, summary.remark), (1, 0, None));
    let as_bytes = CompressOptions::new().input_format(fstlza::InputFormat::Bytes);
    assert!(
        summary.compressed_bytes * 13 / 10 < compress(&model(), as_bytes).unwrap().len() as u64
    );
    assert!(round_trip(&model(), CompressOptions::new().best(true).verify(true)) == model());
    assert!(round_trip(&model(), CompressOptions::new().frame_items(100)) == model());
}

#[test]
fn its_tree_comes_back_in_parts_of_any_size_and_in_either_layout() {
    for (order, is_earlier_layout) in [(1, true), (3, true), (4, false), (5, true)] {
        let bytes = Ngrams::random(order, order == 3).to_bytes(order, is_earlier_layout);
        for (codec, items) in [CODECS[0], CODECS[1], CODECS[4]].into_iter().zip([90, 1 << 20, 700])
        {
            let mut compressed = Vec::new();
            let summary = fstlza::compress_stream(
                &bytes[..],
                &mut compressed,
                options(codec).frame_items(items),
            );
            assert_eq!(summary.unwrap().unmodelled_bytes, 0);
            assert!(decompress(&compressed, DecompressOptions::new()).unwrap() == bytes);
        }
    }
}

#[test]
fn one_that_is_cut_or_odd_comes_back_with_a_warning() {
    let tiny = read_testdata("kaldi/tiny.carpa");
    assert_eq!(exact(&[&tiny[..], b"more"].concat()).unmodelled_bytes, 4);
    for at in "\0B<ConstArpaLm> <LmInfo> ".len()..tiny.len() {
        assert_says(exact(&tiny[..at]).remark.unwrap(), "cut short");
        for (bit, fast) in [(0, true), (1, false), (7, true)] {
            let mut odd = tiny.clone();
            odd[at] ^= 1 << bit;
            assert!(
                round_trip(&odd, CompressOptions::new().fast(fast)) == odd,
                "bit {bit} of byte {at}"
            );
        }
    }
    let end = "\0\0\0\0</LmOverflow> </ConstArpaLm> ";
    let table = "\x01\0\0\0\x09\0\0\0\0\0\0\0</LmOverflow> </ConstArpaLm> ";
    let overflowing = [&tiny[..tiny.len() - end.len()], table.as_bytes()].concat();
    assert_says(exact(&overflowing).remark.unwrap(), "overflow table");
    let fast = compress(&overflowing, CompressOptions::new().fast(true)).unwrap();
    assert_says(PackedLm::from_bytes(fast).unwrap_err(), "overflow table");
}

#[test]
fn it_is_modelled_in_a_tar() {
    if !has_tool("tar") {
        return;
    }
    let folder = Folder::new();
    let files = [
        ("G.carpa", model()),
        ("cut", model()[..9000].to_vec()),
        ("a.fst", read_testdata("numbers.fst")),
    ];
    files.iter().for_each(|(name, bytes)| folder.write(name, bytes));
    let root = folder.path("");
    let tar = tool("tar", &["-C", root.to_str().unwrap(), "-c", "G.carpa", "cut", "a.fst"], b"");
    assert_eq!(exact(&tar).fsts, 3);
    for (fast, items) in [(false, 300), (true, 300), (true, 1 << 20)] {
        let compressed =
            compress(&tar, CompressOptions::new().fast(fast).frame_items(items)).unwrap();
        for (name, bytes) in &files {
            assert!(decompress(&compressed, DecompressOptions::new().key(name)).unwrap() == *bytes);
        }
        let packed = PackedLm::from_bytes_with(compressed, DecompressOptions::new().key("G.carpa"));
        assert_eq!(packed.and_then(|model| model.history_exists(&[1])).ok(), fast.then_some(true));
    }
}

#[test]
fn it_is_rounded_but_not_otherwise_changed_or_taken_for_an_fst() {
    let fast = || CompressOptions::new().fast(true);
    let open = |bytes: &[u8]| PackedLm::from_bytes(compress(bytes, fast()).unwrap()).unwrap();
    for options in [fast(), CompressOptions::new()] {
        let (exact, rounded) = (open(&model()), open(&round_trip(&model(), options.quantize(0.5))));
        for word in 4..40 {
            let [before, after] =
                [&exact, &rounded].map(|it| it.log_probability(word, &[]).unwrap());
            assert!((before - after).abs() <= 0.25 && after % 0.5 == 0.0);
        }
    }
    assert_says(compress(&model()[..9000], fast().quantize(0.5)).unwrap_err(), "ConstArpaLm");
    let [strip, _, renumber, lza, lza_s] = changing_options();
    for options in [strip, renumber, lza, lza_s, fast().as_fst(true)] {
        assert_says(compress(&model(), options).unwrap_err(), "ConstArpaLm");
    }
    for to in [OutputFormat::Vector, OutputFormat::Text] {
        assert_says(converted(&model(), to).unwrap_err(), "ConstArpaLm");
    }
    let compressed = compress(&model(), fast()).unwrap();
    assert_says(fstlza::decompress::<TropicalWeight>(&compressed).unwrap_err(), "ConstArpaLm");
    assert_says(PackedFst::<TropicalWeight>::from_bytes(compressed).unwrap_err(), "ConstArpaLm");
    let fst = compress(&read_testdata("numbers.fst"), fast()).unwrap();
    assert_says(PackedLm::from_bytes(fst).unwrap_err(), "no G.carpa");
    assert_says(
        PackedLm::from_bytes(read_testdata("frozen/v3/const-arpa.fast.lza")).unwrap_err(),
        "--recompress --fast",
    );
}

#[test]
fn threads_find_each_ngram_in_place() {
    for (order, items) in [(1, 50), (2, 1 << 20), (3, 300), (4, 2000), (5, 90)] {
        let ngrams = Ngrams::random(order, order % 2 == 1);
        let options = CompressOptions::new().fast(true).frame_items(items);
        let compressed = compress(&ngrams.to_bytes(order, order == 4), options).unwrap();
        let model =
            PackedLm::from_bytes_with(compressed, DecompressOptions::new().memory(999)).unwrap();
        assert_eq!((model.order(), model.end_word(), model.unknown_word()), (order, 2, Some(3)));
        let check = |other: u32| {
            for key in ngrams.0.keys() {
                assert_eq!(model.history_exists(key).unwrap(), !ngrams.extensions(key).is_empty());
                for words in [[&[other], &key[..]].concat(), [&key[..], &[other]].concat()] {
                    let known = words
                        .iter()
                        .map(|&word| if ngrams.0.contains_key(&vec![word]) { word } else { 3 });
                    let known: Vec<u32> = known.skip(words.len().saturating_sub(order)).collect();
                    let (word, history) = words.split_last().unwrap();
                    let found = model.log_probability(*word, history).unwrap();
                    assert_eq!(
                        found.to_bits(),
                        ngrams.log_probability(&known).to_bits(),
                        "{words:?}"
                    );
                }
            }
        };
        std::thread::scope(|scope| {
            [1, 7, u32::MAX].map(|other| scope.spawn(move || check(other))).map(drop)
        });
    }
}

#[test]
fn damage_in_place_is_an_error_and_never_a_wrong_answer() {
    let ngrams = Ngrams::random(3, false);
    let sound = compress(&ngrams.to_bytes(3, false), CompressOptions::new().fast(true)).unwrap();
    let answers = |bytes: Vec<u8>| -> fstlza::Result<Vec<f32>> {
        let model = PackedLm::from_bytes(bytes)?;
        ngrams
            .0
            .keys()
            .map(|key| model.log_probability(key[key.len() - 1], &key[..key.len() - 1]))
            .collect()
    };
    answers(sound.clone()).unwrap();
    for at in (20..sound.len() - 99).step_by(499) {
        let mut damaged = sound.clone();
        damaged[at] ^= 4;
        assert!(matches!(answers(damaged), Err(Error::Corrupt(_))), "byte {at}");
    }
}
