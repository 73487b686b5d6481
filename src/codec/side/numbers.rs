//! Adaptive flags and numbers.

use crate::coding::range::Coder;
use crate::coding::{unzigzag, zigzag};

/// The chance that a bit is set, learnt fast at first and then ever more slowly.
#[derive(Clone, Copy)]
pub(super) struct Flag {
    probability: u16,
    seen: u16,
}

impl Default for Flag {
    fn default() -> Self {
        Self { probability: 1 << 15, seen: 0 }
    }
}

impl Flag {
    /// A flag that is set seven times in eight, until it learns otherwise.
    pub const LIKELY: Self = Self { probability: 7 << 13, seen: 1 };
    const MEMORY: u16 = 254;

    #[inline]
    pub fn code(&mut self, coder: &mut impl Coder, bit: bool) -> bool {
        let bit = coder.bit(self.probability, bit);
        let divisor = self.seen + 2;
        // Rounding the step up lets a flag that never fails come to cost next to nothing.
        if bit {
            self.probability += (u16::MAX - self.probability).div_ceil(divisor);
        } else {
            self.probability -= (self.probability - 1).div_ceil(divisor);
        }
        self.seen += u16::from(self.seen < Self::MEMORY);
        bit
    }
}

/// How many bits below a number's leading 1 are modelled. The others are raw.
const MODELLED_BITS: u32 = 2;

/// Any 64-bit number: its length in bits, in unary, and then the bits below its leading 1.
#[derive(Clone, Default)]
pub(super) struct Number {
    /// Made on first use: a small file uses few of its numbers, and each page of memory counts.
    flags: Option<Box<NumberFlags>>,
}

#[derive(Clone)]
struct NumberFlags {
    is_longer: [Flag; 64],
    high_bits: [[Flag; 1 << MODELLED_BITS]; 65],
}

impl Default for NumberFlags {
    fn default() -> Self {
        // Most lengths that are reached at all are passed, so that large numbers start out cheap.
        let is_longer =
            std::array::from_fn(|len| if len < 2 { Flag::default() } else { Flag::LIKELY });
        Self { is_longer, high_bits: [Default::default(); 65] }
    }
}

impl Number {
    pub fn code(&mut self, coder: &mut impl Coder, value: u64) -> u64 {
        let flags = self.flags.get_or_insert_default();
        let given_len = u64::BITS - value.leading_zeros();
        let mut len = 0;
        while len < u64::BITS && flags.is_longer[len as usize].code(coder, given_len > len) {
            len += 1;
        }
        let Some(mut left) = len.checked_sub(1) else { return 0 };
        let mut result = 1;
        for _ in 0..left.min(MODELLED_BITS) {
            left -= 1;
            let flag = &mut flags.high_bits[len as usize][result as usize];
            result = result << 1 | u64::from(flag.code(coder, value >> left & 1 == 1));
        }
        while left > 0 {
            let count = left.min(32);
            left -= count;
            result = result << count | u64::from(coder.raw(count, (value >> left) as u32));
        }
        result
    }

    /// Codes `value` by its distance from `base`, in the order 0, -1, 1, -2 and so on.
    pub fn near(&mut self, coder: &mut impl Coder, base: i64, value: i64) -> i64 {
        base.wrapping_add(unzigzag(self.code(coder, zigzag(value.wrapping_sub(base)))))
    }

    /// As `near`, for the bits of an `i32`.
    pub fn near32(&mut self, coder: &mut impl Coder, base: u32, value: u32) -> u32 {
        let distance = self.near(coder, 0, (value.wrapping_sub(base) as i32).into());
        base.wrapping_add(distance as u32)
    }
}

/// A number that is usually the one expected.
pub(super) struct Expected {
    holds: Flag,
    instead: Number,
}

impl Default for Expected {
    fn default() -> Self {
        Self { holds: Flag::LIKELY, instead: Number::default() }
    }
}

impl Expected {
    pub fn code(&mut self, coder: &mut impl Coder, expected: i64, value: i64) -> i64 {
        if self.holds.code(coder, value == expected) {
            return expected;
        }
        self.instead.near(coder, expected, value)
    }
}
