//! The library's reports as dictionaries, and its errors as exceptions.

use fstlza::{Error, FstInfo, Info, Summary};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::options::CODECS;

pub enum Report {
    Summary(Summary),
    Info(Info),
    Nothing,
}

impl From<Summary> for Report {
    fn from(summary: Summary) -> Self {
        Self::Summary(summary)
    }
}

/// A dictionary of these fields, under their own names.
macro_rules! fields {
    ($py:expr, $report:ident: $($field:ident)*) => {{
        let dict = PyDict::new($py);
        $(dict.set_item(stringify!($field), $report.$field)?;)*
        dict
    }};
}

impl Report {
    pub fn into_dict(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        match self {
            Self::Summary(summary) => Ok(fields!(py, summary:
                original_bytes compressed_bytes weights_file_bytes fsts states arcs
                unmodelled_bytes unmodelled_type renumbered largest_error remark changes
                precompressed_bytes)),
            Self::Info(info) => info_dict(py, info),
            Self::Nothing => Ok(PyDict::new(py)),
        }
    }
}

fn info_dict(py: Python<'_>, info: Info) -> PyResult<Bound<'_, PyDict>> {
    let dict = fields!(py, info:
        format_version best frames compressed_bytes original_bytes weights_apart stripped
        quantized renumbered reordered from_edges as_fst memory_needed quantize_delta
        not_in_place other_members);
    let codec = CODECS.iter().find(|&&(_, codec)| codec == info.codec).map(|&(name, _)| name);
    dict.set_item("codec", codec)?;
    let streams: Vec<_> = info.streams.iter().map(|stream| (stream.name, stream.bytes)).collect();
    dict.set_item("streams", streams)?;
    let fsts = info.fsts.into_iter().map(|fst: FstInfo| {
        Ok(fields!(py, fst: key fst_type arc_type modelled states arcs input_symbols output_symbols
            label_pairs))
    });
    dict.set_item("fsts", fsts.collect::<PyResult<Vec<_>>>()?)?;
    Ok(dict)
}

/// An instance of one of the classes in `_errors.py`.
pub fn exception(py: Python, error: Error) -> PyErr {
    let class = match error {
        Error::InvalidFst { .. } | Error::InvalidText { .. } => "InvalidFstError",
        Error::NotCompressed => "NotCompressedError",
        Error::Corrupt(_) | Error::Mismatch(_) => "CorruptError",
        Error::NewerFormat(_) => "NewerFormatError",
        Error::WeightsFile(_) => "WeightsFileError",
        Error::InvalidOptions(_) => "InvalidOptionsError",
        Error::Unsupported(_) => "UnsupportedError",
        Error::TooLarge(_) | Error::OverLimit(_) => "LimitError",
        Error::OutOfMemory(_) => "OutOfMemoryError",
        Error::NoSuchKey(_) => "NoSuchKeyError",
        _ => "Error",
    };
    py.import("fstlza._errors")
        .and_then(|errors| errors.call_method1(class, (error.to_string(),)))
        .map_or_else(|failure| failure, PyErr::from_value)
}
