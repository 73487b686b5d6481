//! Numbers in whole bytes: seven bits each, lowest first (LEB128).

use crate::{Error, Result};

pub fn write(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Takes a number from the front of `input`.
pub fn read(input: &mut &[u8]) -> Result<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let &byte =
            input.split_off_first().ok_or_else(|| Error::corrupt("a number is cut short"))?;
        if shift == 63 && byte > 1 {
            break;
        }
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(Error::corrupt("a number has more than 64 bits"))
}

/// Writes `bytes` after their length.
pub fn write_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    write(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// Takes what [`write_bytes`] wrote from the front of `input`.
pub fn read_bytes<'a>(input: &mut &'a [u8]) -> Result<&'a [u8]> {
    let len = usize::try_from(read(input)?).unwrap_or(usize::MAX);
    input.split_off(..len).ok_or_else(|| Error::corrupt("a stream is shorter than its length"))
}
