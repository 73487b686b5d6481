//! How to compress.

use std::fmt;
use std::io::Write;

use super::{Resources, TextOptions, no_effect};
use crate::graph::MAX_FRAME_ITEMS;
use crate::runtime::progress::Progress;
use crate::runtime::threads::Threads;
use crate::{Error, Result};

/// How states and arcs are coded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Codec {
    /// Prediction and adaptive entropy coding: the smallest, and it changes nothing.
    #[default]
    Adaptive,
    /// The paper's LZA. It changes the order of arcs.
    Lza,
    /// The paper's LZA_S. It changes state numbers and the order of arcs.
    LzaS,
    /// LZA_S in the file format of OpenFst's `fstcompress`, which changes what that tool does.
    Fstz,
    /// Static tables and small blocks: the fastest, and it changes nothing. Its files can be
    /// [used in place](crate::PackedFst).
    Fast,
}

/// What the input of [`compress_stream`](crate::compress_stream) is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InputFormat {
    /// Any of the kinds that are modelled, told by its content.
    #[default]
    Auto,
    /// A directed graph, one `source target` a line. The same set of edges comes back.
    Edges,
    /// Any bytes, which go through a general compressor. gzip and the like are not seen through.
    Bytes,
}

/// Options for compression. With the defaults, decompression gives back the very same bytes.
///
/// ```
/// use fstlza::CompressOptions;
///
/// let fst = std::fs::read("testdata/numbers.fst")?;
/// let (mut main, mut weights) = (Vec::new(), Vec::new());
/// let options = CompressOptions::new().best(true).quantize(0.01).weights_file(&mut weights);
/// let summary = fstlza::compress_stream(fst.as_slice(), &mut main, options)?;
/// assert!(summary.largest_error <= 0.005);
/// assert_eq!(summary.weights_file_bytes, weights.len() as u64);
/// # Ok::<(), fstlza::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct CompressOptions<'a> {
    pub(crate) settings: Settings,
    pub(crate) weights_file: Option<Box<dyn Write + Send + 'a>>,
}

/// The options that are plain values, which threads can share.
#[derive(Debug, Default)]
pub struct Settings {
    codec: Codec,
    pub best: bool,
    pub fast: bool,
    pub as_fst: bool,
    pub renumber: bool,
    pub strip_weights: bool,
    pub quantize: Option<f64>,
    pub from: InputFormat,
    pub text: TextOptions,
    pub resources: Resources,
    /// Take from the input what `fstcompress` does, and ignore the rest.
    pub like_fstcompress: bool,
    pub verify: bool,
    pub frame_items: Option<usize>,
}

impl<'a> CompressOptions<'a> {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the codec.
    pub fn codec(mut self, codec: Codec) -> Self {
        self.settings.codec = codec;
        self
    }

    /// Makes the adaptive codec's output smaller, and both directions slower.
    pub fn best(mut self, best: bool) -> Self {
        self.settings.best = best;
        self
    }

    /// Chooses [`Codec::Fast`] in place of the adaptive codec: larger output, many times the
    /// speed, and a file that [`PackedFst`](crate::PackedFst) reads in place.
    pub fn fast(mut self, fast: bool) -> Self {
        self.settings.fast = fast;
        self
    }

    /// Puts an OpenFst header of type `lza` first, so that OpenFst programs read the file through
    /// the plugin. The input must be one binary FST.
    pub fn as_fst(mut self, as_fst: bool) -> Self {
        self.settings.as_fst = as_fst;
        self
    }

    /// Lets the codec renumber states and reorder arcs, if that makes the output smaller. An
    /// isomorphic FST comes back, sorted by label or topologically if it was.
    /// Holds the input in memory.
    pub fn renumber(mut self, renumber: bool) -> Self {
        self.settings.renumber = renumber;
        self
    }

    /// Makes every weight but Zero One, as `fstmap --map_type=rmweight` does. A final weight of
    /// 4096, which marks a state of Kaldi's GrammarFst, stays.
    pub fn strip_weights(mut self, strip: bool) -> Self {
        self.settings.strip_weights = strip;
        self
    }

    /// Rounds weights to multiples of `delta`, unless that makes the output larger. None moves by
    /// more than `delta / 2`; 0, 4096, the infinities and NaN stay. Holds the input in memory.
    pub fn quantize(mut self, delta: f64) -> Self {
        self.settings.quantize = Some(delta);
        self
    }

    /// Writes the weights to `file`, and all else to the main output.
    pub fn weights_file(mut self, file: impl Write + Send + 'a) -> Self {
        self.weights_file = Some(Box::new(file));
        self
    }

    /// Says what the input is, where its content can't.
    pub fn input_format(mut self, format: InputFormat) -> Self {
        self.settings.from = format;
        self
    }

    /// Says how to read a text FST.
    pub fn text(mut self, text: TextOptions) -> Self {
        self.settings.text = text;
        self
    }

    /// Sets the number of threads, which the output does not depend on. The default, 0, is one
    /// for each core, up to 8.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.resources.threads = Threads(threads);
        self
    }

    /// Fails with [`Error::OverLimit`] rather than write more than so many bytes.
    pub fn max_output(mut self, bytes: u64) -> Self {
        self.settings.resources.max_output = Some(bytes);
        self
    }

    /// Uses fewer threads to stay under so many bytes of memory, or else fails with
    /// [`Error::OverLimit`], which says what is needed.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.settings.resources.memory = Some(bytes);
        self
    }

    /// Reports to `progress`, which can also cancel the call.
    pub fn progress(mut self, progress: &Progress) -> Self {
        self.settings.resources.progress = progress.clone();
        self
    }

    /// Takes the first FST of the input and drops the rest, as `fstcompress` does. For the
    /// command: no stable part of the API.
    #[doc(hidden)]
    pub fn like_fstcompress(mut self) -> Self {
        self.settings.like_fstcompress = true;
        self.codec(Codec::Fstz)
    }

    /// Decodes each frame before it is written, and fails unless the whole is as it should be.
    pub fn verify(mut self, verify: bool) -> Self {
        self.settings.verify = verify;
        self
    }

    /// Sets the states plus arcs in a frame. For tests and benchmarks: no stable part of the API.
    #[doc(hidden)]
    pub fn frame_items(mut self, items: usize) -> Self {
        self.settings.frame_items = Some(items.clamp(1, MAX_FRAME_ITEMS));
        self
    }

    /// Gives the [`Error::InvalidOptions`] that compression would, before any file is opened.
    pub fn check(&self) -> Result<()> {
        let Settings { best, fast, as_fst, renumber, strip_weights, quantize, .. } = self.settings;
        let (codec, from) = (self.settings.codec(), self.settings.from);
        let cause = if best && codec != Codec::Adaptive {
            "--best is a level of the adaptive codec, and of no other"
        } else if fast && codec != Codec::Fast {
            "--fast is a codec of its own, and can't go with another"
        } else if as_fst && codec == Codec::Fstz {
            "--as-fst can't go with the codec fstz, which has a format of its own"
        } else if as_fst && self.weights_file.is_some() {
            "--as-fst can't go with --weights-file, as OpenFst programs read one file"
        } else if as_fst && from != InputFormat::Auto {
            "--as-fst takes a binary FST, so it can't go with --from"
        } else if from != InputFormat::Auto
            && let Some(flag) = self.settings.text.label_flag()
        {
            return Err(no_effect(flag, "with --from, which reads no labels"));
        } else if renumber && codec == Codec::Lza {
            "--renumber can't go with the codec lza, which keeps state numbers; lza-s renumbers"
        } else if quantize.is_some_and(|delta| !(delta.is_finite() && delta > 0.0)) {
            "--quantize needs a finite number above 0"
        } else if quantize.is_some() && strip_weights {
            "--weights strip leaves no weights for --quantize"
        } else if self.weights_file.is_some() && strip_weights {
            "--weights strip leaves no weights for --weights-file"
        } else if self.weights_file.is_some() && codec == Codec::Fstz {
            "--weights-file can't go with the codec fstz, as OpenFst's format is one file"
        } else {
            return Ok(());
        };
        Err(Error::InvalidOptions(cause.into()))
    }
}

impl Settings {
    pub fn with_text(text: TextOptions) -> Self {
        Self { text, ..Self::default() }
    }

    pub fn codec(&self) -> Codec {
        if self.fast && self.codec == Codec::Adaptive { Codec::Fast } else { self.codec }
    }
}

impl fmt::Debug for CompressOptions<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("CompressOptions")
            .field("settings", &self.settings)
            .field("weights_file", &self.weights_file.is_some())
            .finish()
    }
}
