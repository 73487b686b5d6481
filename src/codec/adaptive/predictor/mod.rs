//! Turns contexts into probabilities, and codes bits with them.
//!
//! A decision lists its contexts, the most telling first. `--best` mixes them all; the default
//! level takes the first one or two.
//!
//! The large methods are inlined only in a release build, as that takes most of the compiler's time.

mod context;
mod counter;
mod elements;
mod guided;
mod last_value;
mod meter;
mod mixer;
mod mixtures;
mod mode;
mod nibbles;
mod skip_flag;
mod symbol_cache;
mod values;

pub(super) use context::context;
pub use context::{BitField, Field, Outcomes, append};
use counter::{Counter, CounterSlot, Counters};
pub use elements::{CostKind, Element, HeaderField};
pub use guided::Guide;
pub use last_value::LastValues;
use meter::Meter;
use mixer::{LogisticMixer, MAX_INPUTS};
use mixtures::Mixtures;
pub use mode::{Mode, With};
use nibbles::Nibbles;
pub use skip_flag::SkipFlag;
pub use symbol_cache::SymbolCache;
pub use values::{NONE, Proposal, without};

use super::header::StructureHeader;
use crate::codec::Version;
use crate::coding::bit_length;
use crate::coding::range::Coder;
pub use crate::runtime::prefetch::prefetch;
use crate::{Error, Result};

/// How many mixers each element can choose from.
const SETS_PER_ELEMENT: usize = 32;

/// The inputs of an element that has more share their salts with the next element's.
const SALTS_PER_ELEMENT: usize = 7;

/// A first context that is this close to certain, out of 65536, decides alone.
const SURE_BEST: u16 = 96;
const SURE_DEFAULT: u16 = 1024;

/// Combines up to five numbers into one context.
#[inline(always)]
pub fn hash<const N: usize>(parts: [u32; N]) -> u32 {
    const FACTORS: [u32; 5] = [0x9e37_79b1, 0x85eb_ca6b, 0xc2b2_ae35, 0x27d4_eb2f, 0x1656_67b1];
    let mut sum = (N as u32).wrapping_mul(0x2545_f491);
    for (part, factor) in parts.into_iter().zip(const { FACTORS.split_at(N).0 }) {
        sum = sum.wrapping_add(part.wrapping_mul(*factor));
    }
    sum
}

/// Like [`bit_length`] with two steps for each doubling; exact up to 4.
#[inline(always)]
pub fn magnitude(value: u32) -> u32 {
    let shift = bit_length(value).saturating_sub(2);
    2 * shift + (value >> shift)
}

/// Aligned so that two of them, on two threads, share no cache line.
#[repr(align(128))]
pub struct BitPredictor<M: Mode> {
    pub coder: M::Coder,
    version: Version,
    /// Counters for contexts with few values, which stay in the cache.
    dense: Counters<false>,
    sparse: Counters<true>,
    /// Made on first use: for a small FST, touching memory is most of the work.
    mixers: [Option<Box<[LogisticMixer; SETS_PER_ELEMENT]>>; Element::COUNT],
    nibbles: Option<Nibbles>,
    mixtures: Option<Mixtures>,
    meter: Option<Box<Meter>>,
}

impl<M: Mode> BitPredictor<M> {
    /// A predictor with tables that suit the frame.
    pub fn new(coder: M::Coder, header: StructureHeader) -> Self {
        let StructureHeader { version, size, low_complexity, .. } = header;
        let bits = bit_length(size as u32);
        let (dense, sparse) =
            if M::BEST { (18, (bits + 5).min(22)) } else { (16, (bits + 2).min(19)) };
        Self {
            coder,
            version,
            dense: Counters::new((bits + if M::BEST { 4 } else { 2 }).min(dense)),
            sparse: Counters::new(sparse),
            mixers: [const { None }; Element::COUNT],
            nibbles: (!M::BEST && low_complexity).then(|| Nibbles::new(version)),
            mixtures: None,
            meter: None,
        }
    }

    /// It is no part of the mode, which would have each version compile every model again.
    #[inline(always)]
    pub fn version(&self) -> Version {
        if M::DECODING { self.version } else { Version::LATEST }
    }

    /// Starts the narrow contexts afresh in 2^`bits` counters, unless they have as many.
    pub fn enlarge(&mut self, bits: u32) {
        if self.sparse.len() < 1 << bits {
            self.sparse = Counters::new(bits);
        }
    }

    /// Whether an element mixes all its contexts.
    #[inline(always)]
    fn mixes_all(kind: Element) -> bool {
        M::BEST || kind.mixes_all()
    }

    /// Fails once a decoder has run out of input.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.coder.overran() { Err(Error::corrupt("a stream ends too soon")) } else { Ok(()) }
    }

    /// Codes a bit. The first context should have few values.
    #[inline(always)]
    pub fn flag<const N: usize>(&mut self, kind: Element, contexts: [u32; N], bit: bool) -> bool {
        self.flag_in_set(kind, 0, contexts, bit)
    }

    /// Codes a bit with the mixer of `set`, for elements whose best context varies.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn flag_in_set<const N: usize>(
        &mut self,
        kind: Element,
        set: u32,
        contexts: [u32; N],
        bit: bool,
    ) -> bool {
        let slot = self.slot::<1>(kind, 0, contexts[0]);
        if N == 1
            || !Self::mixes_all(kind) && (!kind.mixes_by_default() || self.is_low_complexity())
            || self.is_sure(kind, slot)
        {
            self.single(slot, bit)
        } else if Self::mixes_all(kind) {
            self.mix_contexts(kind, set, &contexts, bit)
        } else {
            self.mix_contexts(kind, set, &[contexts[0], contexts[1]], bit)
        }
    }

    #[inline(always)]
    fn is_sure(&self, kind: Element, slot: CounterSlot) -> bool {
        let margin = if Self::mixes_all(kind) { SURE_BEST } else { SURE_DEFAULT };
        self.dense.get(slot).is_sure(margin)
    }

    /// The slot of an element's `input`th context, of which the first `DENSE` have few values.
    #[inline(always)]
    fn slot<const DENSE: usize>(&self, kind: Element, input: usize, context: u32) -> CounterSlot {
        let salt = (kind as usize * SALTS_PER_ELEMENT + input) as u32;
        if input < DENSE { self.dense.slot(salt, context) } else { self.sparse.slot(salt, context) }
    }

    /// The slots of the first `N` contexts.
    #[inline(always)]
    fn slots<const N: usize>(&self, kind: Element, contexts: &[u32]) -> [CounterSlot; N] {
        std::array::from_fn(|input| self.slot::<1>(kind, input, contexts[input]))
    }

    #[inline(always)]
    fn single(&mut self, slot: CounterSlot, bit: bool) -> bool {
        self.dense.fork(slot, |probability| self.coder.fork(probability, bit))
    }

    #[inline(never)]
    fn mix_contexts<const N: usize>(
        &mut self,
        kind: Element,
        set: u32,
        contexts: &[u32; N],
        bit: bool,
    ) -> bool {
        self.mix::<1, N>(kind, set, &self.slots(kind, contexts), bit)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn mix<const DENSE: usize, const N: usize>(
        &mut self,
        kind: Element,
        set: u32,
        slots: &[CounterSlot; N],
        bit: bool,
    ) -> bool {
        const { assert!(N <= MAX_INPUTS) };
        let mut counters = [Counter::default(); N];
        for (input, &slot) in slots.iter().enumerate() {
            counters[input] =
                if input < DENSE { self.dense.get(slot) } else { self.sparse.get(slot) };
        }
        let mixers = self.mixers[kind as usize].get_or_insert_with(bytemuck::zeroed_box);
        let mixer = &mut mixers[set as usize % SETS_PER_ELEMENT];
        let bit = mixer
            .mix(Self::mixes_all(kind), &counters, |probability| self.coder.bit(probability, bit));
        for (input, &slot) in slots.iter().enumerate() {
            if input < DENSE {
                self.dense.learn(slot, counters[input], bit);
            } else {
                self.sparse.learn(slot, counters[input], bit);
            }
        }
        bit
    }
}
