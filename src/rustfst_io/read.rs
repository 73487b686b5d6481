//! One FST from a file of any kind.

use std::io::{self, BufWriter, Cursor, Read, Write};
use std::path::Path;

use rustfst::algorithms::fst_convert_from_ref;
use rustfst::prelude::{ConstFst, CoreFst, ExpandedFst, MutableFst, SerializableFst, VectorFst};

use super::precheck::{self, RustfstReader};
use super::{Weight, export, files};
use crate::runtime::memory::Memory;
use crate::segment::Fst;
use crate::{DecompressOptions, Error, FileKind, OutputFormat, Result, pipeline};

/// About how many bytes of memory a byte of a plain file takes on its way to a `VectorFst`.
const MEMORY_PER_BYTE: u64 = 6;

/// Reads the FST in a file that is compressed, plain binary or text, as its content tells.
///
/// A plain file goes through rustfst's own reader if that reads it right. Any other, such as a
/// compact, `ngram` or gzipped FST, or text with symbols, goes through this crate's. Symbol tables
/// are treated as by [`decompress`](crate::decompress).
///
/// ```
/// use fstlza::rustfst::prelude::*;
///
/// let fst: VectorFst<TropicalWeight> = fstlza::read("testdata/formats/ngram.fst")?;
/// assert!(fst.start().is_some());
/// # Ok::<(), fstlza::Error>(())
/// ```
pub fn read<W: Weight>(path: impl AsRef<Path>) -> Result<VectorFst<W>> {
    read_with(path, DecompressOptions::new())
}

/// Like [`read`], with options: [`key`](DecompressOptions::key) picks one FST of an archive,
/// compressed or not, and [`text`](DecompressOptions::text) says how to read text.
pub fn read_with<W: Weight>(
    path: impl AsRef<Path>,
    options: DecompressOptions,
) -> Result<VectorFst<W>> {
    read_from(files::open(path.as_ref())?, options)
}

/// Like [`read_with`], from a reader.
pub fn read_from<W: Weight>(
    input: impl Read,
    mut options: DecompressOptions,
) -> Result<VectorFst<W>> {
    options.usual_arc_type = Some(W::ARC_TYPE);
    let with_symbols = !options.skip_symbols;
    let (kind, mut input) = identified(input)?;
    let is_as_it_stands = options.key.is_none()
        && options.weights_file.is_none()
        && !options.strip_weights
        && !options.text.are_given();
    if !is_as_it_stands || !matches!(kind, FileKind::Binary | FileKind::Text | FileKind::Table) {
        return export(&through_ours(kind, input, options)?, with_symbols);
    }
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes)?;
    Memory::new(options.resources.memory).require(MEMORY_PER_BYTE * bytes.len() as u64)?;
    let Some(mut fst) = through_rustfst(&bytes) else {
        return export(&through_ours(kind, bytes.as_slice(), options)?, with_symbols);
    };
    if !with_symbols {
        rustfst::prelude::Fst::take_input_symbols(&mut fst);
        rustfst::prelude::Fst::take_output_symbols(&mut fst);
    }
    Ok(fst)
}

/// Writes the FST that [`read_from`] would find, whatever its arc type, in the
/// [format](DecompressOptions::output_format) of `options`: by default as a vector FST.
///
/// ```
/// let (file, mut text) = (std::fs::File::open("testdata/numbers.fst")?, Vec::new());
/// let options = fstlza::DecompressOptions::new().output_format(fstlza::OutputFormat::Text);
/// fstlza::convert_stream(file, &mut text, options)?;
/// assert!(text.starts_with(b"0\t"));
/// # Ok::<(), fstlza::Error>(())
/// ```
pub fn convert_stream(
    input: impl Read,
    output: impl Write,
    mut options: DecompressOptions,
) -> Result<()> {
    let (format, text) = (options.to.take().unwrap_or(OutputFormat::Vector), options.text.clone());
    let (skip_symbols, key) = (options.skip_symbols, options.key.clone());
    let (kind, input) = identified(input)?;
    if kind == FileKind::Binary && format == OutputFormat::Text {
        // These are for printing, and a binary input refuses them.
        options.text = Default::default();
    }
    let mut fst = through_ours(kind, input, options)?;
    if skip_symbols {
        (fst.isymbols, fst.osymbols) = (None, None);
    }
    let mut output = BufWriter::new(output);
    pipeline::write_fst(fst, key.as_deref(), format, &text, &mut output)?;
    Ok(output.flush()?)
}

/// `None` if rustfst would refuse the file, panic on it or misread it.
fn through_rustfst<W: Weight>(bytes: &[u8]) -> Option<VectorFst<W>> {
    match precheck::reader_for(bytes, W::ARC_TYPE)? {
        RustfstReader::Vector => VectorFst::load(bytes).ok(),
        RustfstReader::Const => Some(fst_convert_from_ref(&ConstFst::load(bytes).ok()?)),
        RustfstReader::Text { states, dead_ends } => {
            let mut fst = VectorFst::from_text_string(str::from_utf8(bytes).ok()?).ok()?;
            // rustfst passes over the lines that say a state is not final.
            fst.add_states(states.checked_sub(fst.num_states())?);
            dead_ends.iter().all(|&state| matches!(fst.is_final(state), Ok(false))).then_some(fst)
        }
    }
}

fn through_ours(kind: FileKind, input: impl Read, options: DecompressOptions) -> Result<Fst> {
    if kind == FileKind::Compressed {
        return pipeline::decompress_fst(input, options);
    }
    if options.weights_file.is_some() {
        return Err(Error::WeightsFile("only a compressed file has a weights file".into()));
    }
    let key = options.key.as_deref();
    let segments = pipeline::read_plain(input, key, &options.text)?;
    let mut fst = pipeline::into_fst(segments, key, &options.text, options.usual_arc_type)?;
    if options.strip_weights {
        fst.graph.strip_weights();
        fst.update_properties();
    }
    Ok(fst)
}

/// What the input is, and all of it again.
fn identified(input: impl Read) -> Result<(FileKind, impl Read)> {
    let mut recorder = Recorder { input, seen: Vec::new() };
    let kind = crate::identify(&mut recorder)?;
    Ok((kind, Cursor::new(recorder.seen).chain(recorder.input)))
}

struct Recorder<R> {
    input: R,
    seen: Vec<u8>,
}

impl<R: Read> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(buffer)?;
        self.seen.extend_from_slice(&buffer[..len]);
        Ok(len)
    }
}
