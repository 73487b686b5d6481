//! ARPA language models, as the back-off FSTs that they describe.
//!
//! Each n-gram is an arc, whose label is its last word's place among the unigrams, from 1. An
//! n-gram that others extend, or that has a back-off weight, leads to a state of its own; any
//! other leads to that of its longest suffix. A state's first arc backs off, unless it is state 0.
//! States are numbered as arcs first reach them. An n-gram that is only a prefix weighs Zero.

mod counts;
mod grams;
mod levels;

use std::f64::consts::LN_10;

pub use counts::ArpaCounts;
pub use grams::{Grams, Numbers};
pub use levels::{Levels, Order};

use super::PREFIX_LEN;
use super::lines::Text;
use crate::graph::ONE;

/// The longest n-gram that is modelled.
pub const MAX_ORDER: usize = 32;

const DATA: &[u8] = b"\\data\\";

pub fn is_arpa(text: Text) -> bool {
    let prefix = &text.bytes[..text.bytes.len().min(PREFIX_LEN)];
    memchr::memmem::find(prefix, DATA).is_some()
        && text.lines().take_while(|&(at, _)| at < PREFIX_LEN).any(|(_, line)| is_data(line))
}

pub fn is_data(line: &[u8]) -> bool {
    line.trim_ascii() == DATA
}

/// The order that a line such as `\2-grams:` announces.
pub fn section_order(line: &[u8]) -> Option<usize> {
    let digits = line.trim_ascii().strip_prefix(b"\\")?.strip_suffix(b"-grams:")?;
    usize::try_from(super::number::natural(digits)?).ok()
}

/// The weight for a logarithm of base 10, if it is finite. 0 is One, and -0 is -0.
pub fn weight_of(logarithm: f64) -> Option<u32> {
    let weight = if logarithm == 0.0 { logarithm } else { -logarithm * LN_10 } as f32;
    weight.is_finite().then_some(weight.to_bits())
}

pub fn logarithm_of(weight: u32) -> f64 {
    let value = f64::from(f32::from_bits(weight));
    if weight << 1 == ONE { value } else { -value / LN_10 }
}
