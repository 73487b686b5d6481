//! Contexts that have few values, built from fields that each know their width.

/// Something that can stand in a [`context!`].
pub trait Field: Copy {
    const BITS: u32;

    fn number(self) -> u32;
}

impl Field for bool {
    const BITS: u32 = 1;

    #[inline(always)]
    fn number(self) -> u32 {
        self.into()
    }
}

/// A number below 2^`N`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct BitField<const N: u32>(pub u32);

impl<const N: u32> BitField<N> {
    /// `value`, or the most that fits.
    #[inline(always)]
    pub fn capped(value: u32) -> Self {
        Self(value.min((1 << N) - 1))
    }

    /// The low bits of `value`.
    #[inline(always)]
    pub fn low(value: u32) -> Self {
        Self(value & ((1 << N) - 1))
    }
}

impl<const N: u32> Field for BitField<N> {
    const BITS: u32 = N;

    #[inline(always)]
    fn number(self) -> u32 {
        self.0
    }
}

#[inline(always)]
pub fn append<F: Field>(context: u32, field: F) -> u32 {
    context << F::BITS | field.number()
}

/// Puts fields side by side, the first highest. The first may be any `u32`, such as a context.
macro_rules! context {
    ($first:expr $(, $field:expr)* $(,)?) => {{
        let context = u32::from($first);
        $(let context = $crate::codec::adaptive::predictor::append(context, $field);)*
        context
    }};
}
pub(in crate::codec::adaptive) use context;

/// How a field was coded the last few times, the latest lowest.
#[derive(Clone, Copy, Default)]
pub struct Outcomes<const KEPT: u32>(u32);

impl<const KEPT: u32> Outcomes<KEPT> {
    /// The outcome when nothing predicted the value.
    pub const LITERAL: u32 = 15;

    #[inline(always)]
    pub fn push(&mut self, outcome: u32) {
        self.0 = (self.0 << 4 | outcome) & ((1 << (4 * KEPT)) - 1);
    }

    /// Notes the first candidate that was right.
    #[inline(always)]
    pub fn record(&mut self, choice: Option<super::Proposal>) {
        self.push(choice.map_or(Self::LITERAL, |choice| choice.votes.trailing_zeros()));
    }

    #[inline(always)]
    pub fn all(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub fn latest(self) -> BitField<4> {
        BitField::low(self.0)
    }

    #[inline(always)]
    pub fn before_latest(self) -> BitField<4> {
        BitField::low(self.0 >> 4)
    }
}
