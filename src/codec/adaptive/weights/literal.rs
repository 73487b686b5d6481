//! A weight that nothing predicted: its high bits by frequency, and its low bits as they are
//! unless the value has been seen before.

use rustc_hash::FxHashMap;

use super::super::predictor::{BitField, BitPredictor, Element, Mode, NONE, context, hash};
use crate::coding::bit_length;
use crate::coding::range::Coder;

/// Codes up to this wide are modelled whole.
const WHOLE_BITS: u32 = 16;
const MAX_KNOWN: usize = 1 << 19;

/// So many of a float's lowest bits are modelled. The difference of two larger floats has zeros there.
const LOWEST_BITS: u32 = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum LiteralKind {
    Plain,
    /// The values seldom repeat, so none is kept.
    Unique,
    /// The codes are floats that sums have made.
    Float,
    /// A lattice's cost, whose guides are good.
    Cost {
        is_float: bool,
    },
}

pub struct Literals {
    style: LiteralKind,
    min: u32,
    span: u32,
    low_bits: u32,
    /// The values seen so far under each high part, as far as any has been.
    known: Vec<Vec<u32>>,
    known_count: usize,
    /// For the encoder: each known value's place in its list.
    places: FxHashMap<u32, u32>,
}

impl Literals {
    /// Codes the range that the values lie in, which the encoder takes from `values`.
    pub fn new<M: Mode>(
        predictor: &mut BitPredictor<M>,
        style: LiteralKind,
        values: impl Iterator<Item = u32>,
    ) -> Self {
        let (min, max) =
            values.fold((u32::MAX, 0), |(min, max), value| (value.min(min), value.max(max)));
        let min = predictor.field(min.min(max) ^ 1 << 31) ^ 1 << 31;
        let span = predictor.field(max.wrapping_sub(min));
        let width = bit_length(span);
        // Low-complexity mode codes four bits at a step.
        let high_bits = match style {
            LiteralKind::Cost { .. } => 16,
            LiteralKind::Float if predictor.is_low_complexity() => 16,
            _ if predictor.version().has_short_literals() && predictor.is_low_complexity() => 12,
            _ => 13,
        };
        Self {
            style,
            min,
            span,
            low_bits: if width <= WHOLE_BITS { 0 } else { width.saturating_sub(high_bits) },
            known: Vec::new(),
            known_count: 0,
            places: FxHashMap::default(),
        }
    }

    /// Codes `value`, which may be close to one of `guides`. The default level uses the first
    /// guide and the first context.
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        guides: [u32; 3],
        contexts: [u32; 4],
        value: u32,
    ) -> u32 {
        let high_part = |value: u32| value.saturating_sub(self.min) >> self.low_bits;
        let [a, b, c] = guides.map(|guide| if guide == NONE { NONE } else { high_part(guide) });
        let [d, e, f, g] = contexts;
        let (max_high, inputs) = (self.span >> self.low_bits, [a, b, c, d, e, f, g]);
        let high = match self.style {
            LiteralKind::Cost { .. } => {
                predictor.literal::<3, _>(Element::Cost, max_high, inputs, high_part(value))
            }
            _ => predictor.literal::<3, _>(Element::WeightHigh, max_high, inputs, high_part(value)),
        };
        if self.low_bits == 0 {
            return self.min.wrapping_add(high);
        }
        let base = self.min.wrapping_add(high << self.low_bits);
        if self.style == LiteralKind::Unique {
            return base.wrapping_add(predictor.coder.raw(self.low_bits, value.wrapping_sub(base)));
        }
        if self.known.len() <= high as usize {
            self.known.resize_with(high as usize + 1, Vec::new);
        }
        let list = &mut self.known[high as usize];
        let place = if M::DECODING { None } else { self.places.get(&value).copied() };
        let size = bit_length(list.len() as u32);
        let [d, e, f, g] = contexts.map(|context| hash([context, high]));
        let first = if predictor.version().has_known_weight_context() {
            hash([size, contexts[0]])
        } else {
            size
        };
        if size > 0 && predictor.flag(Element::WeightIsKnown, [first, d, e, f, g], place.is_some())
        {
            let (inputs, last) = ([list.len() as u32, d, e, f, g], list.len() as u32 - 1);
            let place =
                predictor.literal::<1, _>(Element::WeightKnown, last, inputs, place.unwrap_or(0));
            return list[place as usize];
        }
        let is_float =
            matches!(self.style, LiteralKind::Float | LiteralKind::Cost { is_float: true });
        let modelled = if is_float { LOWEST_BITS.min(self.low_bits) } else { 0 };
        let (low, mut lowest) = (value.wrapping_sub(base), 0);
        for bit in 0..modelled {
            let context = context![base >> 23, BitField::<6>(1 << bit | lowest)];
            lowest |=
                u32::from(predictor.flag(Element::LowBit, [context], low >> bit & 1 == 1)) << bit;
        }
        let low =
            predictor.coder.raw(self.low_bits - modelled, low >> modelled) << modelled | lowest;
        let value = base.wrapping_add(low);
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
