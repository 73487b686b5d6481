//! Python's keyword arguments as the library's options.

use fstlza::{
    Codec, CompressOptions, DecompressOptions, Error, InputFormat, OutputFormat, TextOptions,
};
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::pipe::{Pipes, Stream};
use crate::reports::exception;

pub const CODECS: [(&str, Codec); 5] = [
    ("adaptive", Codec::Adaptive),
    ("fast", Codec::Fast),
    ("lza", Codec::Lza),
    ("lza-s", Codec::LzaS),
    ("fstz", Codec::Fstz),
];
const INPUT_FORMATS: [(&str, InputFormat); 3] =
    [("auto", InputFormat::Auto), ("edges", InputFormat::Edges), ("bytes", InputFormat::Bytes)];
const OUTPUT_FORMATS: [(&str, OutputFormat); 5] = [
    ("vector", OutputFormat::Vector),
    ("const", OutputFormat::Const),
    ("text", OutputFormat::Text),
    ("edges", OutputFormat::Edges),
    ("kaldi-text", OutputFormat::KaldiText),
];

/// Calls each method for which there is a keyword of the same name.
macro_rules! apply {
    ($keywords:expr, $options:ident: $($method:ident)*) => {$(
        if let Some(value) = $keywords.take(stringify!($method))? {
            $options = $options.$method(value);
        }
    )*};
}

/// The keywords that have not been taken yet.
pub struct Keywords<'py>(Bound<'py, PyDict>);

impl<'py> Keywords<'py> {
    pub fn new(options: &Bound<'py, PyDict>) -> PyResult<Self> {
        options.copy().map(Self)
    }

    pub fn for_compression(self, pipes: &Pipes) -> PyResult<CompressOptions<'static>> {
        let mut options = CompressOptions::new().text(self.text()?);
        apply!(self, options: best fast as_fst renumber strip_weights quantize verify);
        apply!(self, options: threads max_output memory);
        if let Some(codec) = self.choice("codec", &CODECS)? {
            options = options.codec(codec);
        }
        if let Some(format) = self.choice("input_format", &INPUT_FORMATS)? {
            options = options.input_format(format);
        }
        if self.take("weights_file")? == Some(true) {
            options = options.weights_file(pipes.writer(Stream::Weights));
        }
        self.finish()?;
        options.check().map_err(|error| exception(self.0.py(), error))?;
        Ok(options)
    }

    pub fn for_decompression(self, pipes: &Pipes) -> PyResult<DecompressOptions<'static>> {
        let mut options = DecompressOptions::new().text(self.text()?);
        apply!(self, options: strip_weights skip_symbols rewrap threads max_output memory);
        if let Some(format) = self.choice("output_format", &OUTPUT_FORMATS)? {
            options = options.output_format(format);
        }
        if let Some(key) = self.take::<Vec<u8>>("key")? {
            options = options.key(key);
        }
        if self.take("weights_file")? == Some(true) {
            options = options.weights_file(pipes.reader(Stream::Weights));
        }
        self.finish().map(|()| options)
    }

    fn text(&self) -> PyResult<TextOptions> {
        let (mut text, failed) = (TextOptions::new(), |error| exception(self.0.py(), error));
        apply!(self, text: acceptor mixed_labels);
        if let Some(arc_type) = self.take::<String>("arc_type")? {
            text = text.arc_type(arc_type);
        }
        if let Some(table) = self.take::<Vec<u8>>("input_symbols")? {
            text = text.input_symbols(table).map_err(failed)?;
        }
        if let Some(table) = self.take::<Vec<u8>>("output_symbols")? {
            text = text.output_symbols(table).map_err(failed)?;
        }
        Ok(text)
    }

    /// A value of `None` is as good as no keyword.
    fn take<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        let Some(value) = self.0.get_item(name)? else { return Ok(None) };
        self.0.del_item(name)?;
        value.extract::<Option<T>>().map_err(|error| {
            let (error, py): (PyErr, _) = (error.into(), self.0.py());
            if error.is_instance_of::<PyOverflowError>(py) {
                exception(py, Error::InvalidOptions(format!("{name} can't be {value}")))
            } else {
                PyTypeError::new_err(format!("{name}: {}", error.value(py)))
            }
        })
    }

    fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> PyResult<Option<T>> {
        let Some(given) = self.take::<String>(name)? else { return Ok(None) };
        if let Some(&(_, choice)) = choices.iter().find(|(known, _)| *known == given) {
            return Ok(Some(choice));
        }
        let names: Vec<_> = choices.iter().map(|&(known, _)| known).collect();
        let cause = format!("{name} is one of {}, not {given:?}", names.join(", "));
        Err(exception(self.0.py(), Error::InvalidOptions(cause)))
    }

    fn finish(&self) -> PyResult<()> {
        match self.0.iter().next() {
            Some((name, _)) => Err(PyTypeError::new_err(format!("there is no option '{name}'"))),
            None => Ok(()),
        }
    }
}
