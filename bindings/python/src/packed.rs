//! An FST in place, and the best path through it for a string.

use std::io::Cursor;
use std::path::PathBuf;

use fstlza::rustfst::algorithms::compose::compose;
use fstlza::rustfst::algorithms::weight_converters::SimpleWeightConverter;
use fstlza::rustfst::prelude::*;
use fstlza::rustfst::utils::acceptor;
use fstlza::{CompressOptions, DecompressOptions, Error, PackedFst, Weight};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::reports::exception;

/// Input label, output label, weight and destination.
type ArcFields = (i32, i32, f32, i32);

enum Semirings {
    Tropical(PackedFst<TropicalWeight>),
    Log(PackedFst<LogWeight>),
}

macro_rules! either {
    ($packed:expr, $fst:ident => $body:expr) => {
        match &$packed.fst {
            Semirings::Tropical($fst) => $body,
            Semirings::Log($fst) => $body,
        }
    };
}

#[derive(FromPyObject)]
enum Source {
    Bytes(PyBackedBytes),
    Path(PathBuf),
}

#[pyclass(frozen)]
pub struct Packed {
    fst: Semirings,
    /// Why its symbol tables had to be left out.
    #[pyo3(get)]
    symbols_fault: Option<String>,
}

#[pymethods]
impl Packed {
    #[new]
    fn new(py: Python, source: Source, key: Option<Vec<u8>>) -> PyResult<Self> {
        let options = || key.iter().fold(DecompressOptions::new(), DecompressOptions::key);
        let opened = py.detach(|| {
            let bytes: std::sync::Arc<[u8]> = match source {
                Source::Bytes(bytes) => bytes[..].into(),
                Source::Path(path) => {
                    let map = |options| PackedFst::open_with(&path, options);
                    let map_log = |options| PackedFst::open_with(&path, options);
                    match Self::of(options, map, map_log) {
                        Err(Error::Unsupported(_) | Error::NotCompressed) => {
                            std::fs::read(path)?.into()
                        }
                        opened => return opened,
                    }
                }
            };
            match Self::of_bytes(bytes.clone(), options) {
                Err(Error::Unsupported(_) | Error::NotCompressed) => {
                    Self::of_bytes(in_fast_codec(&bytes, options())?.into(), DecompressOptions::new)
                }
                opened => opened,
            }
        });
        opened.map_err(|error| exception(py, error))
    }

    #[getter]
    fn start(&self) -> Option<StateId> {
        either!(self, fst => fst.start())
    }

    #[getter]
    fn num_states(&self) -> usize {
        either!(self, fst => fst.num_states())
    }

    /// Whether it has an input table, and an output table.
    #[getter]
    fn has_symbols(&self) -> (bool, bool) {
        either!(self, fst => (fst.input_symbols().is_some(), fst.output_symbols().is_some()))
    }

    fn final_weight(&self, py: Python, state: StateId) -> PyResult<f32> {
        let head = either!(self, fst => fst.read_head(state));
        head.map(|(weight, _)| weight).map_err(|error| exception(py, error))
    }

    fn arcs(&self, py: Python, state: StateId) -> PyResult<Vec<ArcFields>> {
        let mut arcs = Vec::new();
        either!(self, fst => fst.read_state(state, &mut arcs))
            .map_err(|error| exception(py, error))?;
        Ok(arcs
            .into_iter()
            .map(|arc| (arc.ilabel, arc.olabel, arc.weight, arc.nextstate))
            .collect())
    }

    fn input_label(&self, symbol: &str) -> Option<Label> {
        either!(self, fst => fst.input_symbols()?.get_label(symbol))
    }

    fn output_symbol(&self, label: Label) -> Option<String> {
        either!(self, fst => fst.output_symbols()?.get_symbol(label).map(String::from))
    }

    /// The output labels and the cost of the best path that has these input labels.
    fn best_path(&self, py: Python, labels: Vec<Label>) -> PyResult<Option<(Vec<Label>, f32)>> {
        let best = py.detach(|| {
            let lattice = match &self.fst {
                Semirings::Tropical(fst) => composed(&labels, fst)?,
                Semirings::Log(fst) => {
                    weight_convert(&composed(&labels, fst)?, &mut SimpleWeightConverter {})
                        .map_err(failed)?
                }
            };
            let best: VectorFst<TropicalWeight> = shortest_path(&lattice).map_err(failed)?;
            Ok(best.paths_iter().next().map(|path| (path.olabels, *path.weight.value())))
        });
        best.map_err(|error| exception(py, error))
    }
}

impl Packed {
    fn of_bytes<'a>(
        bytes: std::sync::Arc<[u8]>,
        options: impl Fn() -> DecompressOptions<'a>,
    ) -> fstlza::Result<Self> {
        let tropical = |options| PackedFst::from_bytes_with(bytes.clone(), options);
        Self::of(options, tropical, |options| PackedFst::from_bytes_with(bytes.clone(), options))
    }

    fn of<'a>(
        options: impl Fn() -> DecompressOptions<'a>,
        tropical: impl Fn(DecompressOptions<'a>) -> fstlza::Result<PackedFst<TropicalWeight>>,
        log: impl Fn(DecompressOptions<'a>) -> fstlza::Result<PackedFst<LogWeight>>,
    ) -> fstlza::Result<Self> {
        let open = |skip| {
            let options = || options().skip_symbols(skip);
            let as_log = |error| log(options()).map(Semirings::Log).map_err(|_| error);
            tropical(options()).map(Semirings::Tropical).or_else(as_log)
        };
        match open(false) {
            Ok(fst) => Ok(Self { fst, symbols_fault: None }),
            Err(error) => Ok(Self { fst: open(true)?, symbols_fault: Some(error.to_string()) }),
        }
    }
}

/// Any file's FST as one that can be used in place.
fn in_fast_codec(file: &[u8], options: DecompressOptions) -> fstlza::Result<Vec<u8>> {
    let (fast, mut packed, mut plain) = (CompressOptions::new().fast(true), Vec::new(), Vec::new());
    if fstlza::list(Cursor::new(file)).is_ok_and(|listing| listing.from_edges) {
        // A conversion would not keep the nodes' ids.
        fstlza::recompress_stream(file, &mut packed, fast)?;
    } else {
        fstlza::convert_stream(file, &mut plain, options)?;
        fstlza::compress_stream(plain.as_slice(), &mut packed, fast)?;
    }
    Ok(packed)
}

fn composed<W: Weight>(labels: &[Label], fst: &PackedFst<W>) -> fstlza::Result<VectorFst<W>> {
    let mut input: VectorFst<W> = acceptor(labels, W::one());
    tr_sort(&mut input, OLabelCompare {});
    let lattice = compose::<_, VectorFst<W>, PackedFst<W>, _, _, _>(input, fst);
    fst.check()?;
    lattice.map_err(failed)
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::Unsupported(format!("rustfst can't find the best path: {cause}"))
}
