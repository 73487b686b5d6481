//! The header's options as the library's.

use std::ffi::{c_char, c_int};

use fstlza::{Codec, CompressOptions, DecompressOptions, Error, InputFormat, OutputFormat, Result};

use crate::arguments::string;

/// Each is in the order of the header's enum.
pub const CODECS: [Codec; 5] = [Codec::Adaptive, Codec::Fast, Codec::Lza, Codec::LzaS, Codec::Fstz];
const INPUT_FORMATS: [InputFormat; 3] = [InputFormat::Auto, InputFormat::Edges, InputFormat::Bytes];
const OUTPUT_FORMATS: [Option<OutputFormat>; 6] = [
    None,
    Some(OutputFormat::Vector),
    Some(OutputFormat::Const),
    Some(OutputFormat::Text),
    Some(OutputFormat::Edges),
    Some(OutputFormat::KaldiText),
];

#[repr(C)]
struct Limits {
    max_output: u64,
    memory: u64,
    threads: u32,
}

#[repr(C)]
pub struct Compression {
    codec: c_int,
    from: c_int,
    best: bool,
    as_fst: bool,
    verify: bool,
    renumber: bool,
    strip_weights: bool,
    quantize: f64,
    limits: Limits,
}

#[repr(C)]
pub struct Decompression {
    to: c_int,
    strip_weights: bool,
    key: *const c_char,
    limits: Limits,
}

/// The two kinds of options have these methods, but no trait, in common.
macro_rules! limited {
    ($options:expr, $limits:expr) => {{
        let Limits { max_output, memory, threads } = $limits;
        let options = $options.threads(threads as usize);
        let options = if max_output > 0 { options.max_output(max_output) } else { options };
        if memory > 0 { options.memory(memory) } else { options }
    }};
}

pub fn for_compression(given: Option<&Compression>) -> Result<CompressOptions<'static>> {
    let Some(given) = given else { return Ok(CompressOptions::new()) };
    let options = limited!(CompressOptions::new(), given.limits)
        .codec(choice(&CODECS, given.codec, "codec")?)
        .input_format(choice(&INPUT_FORMATS, given.from, "input format")?)
        .best(given.best)
        .as_fst(given.as_fst)
        .verify(given.verify)
        .renumber(given.renumber)
        .strip_weights(given.strip_weights);
    Ok(if given.quantize == 0.0 { options } else { options.quantize(given.quantize) })
}

pub fn for_decompression(given: Option<&Decompression>) -> Result<DecompressOptions<'static>> {
    let Some(given) = given else { return Ok(DecompressOptions::new()) };
    // SAFETY: whoever makes a `Decompression` vouches for the key.
    let key = unsafe { string(given.key) };
    let options = key.into_iter().fold(DecompressOptions::new(), DecompressOptions::key);
    let options = limited!(options, given.limits);
    let format = choice(&OUTPUT_FORMATS, given.to, "output format")?;
    Ok(format
        .into_iter()
        .fold(options, DecompressOptions::output_format)
        .strip_weights(given.strip_weights))
}

impl Decompression {
    /// `key` is null, or else a C string.
    pub unsafe fn with_key(key: *const c_char) -> Self {
        let limits = Limits { max_output: 0, memory: 0, threads: 0 };
        Self { to: 0, strip_weights: false, key, limits }
    }
}

fn choice<T: Copy>(choices: &[T], number: c_int, what: &str) -> Result<T> {
    let chosen = usize::try_from(number).ok().and_then(|index| choices.get(index));
    chosen.copied().ok_or_else(|| Error::InvalidOptions(format!("there is no {what} {number}")))
}
