//! Tells what a file is from its content.

pub mod rewrap;
pub mod sniff;
mod wrappers;

use std::io::Read;

use memchr::memmem;

use super::tar::headers::{is_tar, may_be_empty_tar};
use super::{const_arpa, openfst, text};
use crate::reports::{FileKind, Wrapper};
use crate::runtime::memory::Memory;
use crate::{Error, Result, container};
use sniff::Sniffed;

/// The most memory for judging a text. A longer one is judged by so much of it.
const MOST_JUDGED: u64 = 2 << 30;

/// Given `memory` to hold it in, what begins as a text FST or model is judged as a whole.
pub fn identify(input: impl Read, memory: Option<&Memory>) -> Result<FileKind> {
    let mut prefix = Vec::new();
    let rest = Sniffed::new(input).and_then(|input| {
        let mut input = input.into_reader();
        input.by_ref().take(text::PREFIX_LEN as u64).read_to_end(&mut prefix)?;
        Ok(input)
    });
    let rest = match (rest, by_magic(&prefix)) {
        (Err(Error::Io(error)), _) => return Err(Error::Io(error)),
        (Err(_), None | Some(FileKind::Empty)) => return Ok(FileKind::Other),
        (_, Some(kind)) => return Ok(kind),
        (Ok(rest), None) => rest,
    };
    let is_whole = prefix.len() < text::PREFIX_LEN;
    match (text::kind_of(&prefix, is_whole), memory) {
        (FileKind::Text, Some(memory)) if !is_whole => {
            let allows = |to_read, _| memory.allows_whole([to_read, 0]) && to_read < MOST_JUDGED;
            let (bytes, is_whole) = text::load(&mut prefix.as_slice().chain(rest), None, &allows)?;
            Ok(text::kind_of(&bytes, is_whole))
        }
        (kind, _) => Ok(kind),
    }
}

/// `None` for text, which takes reading.
pub fn by_magic(prefix: &[u8]) -> Option<FileKind> {
    Some(match () {
        () if prefix.is_empty() => FileKind::Empty,
        // It begins with a file's name, which could be any magic number.
        () if is_tar(prefix) || may_be_empty_tar(prefix) => FileKind::Tar,
        () if container::is_container(prefix) || openfst::fstz::is_fstz(prefix) => {
            FileKind::Compressed
        }
        () if openfst::sniff(prefix) || const_arpa::is_const_arpa(prefix) => FileKind::Binary,
        () if foreign_name(prefix).is_none() && text::looks_like_text(prefix) => return None,
        () => FileKind::Other,
    })
}

/// Whether it is the work of fstlza, of gzip or the like, or an archive such as zip.
pub fn is_compressed(prefix: &[u8]) -> bool {
    container::is_container(prefix)
        || foreign_name(prefix)
            .is_some_and(|name| name.starts_with("compressed") || name.ends_with("archive"))
}

/// What a file is that people take for an FST, or keep among them.
pub fn foreign_name(prefix: &[u8]) -> Option<&'static str> {
    const BY_MAGIC: [(&[u8], &str); 15] = [
        (b"version https://git-lfs", "a Git LFS pointer, and `git lfs pull` fetches the real file"),
        (b"\x80\x02\x8a\x0a\x6c\xfc\x9c\x46", "a PyTorch or k2 file"),
        (b"PK\x03\x04", "a zip archive"),
        (b"PK\x05\x06", "a zip archive"),
        (b"7z\xbc\xaf\x27\x1c", "a 7z archive"),
        (b"Rar!\x1a\x07", "a RAR archive"),
        (b"\x04\x22\x4d\x18", "compressed with lz4"),
        (b"\x1f\x9d", "compressed with compress"),
        (b"##foma-net", "in foma's own format; foma's `write att` gives text"),
        (b"mmap lm ", "a binary model of KenLM"),
        (b"Trie Language Model", "a binary model of CMU Sphinx"),
        (b"LTTB", "in lttoolbox's own format; `lt-print` gives text"),
        (b"\0B", "a Kaldi object that holds no FST"),
        (b"<!DOCTYPE html", "a web page"),
        (b"<html", "a web page"),
    ];
    let is_torch = prefix.starts_with(b"PK") && memmem::find(prefix, b"data.pkl").is_some();
    let known = BY_MAGIC.iter().find(|(magic, _)| {
        prefix
            .trim_ascii_start()
            .get(..magic.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(magic))
    });
    match () {
        () if is_torch => Some("a PyTorch or k2 file"),
        () if Wrapper::of(prefix).is_some() => Some("compressed twice over"),
        () if is_bare_lookup_table(prefix) => Some("in HFST's optimized-lookup format"),
        () => known.map(|&(_, name)| name),
    }
}

/// Before version 3, HFST wrote no wrapper: 20 bytes of counts, nine flags of 32 bits, and then
/// the symbols, of which the first is epsilon.
fn is_bare_lookup_table(prefix: &[u8]) -> bool {
    let Some((flags, symbols)) = prefix.get(20..).and_then(|rest| rest.split_at_checked(36)) else {
        return false;
    };
    flags.chunks(4).all(|flag| matches!(flag, [0 | 1, 0, 0, 0]))
        && (symbols.starts_with(b"@_EPSILON_SYMBOL_@\0") || symbols.starts_with(b"@0@\0"))
}

pub(super) fn no_fst(prefix: &[u8]) -> Error {
    let cause = match foreign_name(prefix) {
        Some(name) => format!("not an FST: the file is {name}"),
        None => {
            "not an FST: it has the magic number of no FST, FAR, Kaldi archive or HFST file".into()
        }
    };
    Error::invalid_fst(0, cause)
}
