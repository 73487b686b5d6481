//! The headers of a tar archive: which bytes are a member's content, and what its path is.
//!
//! Nothing here has to be right for the archive to come back, since every byte is kept.

use std::io::Read;

use crate::Result;

const BLOCK_LEN: usize = 512;

/// The longest path, or list of pax records, that is looked into.
const MAX_EXTENSION_LEN: u64 = 1 << 20;

/// Room for 680,000 extents. After a longer map, the rest of the archive is kept as bytes.
const MAX_SPARSE_MAP_LEN: usize = 1 << 24;

/// What stands before a member's content, or at the end of the archive.
pub struct HeaderBlocks {
    /// Padding, headers, and all of the entries that are no plain files.
    pub bytes: Vec<u8>,
    pub next: Following,
}

pub enum Following {
    /// The content of a file.
    Member { path: Vec<u8>, len: u64 },
    /// So many bytes that belong to an entry, but are not what tar would extract for it.
    Opaque { kind: OpaqueKind, path: Vec<u8>, len: u64 },
    /// What is left holds no entry.
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OpaqueKind {
    /// A file without its holes.
    Sparse,
    /// A link, a folder or the like, which replaces an earlier file of its path.
    Special,
    /// A header that is too long to look into, and may say anything of the next entry.
    Extension,
    /// It leaves the other entries as they are.
    Inert,
}

pub fn is_tar(prefix: &[u8]) -> bool {
    prefix.first_chunk().is_some_and(is_header)
}

/// An archive without entries is two or more blocks of zeros.
pub fn may_be_empty_tar(prefix: &[u8]) -> bool {
    prefix.len() >= 2 * BLOCK_LEN
        && prefix.len().is_multiple_of(BLOCK_LEN)
        && prefix.iter().all(|&byte| byte == 0)
}

/// Whether these blocks have pax records that make the next member a sparse file.
pub fn announces_sparse(blocks: &[u8]) -> bool {
    [&b" GNU.sparse.size="[..], b" GNU.sparse.realsize="]
        .iter()
        .any(|record| memchr::memmem::find(blocks, record).is_some())
}

/// Old programs summed signed bytes.
fn is_header(block: &[u8; BLOCK_LEN]) -> bool {
    let blanked = || block[..148].iter().chain(&[b' '; 8]).chain(&block[156..]);
    let sums = [
        blanked().map(|&byte| i64::from(byte)).sum::<i64>(),
        blanked().map(|&byte| i64::from(byte as i8)).sum(),
    ];
    // An empty field is no checksum, though signed bytes may sum to 0.
    number(&block[148..156]).is_some_and(|sum| sum > 0 && sums.contains(&(sum as i64)))
}

/// Octal, or GNU's base 256 for what is too large for that. A volume's label has empty fields.
fn number(field: &[u8]) -> Option<u64> {
    if let [0x80, digits @ ..] = field {
        return digits
            .iter()
            .try_fold(0_u64, |sum, &byte| Some(sum.checked_mul(256)? + u64::from(byte)));
    }
    match before_nul(field).trim_ascii() {
        [] => Some(0),
        digits => u64::from_str_radix(str::from_utf8(digits).ok()?, 8).ok(),
    }
}

fn before_nul(field: &[u8]) -> &[u8] {
    &field[..memchr::memchr(0, field).unwrap_or(field.len())]
}

/// Reads from the end of content that was `after` bytes long to the beginning of the next.
pub fn read(input: &mut impl Read, after: u64) -> Result<HeaderBlocks> {
    let mut bytes = Vec::new();
    let (mut extended, mut padding) =
        (Extended::default(), after.wrapping_neg() % BLOCK_LEN as u64);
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
        if matches!(header[156], b'L' | b'K' | b'x' | b'X') {
            if len.max(bytes.len() as u64) > MAX_EXTENSION_LEN {
                let next = Following::Opaque { kind: OpaqueKind::Extension, path: Vec::new(), len };
                return Ok(HeaderBlocks { bytes, next });
            }
            let start = bytes.len();
            input.by_ref().take(len).read_to_end(&mut bytes)?;
            match header[156] {
                b'L' => extended.path = Some(before_nul(&bytes[start..]).to_vec()),
                b'K' => extended.link = Some(before_nul(&bytes[start..]).to_vec()),
                _ => extended.read_pax(&bytes[start..]),
            }
            padding = len.wrapping_neg() % BLOCK_LEN as u64;
            continue;
        }
        let path = extended.sparse_path.or(extended.path).unwrap_or_else(|| path_of(&header));
        let link = extended.link.as_deref().unwrap_or(before_nul(&header[157..257]));
        let len = extended.size.unwrap_or(len);
        let (kind, len) = match header[156] {
            0 | b'0' | b'7' if extended.is_sparse => (OpaqueKind::Sparse, len),
            0 | b'0' | b'7' => {
                return Ok(HeaderBlocks { bytes, next: Following::Member { path, len } });
            }
            b'S' => {
                read_sparse_map(input, header[482] != 0, &mut bytes)?;
                (OpaqueKind::Sparse, len)
            }
            // A file that is given twice is stored the second time as a link to itself.
            b'1' if plain_path(link) == plain_path(&path) => (OpaqueKind::Inert, 0),
            // Links, devices and folders have no content, whatever size they claim.
            b'1'..=b'6' => (OpaqueKind::Special, 0),
            b'V' | b'g' => (OpaqueKind::Inert, len),
            _ => (OpaqueKind::Special, len),
        };
        return Ok(HeaderBlocks { bytes, next: Following::Opaque { kind, path, len } });
    }
}

/// GNU's header has room for four extents. Each further block says whether another follows.
fn read_sparse_map(input: &mut impl Read, mut has_more: bool, bytes: &mut Vec<u8>) -> Result<()> {
    while has_more && bytes.len() < MAX_SPARSE_MAP_LEN {
        let start = bytes.len();
        input.by_ref().take(BLOCK_LEN as u64).read_to_end(bytes)?;
        has_more = bytes.get(start + 504).is_some_and(|&flag| flag != 0);
    }
    Ok(())
}

/// Without the `./` that may begin it.
pub fn plain_path(mut path: &[u8]) -> &[u8] {
    while let Some(rest) = path.strip_prefix(b"./") {
        path = rest;
    }
    path
}

fn path_of(header: &[u8; BLOCK_LEN]) -> Vec<u8> {
    let name = before_nul(&header[..100]);
    match before_nul(&header[345..500]) {
        folder @ [_, ..] if &header[257..263] == b"ustar\0" => [folder, b"/", name].concat(),
        _ => name.to_vec(),
    }
}

/// What earlier headers say of the next entry.
#[derive(Default)]
struct Extended {
    path: Option<Vec<u8>>,
    link: Option<Vec<u8>>,
    size: Option<u64>,
    is_sparse: bool,
    /// The true one, where `path` is made up.
    sparse_path: Option<Vec<u8>>,
}

impl Extended {
    /// A record is `LENGTH KEY=VALUE` and a line feed.
    fn read_pax(&mut self, mut records: &[u8]) {
        let decimal = |digits: &[u8]| str::from_utf8(digits).ok()?.parse::<u64>().ok();
        while let Some(space) = memchr::memchr(b' ', records)
            && let Some(len) = decimal(&records[..space])
            && let Some(record) = records.split_off(..len as usize)
            && let Some([entry @ .., b'\n']) = record.get(space + 1..)
        {
            let text = |key: &[u8]| entry.strip_prefix(key).map(|value| before_nul(value).to_vec());
            self.path = text(b"path=").or(self.path.take());
            self.link = text(b"linkpath=").or(self.link.take());
            self.sparse_path = text(b"GNU.sparse.name=").or(self.sparse_path.take());
            self.size = entry.strip_prefix(b"size=").map_or(self.size, decimal);
            self.is_sparse |= entry.starts_with(b"GNU.sparse.");
        }
    }
}
