//! A wide weight as 32-bit parts, each of which gets a lane of its own.

use byteorder::{ByteOrder, LittleEndian};

use super::grid::{bits_of, real};
use crate::graph::WeightKind;

pub fn count(kind: WeightKind) -> usize {
    match kind {
        WeightKind::Float => 1,
        WeightKind::Double => 3,
        WeightKind::Words(count) => count.into(),
        WeightKind::CompactLattice => 2,
    }
}

/// The bits of the double with a float's value.
fn widened(float: u32) -> u64 {
    if real(float).is_nan() { 0 } else { real(float).to_bits() }
}

/// Half the doubles between two floats: with it added, a rounding error is never negative.
const HALF_FLOAT: u64 = 1 << 28;

/// Gives each part of `weight` to `put`. A double is the nearest float and its distance from it.
pub fn split(kind: WeightKind, weight: &[u8], mut put: impl FnMut(usize, u32)) {
    if kind == WeightKind::Double {
        let bits = LittleEndian::read_u64(weight);
        let float = bits_of(f64::from_bits(bits) as f32);
        let rest = bits.wrapping_sub(widened(float)).wrapping_add(HALF_FLOAT) ^ HALF_FLOAT;
        [float, rest as u32, (rest >> 32) as u32]
            .into_iter()
            .enumerate()
            .for_each(|(part, value)| put(part, value));
    } else {
        (0..count(kind)).for_each(|part| put(part, LittleEndian::read_u32(&weight[4 * part..])));
    }
}

/// Undoes [`split`], appending to `weight`.
pub fn join(kind: WeightKind, part: impl Fn(usize) -> u32, weight: &mut Vec<u8>) {
    if kind == WeightKind::Double {
        let rest = (u64::from(part(2)) << 32 | u64::from(part(1))) ^ HALF_FLOAT;
        weight.extend(widened(part(0)).wrapping_add(rest).wrapping_sub(HALF_FLOAT).to_le_bytes());
    } else {
        weight.extend((0..count(kind)).flat_map(|index| part(index).to_le_bytes()));
    }
}
