//! Values as sequences of binary decisions.

use super::{
    BitField, BitPredictor, CounterSlot, Element, HeaderField, Mode, bit_length, context, hash,
};
use crate::coding::range::Coder;

/// Stands for a candidate that is missing. A value that really is `NONE` is never chosen.
pub const NONE: u32 = u32::MAX;

/// One of the distinct candidates for a value.
#[derive(Clone, Copy)]
pub struct Proposal {
    pub value: u32,
    /// A bit for each candidate that proposes this value.
    pub votes: u32,
    /// A bit for each candidate that has been turned down.
    pub refused: u32,
}

impl Proposal {
    /// Its votes, and whether it is the first to be asked about.
    #[inline(always)]
    pub fn support(self) -> u32 {
        context![self.votes, self.refused == 0]
    }
}

/// `candidates` with any that is `refused` missing.
#[inline(always)]
pub fn without<const K: usize>(mut candidates: [u32; K], refused: u32) -> [u32; K] {
    for candidate in &mut candidates {
        *candidate = if *candidate == refused { NONE } else { *candidate };
    }
    candidates
}

impl<M: Mode> BitPredictor<M> {
    /// Asks of each distinct candidate in turn whether it is `value`. The default level has only
    /// the first `QUICK` of them.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn choose<const QUICK: usize, const K: usize, const N: usize>(
        &mut self,
        kind: Element,
        candidates: [u32; K],
        value: u32,
        contexts: impl Fn(Proposal) -> [u32; N],
    ) -> Option<Proposal> {
        let candidates = &candidates[..if M::BEST { K } else { QUICK }];
        let mut refused = 0;
        for (index, &candidate) in candidates.iter().enumerate() {
            if candidate == NONE || refused >> index & 1 == 1 {
                continue;
            }
            let later = index + 1..candidates.len();
            let votes = later.fold(1 << index, |votes, other| {
                votes | u32::from(candidates[other] == candidate) << other
            });
            let choice = Proposal { value: candidate, votes, refused };
            let set = 2 * index as u32 + u32::from(refused > 0);
            if self.flag_in_set(kind, set, contexts(choice), candidate == value) {
                return Some(choice);
            }
            refused |= votes;
        }
        None
    }

    pub fn header_flag(&mut self, field: HeaderField, bit: bool) -> bool {
        self.flag(Element::Header, [field as u32], bit)
    }

    pub fn header_number(&mut self, field: HeaderField, value: u32) -> u32 {
        self.number(Element::Header, [field as u32], value)
    }

    /// Codes a number that stands once, so that there is nothing to learn from.
    pub fn field(&mut self, value: u32) -> u32 {
        match self.coder.uniform(33, bit_length(value)) {
            0 => 0,
            length => 1 << (length - 1) | self.coder.raw(length - 1, value),
        }
    }

    /// Codes a number that is usually small: its bit length in unary, two more bits under the
    /// contexts, and the rest as they are.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number<const N: usize>(&mut self, kind: Element, contexts: [u32; N], value: u32) -> u32 {
        if Self::mixes_all(kind) && N > 1 {
            self.number_from::<N>(kind, &contexts, value)
        } else if kind.mixes_by_default() && N > 1 && !self.is_low_complexity() {
            self.number_from::<2>(kind, &contexts, value)
        } else {
            let [slot] = self.slots(kind, &contexts);
            // Most numbers are 0, and that case is worth having in line.
            if self.decide(kind, 0, &[slot], value > 0) {
                self.above_zero(kind, &[slot], value)
            } else {
                0
            }
        }
    }

    /// Codes a number that is usually close to 0, of either sign.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn signed<const N: usize>(&mut self, kind: Element, contexts: [u32; N], value: i32) -> i32 {
        let size = self.number(kind, contexts, value.unsigned_abs()) as i32;
        let is_negative =
            size != 0 && self.flag_in_set(kind, 31, contexts.map(|own| !own), value < 0);
        if is_negative { size.wrapping_neg() } else { size }
    }

    #[inline(never)]
    fn number_from<const N: usize>(&mut self, kind: Element, contexts: &[u32], value: u32) -> u32 {
        let slots = self.slots::<N>(kind, contexts);
        if self.decide(kind, 0, &slots, value > 0) {
            self.above_zero(kind, &slots, value)
        } else {
            0
        }
    }

    #[inline(never)]
    fn above_zero<const N: usize>(
        &mut self,
        kind: Element,
        slots: &[CounterSlot; N],
        value: u32,
    ) -> u32 {
        let mut length = 1;
        while length < 32 {
            let slots = slots.map(|slot| slot.derive(length / 16).beside(length));
            if !self.decide(kind, length.min(12), &slots, bit_length(value) > length) {
                break;
            }
            length += 1;
        }
        let raw_bits = length.saturating_sub(3);
        let mut high = 1;
        for position in (raw_bits..length - 1).rev() {
            let slots = slots.map(|slot| slot.derive(2 + length).beside(high));
            let bit = self.decide(kind, 13 + high, &slots, value >> position & 1 == 1);
            high = 2 * high + u32::from(bit);
        }
        if raw_bits == 0 { high } else { high << raw_bits | self.coder.raw(raw_bits, value) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn decide<const N: usize>(
        &mut self,
        kind: Element,
        set: u32,
        slots: &[CounterSlot; N],
        bit: bool,
    ) -> bool {
        if N == 1 || self.is_sure(kind, slots[0]) {
            self.single(slots[0], bit)
        } else {
            self.mix::<1, N>(kind, set, slots, bit)
        }
    }

    /// Codes a value up to `max` by halving, highest bit first.
    ///
    /// The first `GUIDES` of `inputs` are values that it may be close to, or just above. The rest
    /// are contexts, under which each value's own frequency is learnt. The default level uses
    /// the first guide and the first context.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn literal<const GUIDES: usize, const N: usize>(
        &mut self,
        kind: Element,
        max: u32,
        inputs: [u32; N],
        value: u32,
    ) -> u32 {
        if Self::mixes_all(kind) {
            self.halve::<GUIDES, N>(kind, max, inputs, value)
        } else if let Some(nibbles) = &mut self.nibbles {
            nibbles.code(&mut self.coder, kind, max, inputs[0], inputs[GUIDES], value)
        } else {
            self.halve::<1, 2>(kind, max, [inputs[0], inputs[GUIDES]], value)
        }
    }

    #[inline(never)]
    fn halve<const GUIDES: usize, const N: usize>(
        &mut self,
        kind: Element,
        max: u32,
        inputs: [u32; N],
        value: u32,
    ) -> u32 {
        let mut low = 0;
        let mut position = bit_length(max);
        let (mut lines, mut slots) = ([CounterSlot::default(); N], [CounterSlot::default(); N]);
        while position > 0 {
            // The 15 decisions about each four bits share a cache line.
            for input in GUIDES..N {
                let context = hash([inputs[input], low | position.div_ceil(4)]);
                lines[input] = self.slot::<GUIDES>(kind, input, context);
            }
            let mut node = 1;
            loop {
                position -= 1;
                let middle = low | 1 << position;
                let mut bit = false;
                if middle <= max {
                    for input in 0..N {
                        slots[input] = if input < GUIDES {
                            let place = place_of(inputs[input], middle, position);
                            self.slot::<GUIDES>(kind, input, context![position, place])
                        } else {
                            lines[input].beside(node)
                        };
                    }
                    bit = if self.is_sure(kind, slots[0]) {
                        self.single(slots[0], value >= middle)
                    } else {
                        self.mix::<GUIDES, N>(kind, position, &slots, value >= middle)
                    };
                }
                low |= u32::from(bit) << position;
                node = 2 * node + u32::from(bit);
                if position.is_multiple_of(4) {
                    break;
                }
            }
        }
        low
    }
}

/// Where `guide` lies, as a number below 32, from the range that is being split at `middle`:
/// in which eighth of it, or how far outside. [`NONE`] is simply far above.
#[inline(always)]
pub(super) fn place_of(guide: u32, middle: u32, position: u32) -> BitField<5> {
    static PLACES: [u8; 129] = {
        let mut places = [0; 129];
        let mut index: usize = 0;
        while index < 129 {
            let above = index >= 64;
            let distance = if above { index - 64 } else { 63 - index };
            let step = if distance < 4 { distance } else { distance.ilog2() as usize + 2 };
            places[index] = (2 * step + above as usize) as u8;
            index += 1;
        }
        places
    };
    let eighths = (i64::from(guide) - i64::from(middle)) << 2 >> position;
    BitField(PLACES[(eighths.clamp(-64, 64) + 64) as usize].into())
}
