//! Which target an input belongs to.

use libfuzzer_sys::Corpus;

const FST_MAGIC: &[u8] = b"\xd6\xfd\xb2\x7e";
const FSTZ_MAGIC: &[u8] = &1_858_869_554_u32.to_le_bytes();
const CONTAINER_MAGICS: [&[u8]; 2] = [b"\x89LZA", b"\xd6\xfd\xb2\x7e\x03\0\0\0lza"];
const ARCHIVE_MAGICS: [&[u8]; 4] = [b"\x5c\xf3\xb2\x7e", b"\x5c\x51\x56\0", b"HFST\0", b"\0B"];
const CONST_ARPA_MAGICS: [&[u8]; 2] = [b"\0B<ConstArpaLm>", b"\0B\x04"];
const WRAPPER_MAGICS: [&[u8]; 4] = [b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"BZh"];

#[derive(PartialEq)]
pub enum Kind {
    BinaryFst,
    Archive,
    ConstArpa,
    Fstz,
    Container,
    Wrapper,
    Tar,
    Arpa,
    KaldiText,
    Edges,
    Text,
}

/// Runs `check` on inputs of one kind, and keeps the others out of the corpus.
pub fn only(kind: Kind, data: &[u8], check: fn(&[u8])) -> Corpus {
    let begins = |magics: &[&[u8]]| magics.iter().any(|magic| data.starts_with(magic));
    let is_skippable_zstd = data.get(1..4) == Some(b"\x2a\x4d\x18");
    let found = match () {
        () if begins(&WRAPPER_MAGICS) || is_skippable_zstd => Kind::Wrapper,
        () if begins(&CONTAINER_MAGICS) => Kind::Container,
        () if is_tar_header(data) => Kind::Tar,
        () if begins(&[FST_MAGIC]) => Kind::BinaryFst,
        () if begins(&[FSTZ_MAGIC]) => Kind::Fstz,
        () if begins(&CONST_ARPA_MAGICS) => Kind::ConstArpa,
        () if begins(&ARCHIVE_MAGICS) => Kind::Archive,
        () if data.windows(4).take(64).any(|word| word == FST_MAGIC) => Kind::Archive,
        () => kind_of_text(data),
    };
    if found != kind {
        return Corpus::Reject;
    }
    check(data);
    Corpus::Keep
}

/// Only roughly: the targets for text all check the same.
fn kind_of_text(data: &[u8]) -> Kind {
    let first = data.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let fields = first.split(|byte| b" \t\r,;".contains(byte)).filter(|field| !field.is_empty());
    match (first.first(), fields.count()) {
        _ if data.windows(6).any(|word| word == b"\\data\\") => Kind::Arpa,
        (Some(b'#' | b'%'), _) | (Some(b'0'..=b'9'), 2) => Kind::Edges,
        (_, 1) => Kind::KaldiText,
        _ => Kind::Text,
    }
}

fn is_tar_header(block: &[u8]) -> bool {
    block.get(257..262) == Some(b"ustar")
}

/// A fuzzer could not keep them right by itself.
pub fn with_tar_checksums(data: &[u8]) -> Vec<u8> {
    let mut tar = data.to_vec();
    for header in tar.chunks_exact_mut(512).filter(|block| is_tar_header(block)) {
        header[148..156].fill(b' ');
        let sum: u32 = header.iter().copied().map(u32::from).sum();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    }
    tar
}
