//! Compresses weighted finite-state transducers, and restores them exactly.
//!
//! ```
//! use fstlza::rustfst::prelude::*;
//!
//! let mut fst = VectorFst::<TropicalWeight>::new();
//! let (start, end) = (fst.add_state(), fst.add_state());
//! fst.set_start(start)?;
//! fst.add_tr(start, Tr::new(1, 2, 0.5, end))?;
//! fst.set_final(end, 0.0)?;
//!
//! let bytes = fstlza::compress(&fst)?;
//! let restored: VectorFst<TropicalWeight> = fstlza::decompress(&bytes)?;
//! assert_eq!(restored, fst);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | | compress | decompress |
//! |---|---|---|
//! | a [rustfst] FST | [`compress`] | [`decompress`] |
//! | the same, with options and a writer or reader | [`compress_to`] | [`decompress_from`] |
//! | the same, in a file that may also be plain binary or text | [`write()`] | [`read`] |
//! | any file of FSTs, byte for byte | [`compress_stream`] | [`decompress_stream`] |
//! | the same, by path | [`compress_file`] | [`decompress_file`] |
//!
//! All write one format, so the `fstlza` command and each function read what the others wrote.
//! [`info`], [`verify`] and [`verify_against`] examine a compressed file. Readers and writers
//! need no buffer. After an error, a writer may have been given part of the output.
#![warn(missing_docs)]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod codec;
mod coding;
mod container;
mod error;
mod formats;
mod graph;
mod options;
mod packed;
mod pipeline;
mod reports;
mod runtime;
mod rustfst_io;
mod segment;

use std::io::{self, Read, Seek, Write};

pub use error::{Error, Result};
pub use options::{
    Codec, CompressOptions, DecompressOptions, InputFormat, OutputFormat, TextOptions,
};
pub use packed::*;
pub use reports::{FileKind, FstInfo, Info, Listing, StreamInfo, Summary, Wrapper};
#[doc(hidden)]
pub use runtime::memory::{is_allocation_fallible, size as size_in_words};
#[doc(hidden)]
pub use runtime::os;
pub use runtime::progress::Progress;
/// The release of rustfst whose types this crate takes and gives.
pub use rustfst;
use rustfst::prelude::{ExpandedFst, VectorFst};
pub use rustfst_io::*;

/// Runs the examples of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/api.md")]
#[doc = include_str!("../docs/in-place.md")]
struct Manual;

/// Compresses an FST with its symbol tables, keeping state numbers, arc order and every bit of
/// its weights. As in OpenFst, a final weight of Zero means that a state is not final.
pub fn compress<W: Weight>(fst: &impl ExpandedFst<W>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    compress_to(fst, &mut bytes, CompressOptions::new())?;
    Ok(bytes)
}

/// Like [`compress`], to a writer and with options. The command decompresses the result to an
/// OpenFst vector file.
///
/// ```
/// use fstlza::rustfst::prelude::*;
///
/// let fst: VectorFst<LogWeight> = fstlza::rustfst::utils::acceptor(&[1, 2, 3], LogWeight::one());
/// let mut bytes = Vec::new();
/// let summary = fstlza::compress_to(&fst, &mut bytes, fstlza::CompressOptions::new().best(true))?;
/// assert_eq!((summary.states, summary.arcs), (4, 3));
/// # Ok::<(), fstlza::Error>(())
/// ```
pub fn compress_to<W: Weight>(
    fst: &impl ExpandedFst<W>,
    output: impl Write,
    options: CompressOptions,
) -> Result<Summary> {
    pipeline::compress_fst(rustfst_io::import(fst)?, output, options)
}

/// Decodes a compressed file that holds one FST, of whatever type, with the arc type of `W`.
///
/// The FST knows all its properties, so that `compose` and the like take it at once.
///
/// Its symbols keep their keys. rustfst's tables have no names and no holes, so a key `k` that
/// has no symbol gets `<unused:k>`. A table that rustfst can't hold even so (a symbol that is not
/// UTF-8, a key or symbol that repeats) is an error: see [`DecompressOptions::skip_symbols`].
pub fn decompress<W: Weight>(bytes: &[u8]) -> Result<VectorFst<W>> {
    decompress_from(bytes, DecompressOptions::new())
}

/// Like [`decompress`], from a reader and with options.
///
/// ```
/// use fstlza::rustfst::prelude::*;
///
/// let mut bytes = Vec::new();
/// let file = std::fs::File::open("testdata/numbers.fst")?;
/// fstlza::compress_stream(file, &mut bytes, Default::default())?;
///
/// let options = fstlza::DecompressOptions::new().strip_weights(true);
/// let fst: VectorFst<TropicalWeight> = fstlza::decompress_from(bytes.as_slice(), options)?;
/// assert!(fst.properties().contains(fstlza::rustfst::fst_properties::FstProperties::UNWEIGHTED));
/// # Ok::<(), fstlza::Error>(())
/// ```
pub fn decompress_from<W: Weight>(
    input: impl Read,
    mut options: DecompressOptions,
) -> Result<VectorFst<W>> {
    // Text, and old files of fstcompress, don't know their arc type.
    options.usual_arc_type = Some(W::ARC_TYPE);
    let with_symbols = !options.skip_symbols;
    rustfst_io::export(&pipeline::decompress_fst(input, options)?, with_symbols)
}

/// Compresses a binary or text FST, an archive or a tar of them, an ARPA model or an edge list.
/// Of gzip, xz, zstd and bzip2, it takes what is inside.
///
/// ```
/// let original = std::fs::read("testdata/numbers.fst")?;
/// let (mut compressed, mut restored) = (Vec::new(), Vec::new());
/// fstlza::compress_stream(original.as_slice(), &mut compressed, Default::default())?;
/// fstlza::decompress_stream(compressed.as_slice(), &mut restored, Default::default())?;
/// assert_eq!(restored, original);
/// # Ok::<(), fstlza::Error>(())
/// ```
pub fn compress_stream(
    input: impl Read,
    output: impl Write,
    options: CompressOptions,
) -> Result<Summary> {
    pipeline::compress_bytes(input, output, options)
}

/// Writes what [`compress_stream`] was given, or the FST in a file of OpenFst's `fstcompress`.
pub fn decompress_stream(
    input: impl Read,
    output: impl Write,
    options: DecompressOptions,
) -> Result<Summary> {
    pipeline::decompress_bytes(input, output, options)
}

/// Compresses what a file of fstlza or `fstcompress` holds with other options, as a stream. The
/// new file records all that the old one says was changed. Decoding and coding each get half of a
/// limit on memory.
pub fn recompress_stream(
    input: impl Read + Send,
    output: impl Write,
    options: CompressOptions,
) -> Result<Summary> {
    pipeline::recompress(input, output, options)
}

/// Tells what a compressed file holds and what each part costs, which takes decoding it.
///
/// ```
/// # let mut compressed = Vec::new();
/// # let file = std::fs::File::open("testdata/numbers.fst")?;
/// # fstlza::compress_stream(file, &mut compressed, Default::default())?;
/// let info = fstlza::info(compressed.as_slice())?;
/// assert_eq!(info.fsts[0].fst_type.as_deref(), Some(b"vector".as_slice()));
/// for stream in &info.streams {
///     println!("{}: {:.0} bytes", stream.name, stream.bytes);
/// }
/// # Ok::<(), fstlza::Error>(())
/// ```
pub fn info(input: impl Read) -> Result<Info> {
    info_with(input, DecompressOptions::new())
}

/// Like [`info`], with the threads, limits and progress of `options`.
pub fn info_with(input: impl Read, options: DecompressOptions) -> Result<Info> {
    pipeline::info(input, options)
}

/// Gives a compressed file's sizes and codec at once, by seeking from frame to frame. It checks
/// little: see [`verify`]. Where seeking fails, as in a pipe, it reads instead.
///
/// ```
/// # let mut compressed = Vec::new();
/// # let original = std::fs::read("testdata/numbers.fst")?;
/// # fstlza::compress_stream(original.as_slice(), &mut compressed, Default::default())?;
/// let listing = fstlza::list(std::io::Cursor::new(&compressed))?;
/// assert_eq!(listing.original_bytes, Some(original.len() as u64));
/// # Ok::<(), fstlza::Error>(())
/// ```
pub fn list(input: impl Read + Seek) -> Result<Listing> {
    pipeline::list(input)
}

/// Like [`list`], for a compressed file that other data follows. No byte past its end is read.
pub fn list_first(input: impl Read + Seek) -> Result<Listing> {
    pipeline::list_first(input)
}

/// Tells what a file is from its first 64 KiB, which may be inside gzip, xz, zstd or bzip2.
pub fn identify(input: impl Read) -> Result<FileKind> {
    formats::detect::identify(input, None)
}

/// Like [`identify`], but says [`FileKind::Text`] only on the evidence of the whole text: its arcs
/// join up and reach a final state, or an ARPA model's counts hold. Such a text is read into
/// memory, of which it may take so many bytes.
pub fn identify_whole(input: impl Read, memory: Option<u64>) -> Result<FileKind> {
    formats::detect::identify(input, Some(&runtime::memory::Memory::new(memory)))
}

/// Decodes a compressed file and checks its checksums, without keeping the result.
///
/// ```
/// # let mut compressed = Vec::new();
/// # let file = std::fs::File::open("testdata/numbers.fst")?;
/// # fstlza::compress_stream(file, &mut compressed, Default::default())?;
/// fstlza::verify(compressed.as_slice(), Default::default())?;
/// compressed[20] ^= 1;
/// let error = fstlza::verify(compressed.as_slice(), Default::default()).unwrap_err();
/// assert!(matches!(error, fstlza::Error::Corrupt(_)));
/// # Ok::<(), fstlza::Error>(())
/// ```
pub fn verify(input: impl Read, options: DecompressOptions) -> Result<Summary> {
    decompress_stream(input, io::sink(), options)
}

/// Like [`verify`], and gives [`Error::Mismatch`] unless the file decodes to the very bytes of
/// `original`, or to those inside it if it is gzipped.
pub fn verify_against(
    input: impl Read,
    original: impl Read,
    options: DecompressOptions,
) -> Result<Summary> {
    pipeline::verify_against(input, original, options)
}
