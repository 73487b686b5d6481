//! UTF-16 and byte-order marks, which are removed before a text is read and put back after.

use std::borrow::Cow;

use crate::{Error, Result};

const MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Encoding {
    /// Otherwise bytes stand for themselves, whatever their code page.
    pub utf16: bool,
    pub big_endian: bool,
    pub marked: bool,
}

impl Encoding {
    /// Without a mark, UTF-16 shows in the zero bytes of its first two characters.
    pub fn of(bytes: &[u8]) -> Self {
        let utf16 = |big_endian, marked| Self { utf16: true, big_endian, marked };
        match bytes {
            [0xff, 0xfe, ..] => utf16(false, true),
            [0xfe, 0xff, ..] => utf16(true, true),
            [b'\t'..=b'~', 0, b'\t'..=b'~', 0, ..] => utf16(false, false),
            [0, b'\t'..=b'~', 0, b'\t'..=b'~', ..] => utf16(true, false),
            _ => Self { marked: bytes.starts_with(MARK), ..Self::default() },
        }
    }

    /// The text without its mark, in UTF-8 if it was in UTF-16.
    pub fn remove(bytes: &[u8]) -> Result<(Self, Cow<'_, [u8]>)> {
        let encoding = Self::of(bytes);
        let bytes = &bytes[encoding.mark().len()..];
        if !encoding.utf16 {
            return Ok((encoding, bytes.into()));
        }
        let (pairs, odd) = bytes.as_chunks::<2>();
        let unit = if encoding.big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        let mut text = String::with_capacity(pairs.len());
        let characters = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
        for character in characters.chain(odd.iter().map(|_| None)) {
            text.push(character.ok_or_else(|| {
                let line = text.matches('\n').count() as u64 + 1;
                Error::invalid_text(line, "the text is UTF-16, but holds half a character")
            })?);
        }
        Ok((encoding, text.into_bytes().into()))
    }

    pub fn mark(self) -> &'static [u8] {
        match self {
            Self { marked: false, .. } => &[],
            Self { utf16: false, .. } => MARK,
            Self { big_endian: false, .. } => &[0xff, 0xfe],
            Self { big_endian: true, .. } => &[0xfe, 0xff],
        }
    }

    /// Puts whole characters back in this encoding.
    pub fn restore(self, text: &[u8]) -> Result<Cow<'_, [u8]>> {
        if !self.utf16 {
            return Ok(text.into());
        }
        let text = str::from_utf8(text).map_err(|_| Error::corrupt("a text is not Unicode"))?;
        let bytes = if self.big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
        Ok(text.encode_utf16().flat_map(bytes).collect())
    }
}

/// Whether a file that begins with `prefix` is worth reading as text. Binary files of every
/// kind soon have a zero byte.
pub fn looks_like_text(prefix: &[u8]) -> bool {
    !prefix.is_empty() && (Encoding::of(prefix).utf16 || !prefix.contains(&0))
}
