//! Bytes that are one varint after another, coded as the numbers that they stand for.

use super::mixer::{Mixer, MixerSize, hash};
use crate::coding::range::Coder;
use crate::coding::varint;

const TABLE_BITS: u32 = 19;

/// Numbers below this are a class of their own. A larger one's class is its length and the two
/// bits below its leading 1.
const SMALL: u64 = 8;

/// Whether `bytes` are just what writing some numbers gives.
pub(super) fn are_plain(bytes: &[u8]) -> bool {
    let mut numbers = bytes.split_inclusive(|&byte| byte < 0x80);
    numbers.all(|number| match number {
        [_, .., 0] => false,
        mut number => varint::read(&mut number).is_ok(),
    })
}

/// Codes numbers up to a length of `len` bytes. It stops early if a decoder runs out of input.
pub(super) fn code(coder: &mut impl Coder, len: usize, mut given: &[u8]) -> Vec<u8> {
    let mut mixer = Mixer::sized(coder, MixerSize::Four, len / 2, TABLE_BITS);
    let (mut bytes, mut history, mut classes) = (Vec::new(), [0_u32; 2], 0_u32);
    while bytes.len() < len && !coder.overran() {
        let actual = varint::read(&mut given).unwrap_or(0);
        let mut code_byte = |place: u32, prefix: u32, shape: u32, byte: u8| {
            let recent = hash(prefix, history[0]);
            let contexts =
                [prefix, recent, hash(shape, place), hash(recent, history[1]), 0, 0, 0, 0];
            mixer.byte(coder, place.min(3) as usize, &contexts, byte)
        };
        let shift = if actual < SMALL { 0 } else { actual.ilog2() - 2 };
        let class = code_byte(0, 0, classes, (4 * u64::from(shift) + (actual >> shift)) as u8);
        let (mut number, mut left) = match u64::from(class) {
            class @ ..SMALL => (class, 0),
            class => (4 | class & 3, (class / 4 - 1).min(61) as u32),
        };
        let mut prefix = hash(1, class.into());
        for place in 1..=left.div_ceil(8) {
            let width = (left - 1) % 8 + 1;
            left -= width;
            let mask = u8::MAX >> (8 - width);
            let byte = code_byte(place, prefix, width, (actual >> left) as u8 & mask) & mask;
            (number, prefix) = (number << width | u64::from(byte), hash(prefix, byte.into()));
        }
        varint::write(&mut bytes, number);
        (history, classes) = ([prefix, history[0]], (classes << 8 | u32::from(class)) & 0xffff);
    }
    bytes
}
