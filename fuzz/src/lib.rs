//! The checks that the targets share. Options follow from an input's length, so that any file
//! is a seed as it stands.

use fstlza::{Codec, CompressOptions, DecompressOptions, OutputFormat};
use libfuzzer_sys::Corpus;

const FST_MAGIC: &[u8] = b"\xd6\xfd\xb2\x7e";
const FSTZ_MAGIC: &[u8] = &1_858_869_554_u32.to_le_bytes();
const ARCHIVE_MAGICS: [&[u8]; 4] = [b"\x5c\xf3\xb2\x7e", b"\x5c\x51\x56\0", b"HFST\0", b"\0B"];

#[derive(PartialEq)]
pub enum Kind {
    BinaryFst,
    Archive,
    Fstz,
    Gzip,
    /// Text, or our container.
    Other,
}

/// Runs `check` on inputs of one kind, and keeps the others out of the corpus.
pub fn only(kind: Kind, data: &[u8], check: fn(&[u8])) -> Corpus {
    let found = match data {
        [0x1f, 0x8b, ..] => Kind::Gzip,
        _ if data.starts_with(FST_MAGIC) => Kind::BinaryFst,
        _ if data.starts_with(FSTZ_MAGIC) => Kind::Fstz,
        _ if ARCHIVE_MAGICS.iter().any(|magic| data.starts_with(magic)) => Kind::Archive,
        _ if data.windows(4).take(64).any(|word| word == FST_MAGIC) => Kind::Archive,
        _ => Kind::Other,
    };
    if found != kind {
        return Corpus::Reject;
    }
    check(data);
    Corpus::Keep
}

fn compress(data: &[u8], options: CompressOptions) -> fstlza::Result<Vec<u8>> {
    let mut output = Vec::new();
    fstlza::compress_stream(data, &mut output, options.threads(1)).map(|_| output)
}

fn decompress(data: &[u8], options: DecompressOptions) -> fstlza::Result<Vec<u8>> {
    let mut output = Vec::new();
    fstlza::decompress_stream(data, &mut output, options.threads(1)).map(|_| output)
}

fn conversion(data: &[u8]) -> DecompressOptions<'static> {
    let formats =
        [OutputFormat::Vector, OutputFormat::Const, OutputFormat::Text, OutputFormat::Edges];
    match formats.get(data.len() % 5) {
        Some(&format) => DecompressOptions::new().output_format(format),
        None => DecompressOptions::new().strip_weights(true),
    }
}

/// What `compress` accepts comes back exactly, and what an option makes of it decodes.
pub fn round_trip(data: &[u8]) {
    let options = || match data.len() % 3 {
        0 => CompressOptions::new(),
        1 => CompressOptions::new().frame_items(4 + data.len() / 32),
        _ => CompressOptions::new().best(true),
    };
    let Ok(compressed) = compress(data, options()) else { return };
    let restored = decompress(&compressed, DecompressOptions::new()).expect("our own file decodes");
    assert!(restored == data, "the bytes differ");
    let _ = decompress(&compressed, conversion(data));

    let change = match data.len() % 7 {
        0 => options().strip_weights(true),
        1 => options().quantize(0.25),
        2 => options().renumber(true),
        3 => CompressOptions::new().codec(Codec::Lza),
        4 => CompressOptions::new().codec(Codec::LzaS),
        5 => CompressOptions::new().codec(Codec::Fstz),
        _ => return,
    };
    if let Ok(changed) = compress(data, change) {
        decompress(&changed, DecompressOptions::new()).expect("a changed file decodes");
    }
}

/// Any bytes give an error or an output, and never a panic or a hang.
pub fn decode(data: &[u8]) {
    if fstlza::verify(data, DecompressOptions::new().threads(1)).is_ok() {
        let _ = fstlza::info(data);
        let _ = decompress(data, conversion(data));
    }
}
