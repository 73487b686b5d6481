//! A wide weight as 32-bit parts, each of which gets a lane of its own.

use byteorder::{ByteOrder, LittleEndian};

use super::grid::{POWERS, bits_of, real};
use crate::coding::{unzigzag32, zigzag32};
use crate::graph::WeightKind;

/// The most digits that a double holds, and the largest power of ten that it does.
const MAX_DIGITS: u32 = 15;
const MAX_POWER: usize = 22;
/// Half the doubles between two floats: with it added, a rounding error is never negative.
const HALF_FLOAT: u64 = 1 << 28;

/// How a group's weights are parted.
#[derive(Clone, Copy)]
pub struct Parts {
    pub kind: WeightKind,
    /// For doubles that were read from text: from 1, so many decimals, and after [`MAX_DIGITS`],
    /// so many significant digits. Otherwise 0.
    pub notation: u32,
}

impl Parts {
    pub const NOTATIONS: u32 = 2 * MAX_DIGITS + 1;

    pub fn count(self) -> usize {
        match self.kind {
            WeightKind::Float => 1,
            WeightKind::Double => 3 + usize::from(self.notation > 0),
            WeightKind::Words(count) => count.into(),
            WeightKind::CompactLattice => 2,
        }
    }

    /// One over the last decimal's unit, in a number near `float`.
    fn scale(self, float: f64) -> f64 {
        let Some(digits) = self.notation.checked_sub(MAX_DIGITS + 1) else {
            return POWERS[self.notation as usize];
        };
        let is_enough = |scale: &f64| float.abs() * scale >= POWERS[digits as usize];
        POWERS[..MAX_POWER].iter().copied().find(is_enough).unwrap_or(POWERS[MAX_POWER])
    }

    /// The bits of the double that is so many units of the last decimal from a float.
    fn guess(self, float: u32, units: i32) -> u64 {
        let value = real(float);
        match self.notation {
            _ if value.is_nan() => 0,
            0 => value.to_bits(),
            _ => {
                let scale = self.scale(value);
                (((value * scale).round() + f64::from(units)) / scale).to_bits()
            }
        }
    }

    /// A double as the nearest float, the halves of its distance from the guess, and the units.
    pub fn of_double(self, bits: u64) -> [u32; 4] {
        let float = bits_of(f64::from_bits(bits) as f32);
        let rounded = |value: f64| (value * self.scale(real(float))).round();
        let units = (rounded(f64::from_bits(bits)) - rounded(real(float))) as i32;
        let rest =
            bits.wrapping_sub(self.guess(float, units)).wrapping_add(HALF_FLOAT) ^ HALF_FLOAT;
        [float, rest as u32, (rest >> 32) as u32, zigzag32(units as u32)]
    }

    /// Gives each part of `weight` to `put`.
    pub fn split(self, weight: &[u8], mut put: impl FnMut(usize, u32)) {
        let double = (self.kind == WeightKind::Double)
            .then(|| self.of_double(LittleEndian::read_u64(weight)));
        for part in 0..self.count() {
            put(
                part,
                double.map_or_else(|| LittleEndian::read_u32(&weight[4 * part..]), |it| it[part]),
            );
        }
    }

    /// Undoes [`Self::split`], appending to `weight`.
    pub fn join(self, part: impl Fn(usize) -> u32, weight: &mut Vec<u8>) {
        if self.kind == WeightKind::Double {
            let rest = (u64::from(part(2)) << 32 | u64::from(part(1))) ^ HALF_FLOAT;
            let units = if self.notation > 0 { unzigzag32(part(3)) as i32 } else { 0 };
            let bits = self.guess(part(0), units).wrapping_add(rest).wrapping_sub(HALF_FLOAT);
            weight.extend(bits.to_le_bytes());
        } else {
            weight.extend((0..self.count()).flat_map(|index| part(index).to_le_bytes()));
        }
    }
}
