//! Codes for bits and numbers, which know nothing of FSTs.

pub mod difference;
pub mod elias;
pub mod fenwick;
pub mod logistic;
pub mod math;
pub mod range;
pub mod varint;

/// The number of bits in `value`: a coarse measure of its size.
#[inline(always)]
pub fn bit_length(value: u32) -> u32 {
    32 - value.leading_zeros()
}
