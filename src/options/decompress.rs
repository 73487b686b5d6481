//! How to decompress.

use std::fmt;
use std::io::Read;

use super::TextOptions;
use crate::threads::Threads;

/// What [`decompress_stream`](crate::decompress_stream) can convert a single FST to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OutputFormat {
    /// OpenFst's binary `vector` type.
    Vector,
    /// OpenFst's binary `const` type.
    Const,
    /// Text, as `fstprint` writes it.
    Text,
    /// One `source target` a line, without labels or weights.
    Edges,
}

/// Options for decompression. With the defaults, what was compressed comes back.
///
/// ```
/// use fstlza::{CompressOptions, DecompressOptions};
///
/// let fst = std::fs::read("testdata/numbers.fst")?;
/// let (mut main, mut weights, mut restored) = (Vec::new(), Vec::new(), Vec::new());
/// let options = CompressOptions::new().weights_file(&mut weights);
/// fstlza::compress_stream(fst.as_slice(), &mut main, options)?;
///
/// let options = DecompressOptions::new().weights_file(weights.as_slice());
/// fstlza::decompress_stream(main.as_slice(), &mut restored, options)?;
/// assert_eq!(restored, fst);
/// # Ok::<(), fstlza::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct DecompressOptions<'a> {
    pub(crate) to: Option<OutputFormat>,
    pub(crate) weights_file: Option<Box<dyn Read + Send + 'a>>,
    pub(crate) strip_weights: bool,
    pub(crate) skip_symbols: bool,
    pub(crate) text: TextOptions,
    pub(crate) threads: Threads,
}

impl<'a> DecompressOptions<'a> {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Has [`decompress_stream`](crate::decompress_stream) convert the file's only FST, which it
    /// then holds in memory.
    pub fn output_format(mut self, format: OutputFormat) -> Self {
        self.to = Some(format);
        self
    }

    /// Reads the weights from the `file` that compression wrote them to.
    pub fn weights_file(mut self, file: impl Read + Send + 'a) -> Self {
        self.weights_file = Some(Box::new(file));
        self
    }

    /// Makes every weight but Zero One, for which no weights file is needed.
    pub fn strip_weights(mut self, strip: bool) -> Self {
        self.strip_weights = strip;
        self
    }

    /// Has [`decompress_from`](crate::decompress_from) leave out the symbol tables, as it must be
    /// told to for a table that rustfst can't hold.
    pub fn skip_symbols(mut self, skip: bool) -> Self {
        self.skip_symbols = skip;
        self
    }

    /// Says how to convert to or from text, and the arc type of an old `fstcompress` file.
    pub fn text(mut self, text: TextOptions) -> Self {
        self.text = text;
        self
    }

    /// Sets the number of threads. The default, 0, is one for each core, up to 8.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Threads(threads);
        self
    }
}

impl fmt::Debug for DecompressOptions<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("DecompressOptions")
            .field("output_format", &self.to)
            .field("weights_file", &self.weights_file.is_some())
            .field("strip_weights", &self.strip_weights)
            .field("skip_symbols", &self.skip_symbols)
            .field("text", &self.text)
            .field("threads", &self.threads)
            .finish()
    }
}
