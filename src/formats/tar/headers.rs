//! The headers of a tar archive: which bytes are a member's content, and what its path is.
//!
//! Nothing here has to be right for the archive to come back, since every byte is kept.

use std::io::Read;

use crate::Result;

const BLOCK_LEN: usize = 512;

/// The longest path, or list of pax records, that is looked into.
const MAX_EXTENSION_LEN: u64 = 1 << 20;

/// What stands before a member's content, or at the end of the archive.
pub struct HeaderBlocks {
    /// Padding, headers, and all of the entries that are no plain files.
    pub bytes: Vec<u8>,
    pub next: Following,
}

pub enum Following {
    /// The content of a file.
    Member { path: Vec<u8>, len: u64 },
    /// So many bytes that belong to the entry, and then more entries.
    Opaque(u64),
    /// What is left holds no entry.
    End,
}

pub fn is_tar(prefix: &[u8]) -> bool {
    prefix.first_chunk().is_some_and(is_header)
}

/// Old programs summed signed bytes.
fn is_header(block: &[u8; BLOCK_LEN]) -> bool {
    let blanked = || block[..148].iter().chain(&[b' '; 8]).chain(&block[156..]);
    let sums = [
        blanked().map(|&byte| i64::from(byte)).sum::<i64>(),
        blanked().map(|&byte| i64::from(byte as i8)).sum(),
    ];
    number(&block[148..156]).is_some_and(|sum| sums.contains(&(sum as i64)))
}

/// Octal, or GNU's base 256 for what is too large for that.
fn number(field: &[u8]) -> Option<u64> {
    if let [0x80, digits @ ..] = field {
        return digits
            .iter()
            .try_fold(0_u64, |sum, &byte| Some(sum.checked_mul(256)? + u64::from(byte)));
    }
    u64::from_str_radix(str::from_utf8(before_nul(field).trim_ascii()).ok()?, 8).ok()
}

fn before_nul(field: &[u8]) -> &[u8] {
    &field[..memchr::memchr(0, field).unwrap_or(field.len())]
}

/// Reads from the end of content that was `after` bytes long to the beginning of the next.
pub fn read(input: &mut impl Read, after: u64) -> Result<HeaderBlocks> {
    let mut bytes = Vec::new();
    let (mut path, mut size, mut padding) = (None, None, after.wrapping_neg() % BLOCK_LEN as u64);
    loop {
        let start = bytes.len() + padding as usize;
        input.by_ref().take(padding + BLOCK_LEN as u64).read_to_end(&mut bytes)?;
        let header =
            bytes.get(start..).and_then(|rest| rest.first_chunk()).filter(|b| is_header(b));
        let Some((&header, len)) =
            header.and_then(|block| Some((block, number(&block[124..136])?)))
        else {
            return Ok(HeaderBlocks { bytes, next: Following::End });
        };
        let next = match header[156] {
            kind @ (b'L' | b'K' | b'x') if len.max(bytes.len() as u64) <= MAX_EXTENSION_LEN => {
                let start = bytes.len();
                input.by_ref().take(len).read_to_end(&mut bytes)?;
                match kind {
                    b'L' => path = Some(before_nul(&bytes[start..]).to_vec()),
                    b'x' => read_pax(&bytes[start..], &mut path, &mut size),
                    _ => {}
                }
                padding = len.wrapping_neg() % BLOCK_LEN as u64;
                continue;
            }
            0 | b'0' | b'7' => Following::Member {
                path: path.unwrap_or_else(|| path_of(&header)),
                len: size.unwrap_or(len),
            },
            // Links, devices and folders have no content, whatever size they claim.
            b'1'..=b'6' => Following::Opaque(0),
            _ => Following::Opaque(size.unwrap_or(len)),
        };
        return Ok(HeaderBlocks { bytes, next });
    }
}

fn path_of(header: &[u8; BLOCK_LEN]) -> Vec<u8> {
    let name = before_nul(&header[..100]);
    match before_nul(&header[345..500]) {
        folder @ [_, ..] if &header[257..263] == b"ustar\0" => [folder, b"/", name].concat(),
        _ => name.to_vec(),
    }
}

/// A record is `LENGTH KEY=VALUE` and a line feed.
fn read_pax(mut records: &[u8], path: &mut Option<Vec<u8>>, size: &mut Option<u64>) {
    let decimal = |digits: &[u8]| str::from_utf8(digits).ok()?.parse::<u64>().ok();
    while let Some(space) = memchr::memchr(b' ', records)
        && let Some(len) = decimal(&records[..space])
        && let Some(record) = records.split_off(..len as usize)
        && let Some([entry @ .., b'\n']) = record.get(space + 1..)
    {
        if let Some(value) = entry.strip_prefix(b"path=") {
            *path = Some(value.to_vec());
        } else if let Some(value) = entry.strip_prefix(b"size=") {
            *size = decimal(value);
        }
    }
}
