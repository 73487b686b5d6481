//! How to decompress.

use std::fmt;
use std::io::Read;

use super::{Resources, TextOptions};
use crate::reports::Wrapper;
use crate::runtime::progress::Progress;
use crate::runtime::threads::Threads;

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
    /// Kaldi's text archive, of any number of FSTs, with numbers for labels. An FST that has no
    /// key gets the key `fst`.
    KaldiText,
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
    pub(crate) rewrap: bool,
    pub(crate) wrapper_by_name: Option<Wrapper>,
    pub(crate) text: TextOptions,
    pub(crate) key: Option<Vec<u8>>,
    pub(crate) resources: Resources,
    pub(crate) like_fstcompress: bool,
    /// The arc type of text, and of old files of `fstcompress`, unless `text` names one.
    pub(crate) usual_arc_type: Option<&'static str>,
}

impl<'a> DecompressOptions<'a> {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Has [`decompress_stream`](crate::decompress_stream) convert the file's only FST, which it
    /// then holds in memory. A Kaldi archive of several FSTs converts to Kaldi's text archive.
    pub fn output_format(mut self, format: OutputFormat) -> Self {
        self.to = Some(format);
        self
    }

    /// Picks one entry of a FAR, a Kaldi archive or a tar: the first with this key or path. No
    /// frame after its last is read, so the checksum of the whole original is not checked.
    pub fn key(mut self, key: impl AsRef<[u8]>) -> Self {
        self.key = Some(key.as_ref().to_vec());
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

    /// Leaves the symbol tables out of a `VectorFst` or a [`PackedFst`](crate::PackedFst), as
    /// must be asked for with a table that rustfst can't hold.
    pub fn skip_symbols(mut self, skip: bool) -> Self {
        self.skip_symbols = skip;
        self
    }

    /// Has [`decompress_stream`](crate::decompress_stream) put on again the gzip, xz, zstd or
    /// bzip2 that compression took off. The wrapper's own bytes may differ.
    pub fn rewrap(mut self, rewrap: bool) -> Self {
        self.rewrap = rewrap;
        self
    }

    /// The wrapper for a file that can't record one. For the command: no stable part of the API.
    #[doc(hidden)]
    pub fn wrapper_by_name(mut self, wrapper: Option<Wrapper>) -> Self {
        self.wrapper_by_name = wrapper;
        self
    }

    /// Says how to convert to or from text, and the arc type of an old `fstcompress` file.
    pub fn text(mut self, text: TextOptions) -> Self {
        self.text = text;
        self
    }

    /// Sets the number of threads. The default, 0, is one for each core, up to 8.
    pub fn threads(mut self, threads: usize) -> Self {
        self.resources.threads = Threads(threads);
        self
    }

    /// Fails with [`Error::OverLimit`](crate::Error::OverLimit) as soon as the file is seen to
    /// decode or convert to more than so many bytes.
    pub fn max_output(mut self, bytes: u64) -> Self {
        self.resources.max_output = Some(bytes);
        self
    }

    /// Uses fewer threads to stay under so many bytes of memory, or else fails with
    /// [`Error::OverLimit`](crate::Error::OverLimit), which says what is needed.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.resources.memory = Some(bytes);
        self
    }

    /// Reports to `progress`, which can also cancel the call.
    pub fn progress(mut self, progress: &Progress) -> Self {
        self.resources.progress = progress.clone();
        self
    }

    /// Ignores what follows a file of `fstcompress`, as that tool does. For the command: no
    /// stable part of the API.
    #[doc(hidden)]
    pub fn like_fstcompress(mut self) -> Self {
        self.like_fstcompress = true;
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
            .field("rewrap", &self.rewrap)
            .field("text", &self.text)
            .field("key", &self.key.as_ref().map(|key| key.escape_ascii().to_string()))
            .field("resources", &self.resources)
            .finish()
    }
}
