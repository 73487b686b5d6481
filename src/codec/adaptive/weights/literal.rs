//! A weight that nothing predicted: its high bits by frequency, and its low bits as they are
//! unless the value has been seen before.

use rustc_hash::FxHashMap;

use super::super::mode::Mode;
use super::super::predictor::{NONE, Predictor, bit_length, hash};
use super::super::sites::Site;
use crate::coding::range::Coder;

/// Codes up to this wide are modelled whole; of wider ones, the top [`HIGH_BITS`].
const WHOLE_BITS: u32 = 16;
const HIGH_BITS: u32 = 13;
const MAX_KNOWN: usize = 1 << 19;

pub struct Literals {
    min: u32,
    span: u32,
    low_bits: u32,
    /// The values seen so far under each high part.
    known: FxHashMap<u32, Vec<u32>>,
    known_count: usize,
    /// For the encoder: each known value's place in its list.
    places: FxHashMap<u32, u32>,
}

impl Literals {
    /// Codes the range that the values lie in, which the encoder takes from `values`.
    pub fn new<M: Mode>(predictor: &mut Predictor<M>, values: impl Iterator<Item = u32>) -> Self {
        let (min, max) =
            values.fold((u32::MAX, 0), |(min, max), value| (value.min(min), value.max(max)));
        let min = predictor.field(min.min(max) ^ 1 << 31) ^ 1 << 31;
        let span = predictor.field(max.wrapping_sub(min));
        let width = bit_length(span);
        Self {
            min,
            span,
            low_bits: if width <= WHOLE_BITS { 0 } else { width - HIGH_BITS },
            known: FxHashMap::default(),
            known_count: 0,
            places: FxHashMap::default(),
        }
    }

    /// Codes `value`, which may be close to one of `guides`. The default level uses the first
    /// guide and the first context.
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        guides: [u32; 3],
        contexts: [u32; 4],
        value: u32,
    ) -> u32 {
        let high_part = |value: u32| value.saturating_sub(self.min) >> self.low_bits;
        let [a, b, c] = guides.map(|guide| if guide == NONE { NONE } else { high_part(guide) });
        let [d, e, f, g] = contexts;
        let max_high = self.span >> self.low_bits;
        let inputs = [a, b, c, d, e, f, g];
        let high = predictor.literal::<3, _>(Site::WeightHigh, max_high, inputs, high_part(value));
        if self.low_bits == 0 {
            return self.min.wrapping_add(high);
        }
        let list = self.known.entry(high).or_default();
        let place = if M::DECODING { None } else { self.places.get(&value).copied() };
        let size = bit_length(list.len() as u32);
        let contexts = contexts.map(|context| hash([context, high]));
        let [d, e, f, g] = contexts;
        if size > 0 && predictor.flag(Site::WeightIsKnown, [size, d, e, f, g], place.is_some()) {
            let inputs = [list.len() as u32, d, e, f, g];
            let last = list.len() as u32 - 1;
            return list[predictor.literal::<1, _>(
                Site::WeightKnown,
                last,
                inputs,
                place.unwrap_or(0),
            ) as usize];
        }
        let low = predictor.coder.raw(self.low_bits, value.wrapping_sub(self.min));
        let value = self.min.wrapping_add(high << self.low_bits | low);
        if self.known_count < MAX_KNOWN {
            if !M::DECODING {
                self.places.insert(value, list.len() as u32);
            }
            list.push(value);
            self.known_count += 1;
        }
        value
    }
}
