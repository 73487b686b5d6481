//! The options that name files or tell how to read text, and the work under all options.

use std::ffi::c_char;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use fstlza::os::{self, Resolved};
use fstlza::{Error, Result, TextOptions};

use crate::arguments::{path, string};
use crate::options::{Compression, Decompression, for_compression, for_decompression};

#[repr(C)]
pub struct Extra {
    size: usize,
    weights_file: *const c_char,
    input_symbols: *const c_char,
    output_symbols: *const c_char,
    arc_type: *const c_char,
    acceptor: bool,
    mixed_labels: bool,
}

/// What an [`Extra`] asks for, with its tables read.
#[derive(Default)]
pub struct Job<'a> {
    weights_file: Option<&'a Path>,
    tables: [Option<&'a Path>; 2],
    text: TextOptions,
}

impl<'a> Job<'a> {
    pub fn of(extra: Option<&'a Extra>) -> Result<Self> {
        let Some(extra) = extra else { return Ok(Self::default()) };
        if extra.size != size_of::<Extra>() {
            return Err(Error::InvalidOptions(format!(
                "the size of the extra options is {}, where this release has {}",
                extra.size,
                size_of::<Extra>()
            )));
        }
        // SAFETY: only C makes an `Extra`, and it vouches for the strings.
        let named = |name: *const c_char| (!name.is_null()).then(|| unsafe { path(name) });
        let arc_type = unsafe { string(extra.arc_type) }.map(String::from_utf8_lossy);
        let text = TextOptions::new().acceptor(extra.acceptor).mixed_labels(extra.mixed_labels);
        let mut text = arc_type.into_iter().fold(text, TextOptions::arc_type);
        let tables =
            [named(extra.input_symbols).transpose()?, named(extra.output_symbols).transpose()?];
        for (table, set) in tables
            .iter()
            .zip([TextOptions::input_symbols as fn(_, Vec<u8>) -> _, TextOptions::output_symbols])
        {
            if let Some(table) = table {
                text = set(text, fs::read(table).map_err(naming(table))?)?;
            }
        }
        let weights_file = named(extra.weights_file).transpose()?;
        Ok(Self { weights_file, tables, text })
    }

    pub fn compress(
        self,
        input: impl Read,
        output: impl Write,
        options: Option<&Compression>,
    ) -> Result<()> {
        let options = for_compression(options)?.text(self.text);
        match self.weights_file {
            None => fstlza::compress_stream(input, output, options).map(drop),
            Some(weights) => {
                refuse_among(weights, self.tables)?;
                fstlza::write_whole(weights, |weights| {
                    fstlza::compress_stream(input, output, options.weights_file(weights)).map(drop)
                })
            }
        }
    }

    pub fn decompress(
        self,
        input: impl Read,
        output: impl Write,
        options: Option<&Decompression>,
    ) -> Result<()> {
        let mut options = for_decompression(options)?.text(self.text);
        if let Some(weights) = self.weights_file {
            options = options.weights_file(File::open(weights).map_err(naming(weights))?);
        }
        fstlza::decompress_stream(input, output, options).map(drop)
    }

    /// Has `work` write one file from another. Only the input may be replaced by the output.
    pub fn on_files(
        self,
        [input, output]: [&Path; 2],
        work: impl FnOnce(Self, &File, &File) -> Result<()>,
    ) -> Result<()> {
        refuse_among(output, self.tables.into_iter().chain([self.weights_file]))?;
        refuse_among(input, [self.weights_file])?;
        fstlza::file_to_file(input, output, |input, output| work(self, input, output))
    }
}

fn refuse_among<'a>(file: &Path, others: impl IntoIterator<Item = Option<&'a Path>>) -> Result<()> {
    // `/dev/stdout` may lead to a file too.
    let place = |path: &Path| match os::resolve(path).ok()? {
        Resolved::Path(path) => Some(path),
        Resolved::Descriptor(_) => path.canonicalize().ok(),
    };
    let is_it = |other: &&Path| {
        place(file).zip(place(other)).is_some_and(|(one, other)| os::is_same_name(&one, &other))
    };
    others.into_iter().flatten().find(is_it).map_or(Ok(()), |other| {
        let (file, other) = (file.display(), other.display());
        Err(Error::InvalidOptions(format!("{file} and {other} are the same file")))
    })
}

fn naming(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}
