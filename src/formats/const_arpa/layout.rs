//! What stands before and after the array of a `G.carpa`, in each layout that Kaldi has had.

use std::io::{self, Write};

pub const MAGIC: &[u8] = b"\0B<ConstArpaLm> <LmInfo> ";
pub const BEFORE_RECORDS: &[u8] = b"</LmInfo> <LmStates> ";
pub const BEFORE_UNIGRAMS: &[u8] = b"</LmStates> <LmUnigram> \x04";
/// No record is so far from its prefix's as to need the overflow table.
pub const END: &[u8] = b"</LmUnigram> <LmOverflow> \x04\0\0\0\0</LmOverflow> </ConstArpaLm> ";

/// A higher order is no language model's.
pub const MAX_ORDER: u32 = 32;

#[derive(Clone, Copy, Debug, Default)]
pub struct ModelHeader {
    /// Kaldi's earlier layout, which has no tokens, and each number's width before it.
    pub has_widths: bool,
    pub start_word: u32,
    pub end_word: u32,
    pub unknown_word: Option<u32>,
    pub order: u32,
    pub array_words: u64,
}

pub fn is_const_arpa(prefix: &[u8]) -> bool {
    // The earlier layout has no magic number, so it must be as Kaldi's reader asserts.
    let is_likely = |header: ModelHeader| {
        let words = [header.start_word, header.end_word, header.unknown_word.unwrap_or(1)];
        words.iter().all(|&word| word as i32 > 0) && (1..=MAX_ORDER).contains(&header.order)
    };
    prefix.starts_with(MAGIC) || ModelHeader::read(&mut &prefix[..]).is_some_and(is_likely)
}

impl ModelHeader {
    /// Takes it from the front of `bytes`.
    pub fn read(bytes: &mut &[u8]) -> Option<Self> {
        let has_widths = !bytes.starts_with(MAGIC);
        *bytes = bytes.strip_prefix(if has_widths { &b"\0B"[..] } else { MAGIC })?;
        let number = |bytes: &mut &[u8], widths: &[u8]| {
            let width = *bytes.split_off_first().filter(|width| widths.contains(width))?;
            let digits = bytes.split_off(..width.into())?.iter().rev();
            Some(digits.fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
        };
        let mut field = || number(bytes, &[4]).map(|field| field as u32);
        let (start_word, end_word, unknown, order) = (field()?, field()?, field()?, field()?);
        *bytes = bytes.strip_prefix(if has_widths { &[][..] } else { BEFORE_RECORDS })?;
        let array_words = number(bytes, if has_widths { &[4] } else { &[4, 8] })?;
        let unknown_word = Some(unknown).filter(|&word| word != u32::MAX);
        Some(Self { has_widths, start_word, end_word, unknown_word, order, array_words })
    }

    /// What comes before the size of the vocabulary, and what after its table.
    pub fn around_table(self) -> [&'static [u8]; 2] {
        if self.has_widths { [b"\x04", b"\x04\0\0\0\0"] } else { [BEFORE_UNIGRAMS, END] }
    }

    /// The bytes that a number of this `width` takes in the array or the table.
    #[inline]
    pub fn stride(self, width: usize) -> usize {
        width + usize::from(self.has_widths)
    }

    /// Writes all that follows the array. `runs` are the lengths of the stretches of words that
    /// have no unigram and that have one, in turn, and `addresses` are those of the unigrams.
    pub fn write_table(
        self,
        runs: &[u32],
        addresses: &[u64],
        output: &mut impl Write,
    ) -> io::Result<()> {
        let ([before, after], mut addresses) = (self.around_table(), addresses.iter());
        output.write_all(before)?;
        output.write_all(&runs.iter().sum::<u32>().to_le_bytes())?;
        for has_unigram in has_unigrams(runs) {
            let entry = has_unigram.then(|| addresses.next()).flatten().map_or(0, |at| at + 1);
            output.write_all(&[8][..self.stride(0)])?;
            output.write_all(&entry.to_le_bytes())?;
        }
        output.write_all(after)
    }
}

/// For each word of the vocabulary.
fn has_unigrams(runs: &[u32]) -> impl Iterator<Item = bool> {
    (0..).zip(runs).flat_map(|(index, &len)| std::iter::repeat_n(index % 2 == 1, len as usize))
}
