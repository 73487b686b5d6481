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

/// Maps 0, -1, 1, -2 ... to 0, 1, 2, 3 ...
pub fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

pub fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}

/// [`zigzag`] of a difference that has wrapped around.
#[inline(always)]
pub fn zigzag32(difference: u32) -> u32 {
    zigzag((difference as i32).into()) as u32
}

#[inline(always)]
pub fn unzigzag32(value: u32) -> u32 {
    unzigzag(value.into()) as u32
}
