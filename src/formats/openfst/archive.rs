//! What stands before, between and after the FSTs of a file.

use std::collections::VecDeque;
use std::io::Read;

use super::header::MAGIC as FST_MAGIC;
use super::input::{ByteReader, unsigned, word_at};
use super::output::put_string;
use crate::segment::{Archive, HFST_MAGIC, Segment};
use crate::{Error, Result};

/// How much of a file `sniff` wants to see.
pub const SNIFF_LEN: usize = 4096;

const STTABLE_MAGIC: [u8; 4] = 2_125_656_924_u32.to_le_bytes();
const STLIST_MAGIC: [u8; 4] = 5_656_924_u32.to_le_bytes();
const FAR_VERSION: [u8; 4] = 1_u32.to_le_bytes();
const MAX_FAR_KEY_LEN: usize = 1 << 20;

/// Kaldi's mark of a binary object.
const KALDI_BINARY: &[u8] = b"\0B";
/// The most bytes of a Kaldi object's own, such as a GrammarFst's, before each of its FSTs.
const MAX_KALDI_GAP: usize = 64;

/// What comes after the segments that `Wrappers::advance` has added.
pub(super) enum NextPart {
    Fst,
    /// The rest of the file is FSTs that can't be modelled.
    Unmodelled,
    /// The rest of the file, if any, is no FST.
    Trailer,
}

#[derive(Clone, Copy, PartialEq)]
enum File {
    /// FSTs one after another, perhaps each in HFST's wrapper.
    Plain,
    KaldiObject,
    Archive(Archive),
}

/// Whether a file that begins so (`SNIFF_LEN` bytes, or all of it) is one for the reader.
pub fn sniff(prefix: &[u8]) -> bool {
    identify(prefix).is_some()
}

fn identify(prefix: &[u8]) -> Option<File> {
    let starts = |magic: &[u8]| prefix.starts_with(magic);
    match () {
        () if starts(&FST_MAGIC) || starts(HFST_MAGIC) => Some(File::Plain),
        () if starts(&STTABLE_MAGIC) => Some(File::Archive(Archive::StTable)),
        () if starts(&STLIST_MAGIC) => Some(File::Archive(Archive::StList)),
        () if starts(KALDI_BINARY) => kaldi_gap(prefix).map(|_| File::KaldiObject),
        () => kaldi_entry(prefix).map(|_| File::Archive(Archive::Kaldi)),
    }
}

fn kaldi_gap(bytes: &[u8]) -> Option<usize> {
    bytes.windows(FST_MAGIC.len()).take(MAX_KALDI_GAP + 1).position(|word| word == FST_MAGIC)
}

fn kaldi_key_len(bytes: &[u8]) -> usize {
    bytes.iter().take(SNIFF_LEN - 8).take_while(|&&byte| byte > b' ').count()
}

/// The length of the key, and of the binary mark, if `bytes` begin with an archive's entry.
fn kaldi_entry(bytes: &[u8]) -> Option<(usize, usize)> {
    let key_len = kaldi_key_len(bytes);
    let rest = bytes[key_len..].strip_prefix(b" ").filter(|_| key_len > 0)?;
    let fst = rest.strip_prefix(KALDI_BINARY).unwrap_or(rest);
    fst.starts_with(&FST_MAGIC).then_some((key_len, rest.len() - fst.len()))
}

/// Reads all of a file but its FSTs.
#[derive(Default)]
pub(super) struct Wrappers {
    file: Option<File>,
    /// The offset of each key of an sttable.
    positions: Vec<u64>,
}

type Out = VecDeque<Segment>;

impl Wrappers {
    /// Reads from the start of the file, or the end of an FST, to whatever is next.
    pub fn advance(
        &mut self,
        input: &mut ByteReader<impl Read>,
        out: &mut Out,
    ) -> Result<NextPart> {
        match self.file {
            None => self.begin(input, out),
            Some(File::Plain) => plain(input, out),
            Some(File::KaldiObject) => kaldi_object(input, out),
            Some(File::Archive(Archive::StList)) => stlist(input, out),
            Some(File::Archive(Archive::StTable)) => self.sttable(input, out),
            Some(File::Archive(_)) => kaldi_archive(input, out),
        }
    }

    fn begin(&mut self, input: &mut ByteReader<impl Read>, out: &mut Out) -> Result<NextPart> {
        let prefix = input.peek(SNIFF_LEN)?;
        let cause =
            "not an FST: it has the magic number of no FST, FAR, Kaldi archive or HFST file";
        let file = *self.file.insert(identify(prefix).ok_or_else(|| Error::invalid_fst(0, cause))?);
        if let File::Archive(archive) = file {
            if archive != Archive::Kaldi {
                if input.require(8, "a FAR's header")?[4..] != FAR_VERSION {
                    return Ok(NextPart::Unmodelled);
                }
                input.skip(8);
            }
            out.push_back(Segment::Archive(archive));
        }
        self.advance(input, out)
    }

    fn sttable(&mut self, input: &mut ByteReader<impl Read>, out: &mut Out) -> Result<NextPart> {
        const WHAT: &str = "a FAR's keys or index";
        let (offset, count) = (input.offset(), self.positions.len() as u64);
        // The index begins with the count, and then 8, the first position. No key does.
        let ahead = input.require(16, WHAT)?;
        let key_len = word_at(ahead, 0) as usize;
        if (unsigned(&ahead[..8]), unsigned(&ahead[8..])) != (count, 8)
            && key_len <= MAX_FAR_KEY_LEN
            && input.peek(key_len + 8)?.get(key_len + 4..key_len + 8) == Some(&FST_MAGIC)
        {
            self.positions.push(offset);
            out.push_back(Segment::Key(input.string(MAX_FAR_KEY_LEN, WHAT)?.to_vec()));
            return Ok(NextPart::Fst);
        }
        let mut index = Vec::new();
        write_end(Archive::StTable, &self.positions, &mut index);
        let found = input.require(index.len(), WHAT)?;
        if found == index {
            input.skip(index.len());
            out.push_back(Segment::ArchiveEnd);
            Ok(NextPart::Trailer)
        } else if found.ends_with(&count.to_le_bytes()) {
            // An index with wrong positions is kept, and no FST before it may move.
            Ok(NextPart::Unmodelled)
        } else {
            Err(Error::invalid_fst(
                offset,
                "the FAR has neither a key and its FST nor its index here",
            ))
        }
    }
}

fn plain(input: &mut ByteReader<impl Read>, out: &mut Out) -> Result<NextPart> {
    const WHAT: &str = "HFST's header";
    let ahead = input.peek(HFST_MAGIC.len())?;
    if !ahead.starts_with(HFST_MAGIC) {
        return Ok(if ahead.starts_with(&FST_MAGIC) { NextPart::Fst } else { NextPart::Trailer });
    }
    let len = 8 + unsigned(&input.require(8, WHAT)?[5..7]) as usize;
    let wrapper = input.take(len, WHAT)?.to_vec();
    let holds_openfst = memchr::memmem::find(&wrapper, b"_OPENFST\0").is_some();
    out.push_back(Segment::Bytes(wrapper));
    let is_fst = holds_openfst || input.peek(FST_MAGIC.len())?.starts_with(&FST_MAGIC);
    Ok(if is_fst { NextPart::Fst } else { NextPart::Unmodelled })
}

fn kaldi_object(input: &mut ByteReader<impl Read>, out: &mut Out) -> Result<NextPart> {
    let Some(gap) = kaldi_gap(input.peek(SNIFF_LEN)?) else { return Ok(NextPart::Trailer) };
    out.push_back(Segment::Bytes(input.take_up_to(gap)?));
    Ok(NextPart::Fst)
}

fn kaldi_archive(input: &mut ByteReader<impl Read>, out: &mut Out) -> Result<NextPart> {
    // Kaldi passes over white space before a key.
    let blanks =
        input.peek(SNIFF_LEN)?.iter().take(SNIFF_LEN).take_while(|b| b.is_ascii_whitespace());
    if let len @ 1.. = blanks.count() {
        out.push_back(Segment::Bytes(input.take_up_to(len)?));
    }
    let ahead = input.peek(SNIFF_LEN)?;
    if let Some((key_len, mark_len)) = kaldi_entry(ahead) {
        out.push_back(Segment::Key(ahead[..key_len].to_vec()));
        out.extend((mark_len > 0).then(|| Segment::Bytes(KALDI_BINARY.to_vec())));
        input.skip(key_len + 1 + mark_len);
        return Ok(NextPart::Fst);
    }
    let (key, rest) = ahead.split_at(kaldi_key_len(ahead));
    let is_cut = |mark: &[u8]| [b" ", mark, &FST_MAGIC].concat().starts_with(rest);
    if !key.is_empty() && (is_cut(b"") || is_cut(KALDI_BINARY)) {
        return Err(input.truncated("the key of a Kaldi archive's entry"));
    }
    Ok(NextPart::Trailer)
}

fn stlist(input: &mut ByteReader<impl Read>, out: &mut Out) -> Result<NextPart> {
    let (segment, next) = match input.string(MAX_FAR_KEY_LEN, "a FAR's key")? {
        [] => (Segment::ArchiveEnd, NextPart::Trailer),
        key => (Segment::Key(key.to_vec()), NextPart::Fst),
    };
    out.push_back(segment);
    Ok(next)
}

pub(super) fn write_start(archive: Archive, out: &mut Vec<u8>) {
    match archive {
        Archive::StTable => out.extend([STTABLE_MAGIC, FAR_VERSION].as_flattened()),
        Archive::StList => out.extend([STLIST_MAGIC, FAR_VERSION].as_flattened()),
        Archive::Kaldi | Archive::Tar | Archive::TextParts => {}
    }
}

pub(super) fn write_key(archive: Archive, key: &[u8], out: &mut Vec<u8>) {
    match archive {
        Archive::StTable | Archive::StList => put_string(out, key),
        Archive::Kaldi | Archive::Tar | Archive::TextParts => out.extend(key.iter().chain(b" ")),
    }
}

/// `positions` are the offsets of the keys.
pub(super) fn write_end(archive: Archive, positions: &[u64], out: &mut Vec<u8>) {
    match archive {
        Archive::StTable => {
            let count = [positions.len() as u64];
            out.extend(count.iter().chain(positions).chain(&count).flat_map(|n| n.to_le_bytes()));
        }
        Archive::StList => put_string(out, b""),
        Archive::Kaldi | Archive::Tar | Archive::TextParts => {}
    }
}
