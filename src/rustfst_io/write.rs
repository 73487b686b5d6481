//! One FST to a file of any kind.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use rustfst::prelude::{
    ConstFst, CoreFst, ExpandedFst, Fst, SerializableFst, StateIterator, Trs, VectorFst,
};

use super::symbols::is_filler;
use super::{Weight, files, import, refused};
use crate::{CompressOptions, Error, OutputFormat, Result, TextOptions, pipeline};

/// What [`write()`] writes. Either variant's content converts to it.
#[derive(Debug)]
#[non_exhaustive]
pub enum WriteFormat<'a> {
    /// A compressed file.
    Compressed(CompressOptions<'a>),
    /// One of OpenFst's files. Text has numbers for labels, and so no symbol tables.
    Plain(OutputFormat),
}

impl<'a> From<CompressOptions<'a>> for WriteFormat<'a> {
    fn from(options: CompressOptions<'a>) -> Self {
        Self::Compressed(options)
    }
}

impl From<OutputFormat> for WriteFormat<'_> {
    fn from(format: OutputFormat) -> Self {
        Self::Plain(format)
    }
}

/// Writes an FST as a compressed, binary or text file, which is created or replaced only once it
/// is complete. A plain file goes through rustfst's own writer if that writes it right.
///
/// ```
/// use fstlza::rustfst::prelude::*;
/// use fstlza::{CompressOptions, OutputFormat};
///
/// # let folder = tempfile::tempdir()?;
/// # let folder = folder.path();
/// let fst: VectorFst<TropicalWeight> = fstlza::read("testdata/numbers.fst")?;
/// fstlza::write(&fst, folder.join("numbers.fst.lza"), CompressOptions::new())?;
/// fstlza::write(&fst, folder.join("numbers.txt"), OutputFormat::Text)?;
/// assert_eq!(fstlza::read(folder.join("numbers.fst.lza")).ok(), Some(fst));
/// # Ok::<(), fstlza::Error>(())
/// ```
pub fn write<'a, W: Weight>(
    fst: &VectorFst<W>,
    path: impl AsRef<Path>,
    format: impl Into<WriteFormat<'a>>,
) -> Result<()> {
    files::write_whole(path.as_ref(), |file| write_to(fst, file, format))
}

/// Like [`write()`], to a writer.
pub fn write_to<'a, W: Weight>(
    fst: &VectorFst<W>,
    output: impl Write,
    format: impl Into<WriteFormat<'a>>,
) -> Result<()> {
    let format = match format.into() {
        WriteFormat::Compressed(options) => {
            return pipeline::compress_fst(import(fst)?, output, options).map(drop);
        }
        WriteFormat::Plain(format) => format,
    };
    let mut output = BufWriter::new(output);
    match format {
        OutputFormat::Text if fst.start().is_none() => {
            return Err(Error::Unsupported("text can't hold an FST without a start state".into()));
        }
        OutputFormat::Vector if suits_binary(fst) => fst.store(&mut output).map_err(failed)?,
        OutputFormat::Const if suits_binary(fst) => {
            ConstFst::from(fst.clone()).store(&mut output).map_err(failed)?
        }
        OutputFormat::Text if suits_text(fst) => {
            output.write_all(fst.text().map_err(refused)?.as_bytes())?
        }
        _ => {
            let mut fst = import(fst)?;
            if format == OutputFormat::Text {
                (fst.isymbols, fst.osymbols) = (None, None);
            }
            pipeline::write_fst(fst, None, format, &TextOptions::new(), &mut output)?
        }
    }
    Ok(output.flush()?)
}

/// rustfst would write the fillers of a table's holes as symbols, and would tell OpenFst that a
/// weight near One is One.
fn suits_binary<W: Weight>(fst: &VectorFst<W>) -> bool {
    let mut tables = [fst.input_symbols(), fst.output_symbols()].into_iter().flatten();
    !tables.any(|table| table.iter().any(|(key, symbol)| is_filler(symbol, key)))
        && is_ordinary(fst, |weight| !weight.is_one() || value(weight) == 0.0)
}

/// rustfst has no line for a state without arcs that is not final, and prints final states last,
/// though the first line must be the start's. Its spellings of infinity and NaN are its own.
fn suits_text<W: Weight>(fst: &VectorFst<W>) -> bool {
    let has_arcs = |state| fst.num_trs(state).is_ok_and(|arcs| arcs > 0);
    fst.start().is_some_and(has_arcs)
        && fst.states_iter().all(|state| has_arcs(state) || matches!(fst.is_final(state), Ok(true)))
        && is_ordinary(fst, |weight| value(weight).is_finite())
}

/// Whether it has a start, no arc to a missing state, no label that OpenFst takes as negative, and
/// only weights that suit.
fn is_ordinary<W: Weight>(fst: &VectorFst<W>, suits: impl Fn(&W) -> bool) -> bool {
    let exists = |state| (state as usize) < fst.num_states();
    fst.start().is_some_and(exists)
        && fst.states_iter().all(|state| {
            fst.final_weight(state).is_ok_and(|weight| weight.iter().all(&suits))
                && fst.get_trs(state).is_ok_and(|trs| {
                    trs.trs().iter().all(|tr| {
                        i32::try_from(tr.ilabel | tr.olabel).is_ok()
                            && exists(tr.nextstate)
                            && suits(&tr.weight)
                    })
                })
        })
}

fn value(weight: &impl Weight) -> f32 {
    f32::from_bits(weight.to_bits())
}

fn failed(error: anyhow::Error) -> Error {
    error.downcast::<io::Error>().map_or_else(refused, Error::from)
}
