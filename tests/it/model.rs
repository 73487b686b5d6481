//! An FST for tests, with its own reader and writer, so that the library doesn't check itself.

use std::hash::{DefaultHasher, Hash, Hasher};

use byteorder::{LE, ReadBytesExt};
use fastrand::Rng;

/// A weight is its bits: those of an `f64` for log64 arcs, and else of an `f32`.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub arc_type: String,
    pub properties: u64,
    pub start: Option<usize>,
    pub states: Vec<State>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub final_weight: u64,
    pub arcs: Vec<Arc>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arc {
    pub ilabel: u32,
    pub olabel: u32,
    pub weight: u64,
    pub next: usize,
}

impl Model {
    /// Among seeds are the empty FST, no start state, unreachable states, duplicate arcs, huge
    /// labels, sorted and unsorted arcs, each arc type, and -0.0, NaN and infinite weights.
    pub fn random(seed: u64, max_states: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let arc_type = ["standard", "standard", "log", "log64"][rng.usize(..4)].into();
        let count = if seed % 20 == 19 { 0 } else { rng.usize(1..=max_states) };
        let start = (count > 0 && rng.u8(..8) > 0).then(|| rng.usize(..count));
        let mut fst = Self { arc_type, properties: 3, start, states: Vec::new() };
        let (labels, degree, weighted) = (rng.u32(1..30), rng.usize(1..8), rng.u8(..4) > 0);
        let (acceptor, order) = (rng.bool(), rng.u8(..3));
        for _ in 0..count {
            let mut weight = || match rng.u8(..20) {
                _ if !weighted => 0.0,
                0 => [-0.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 4096.0][rng.usize(..5)],
                1..8 => f64::from(rng.u8(..4)) / 2.0,
                _ => rng.f64() * 20.0 - 2.0,
            };
            let weights: Vec<u64> = (0..=degree).map(|_| fst.bits(weight())).collect();
            let mut arcs: Vec<Arc> = Vec::new();
            for &weight in &weights[..rng.usize(..=degree)] {
                let mut label =
                    || if rng.u8(..40) == 0 { i32::MAX as u32 } else { rng.u32(..labels) };
                let ilabel = label();
                let olabel = if acceptor { ilabel } else { label() };
                arcs.push(match arcs.last() {
                    Some(&last) if rng.u8(..10) == 0 => Arc { weight, ..last },
                    _ => Arc { ilabel, olabel, weight, next: rng.usize(..count) },
                });
            }
            arcs.sort_by_key(|arc| [0, arc.ilabel, arc.olabel][usize::from(order)]);
            let final_weight = if rng.u8(..3) == 0 { weights[degree] } else { fst.zero() };
            fst.states.push(State { final_weight, arcs });
        }
        fst
    }

    fn width(&self) -> usize {
        if self.arc_type == "log64" { 8 } else { 4 }
    }

    pub fn bits(&self, weight: f64) -> u64 {
        if self.width() == 8 { weight.to_bits() } else { (weight as f32).to_bits().into() }
    }

    pub fn value(&self, bits: u64) -> f64 {
        if self.width() == 8 { f64::from_bits(bits) } else { f32::from_bits(bits as u32).into() }
    }

    pub fn zero(&self) -> u64 {
        self.bits(f64::INFINITY)
    }

    pub fn weights(&mut self) -> impl Iterator<Item = &mut u64> {
        self.states.iter_mut().flat_map(|state| {
            state.arcs.iter_mut().map(|arc| &mut arc.weight).chain([&mut state.final_weight])
        })
    }

    /// GrammarFst's marker, a final weight of 4096, stays.
    pub fn stripped(mut self) -> Self {
        let (zero, marker) = (self.zero(), self.bits(4096.0));
        for state in &mut self.states {
            let arcs = state.arcs.iter_mut().map(|arc| &mut arc.weight);
            let own = Some(&mut state.final_weight).filter(|weight| **weight != marker);
            arcs.chain(own).filter(|weight| **weight != zero).for_each(|weight| *weight = 0);
        }
        self
    }

    pub fn is_sorted_by(&self, label: fn(&Arc) -> u32) -> bool {
        self.states.iter().all(|state| state.arcs.is_sorted_by_key(label))
    }

    /// The same for isomorphic FSTs: each state is hashed with all that can be reached from it.
    pub fn shape(&self) -> Vec<u64> {
        let is_start = |state| u64::from(self.start == Some(state));
        let mut colours: Vec<u64> = (0..self.states.len()).map(is_start).collect();
        for _ in 0..self.states.len().min(30) {
            let refine = |(state, colour): (&State, &u64)| {
                let arc = |arc: &Arc| (arc.ilabel, arc.olabel, arc.weight, colours[arc.next]);
                let mut arcs: Vec<_> = state.arcs.iter().map(arc).collect();
                arcs.sort_unstable();
                let mut hasher = DefaultHasher::new();
                (colour, state.final_weight, arcs).hash(&mut hasher);
                hasher.finish()
            };
            colours = self.states.iter().zip(&colours).map(refine).collect();
        }
        colours.sort_unstable();
        colours
    }

    /// As a vector FST.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = 2_125_659_606_u32.to_le_bytes().to_vec();
        for name in ["vector", &self.arc_type] {
            out.extend((name.len() as u32).to_le_bytes().iter().chain(name.as_bytes()));
        }
        let mut put = |value: u64, width: usize| out.extend(&value.to_le_bytes()[..width]);
        let start = self.start.map_or(u64::MAX, |start| start as u64);
        // The first is the version, 2, and the flags, 0.
        for field in [2, self.properties, start, self.states.len() as u64, 0] {
            put(field, 8);
        }
        for state in &self.states {
            put(state.final_weight, self.width());
            put(state.arcs.len() as u64, 8);
            for arc in &state.arcs {
                put(arc.ilabel.into(), 4);
                put(arc.olabel.into(), 4);
                put(arc.weight, self.width());
                put(arc.next as u64, 4);
            }
        }
        out
    }

    /// Takes a vector FST without symbol tables from the front of `bytes`.
    pub fn take(bytes: &mut &[u8]) -> Self {
        let mut get = |width: usize| bytes.read_uint::<LE>(width).unwrap();
        get(4);
        let mut name = || (0..get(4)).map(|_| get(1) as u8 as char).collect::<String>();
        let (fst_type, arc_type) = (name(), name());
        assert_eq!((fst_type.as_str(), get(8)), ("vector", 2));
        let [properties, start, count, _] = [8; 4].map(&mut get);
        let start = (start != u64::MAX).then_some(start as usize);
        let mut fst = Self { arc_type, properties, start, states: Vec::new() };
        for _ in 0..count {
            let final_weight = get(fst.width());
            let arcs = (0..get(8)).map(|_| {
                let [ilabel, olabel, weight, next] = [4, 4, fst.width(), 4].map(&mut get);
                Arc { ilabel: ilabel as u32, olabel: olabel as u32, weight, next: next as usize }
            });
            let arcs = arcs.collect();
            fst.states.push(State { final_weight, arcs });
        }
        fst
    }

    pub fn from_bytes(mut bytes: &[u8]) -> Self {
        let fst = Self::take(&mut bytes);
        assert!(bytes.is_empty());
        fst
    }
}

/// A Kaldi archive with the keys `utt0`, `utt1` and so on.
pub fn to_archive(fsts: &[Model]) -> Vec<u8> {
    let entry = |(index, fst): (usize, &Model)| [format!("utt{index} ").into(), fst.to_bytes()];
    fsts.iter().enumerate().flat_map(entry).flatten().collect()
}

pub fn from_archive(mut bytes: &[u8]) -> Vec<Model> {
    let mut fsts = Vec::new();
    while !bytes.is_empty() {
        bytes = bytes.strip_prefix(format!("utt{} ", fsts.len()).as_bytes()).unwrap();
        fsts.push(Model::take(&mut bytes));
    }
    fsts
}
