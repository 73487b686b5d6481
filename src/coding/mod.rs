//! Codes for bits and numbers, which know nothing of FSTs.

pub mod difference;
pub mod elias;
pub mod fenwick;
pub mod logistic;
pub mod math;
pub mod range;
pub mod varint;
