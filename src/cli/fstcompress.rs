//! OpenFst's `fstcompress`, flag for flag.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;

use super::files::{Existing, InputFile, Link, OutputFile};
use crate::{CompressOptions, DecompressOptions, TextOptions};
use anyhow::{anyhow, bail};
use flate2::write::GzEncoder;

const HELP: &str = "\
Compresses an FST to OpenFst's compressed format, or decompresses it, as
fstcompress does.

Usage: fstcompress [IN.fst [OUT.fstz]]
       fstcompress --decode [IN.fstz [OUT.fst]]

No file, or `-`, is standard input or output. An existing OUT is replaced.

Options:
  --decode         Decompress
  --arc_type=TYPE  Decompress to standard, log or log64 arcs
                   [default: as the file says]
  --gzip           Wrap the output in gzip, as OpenFst did up to 1.7.5
  --help           Print this

OpenFst's library flags, such as --v=1, are accepted and have no effect.
";

/// Flags that every OpenFst program has. None changes what `fstcompress` writes.
const LIBRARY_FLAGS: [&str; 14] = [
    "fst_align",
    "fst_compat_symbols",
    "fst_default_cache_gc",
    "fst_default_cache_gc_limit",
    "fst_error_fatal",
    "fst_field_separator",
    "fst_read_mode",
    "fst_verify_properties",
    "fst_weight_parentheses",
    "fst_weight_separator",
    "save_relabel_ipairs",
    "save_relabel_opairs",
    "tmpdir",
    "v",
];

#[derive(Default)]
struct FstcompressArgs<'a> {
    decode: bool,
    gzip: bool,
    help: bool,
    arc_type: Option<String>,
    files: Vec<&'a Path>,
}

impl<'a> FstcompressArgs<'a> {
    /// By OpenFst's rules: one dash or two, a value only after `=`, and exit status 1.
    fn parse(args: &'a [OsString]) -> anyhow::Result<Self> {
        let mut parsed = Self::default();
        for arg in args {
            let text = arg.to_string_lossy();
            if !text.starts_with('-') || text == "-" {
                // OpenFst takes an empty name for a standard stream too.
                parsed.files.push(if arg.is_empty() { "-".as_ref() } else { arg.as_ref() });
                continue;
            }
            let flag = text.trim_start_matches('-');
            let (name, value) = flag.split_once('=').unwrap_or((flag, ""));
            let is_set = || match value {
                "" | "true" | "1" => Ok(true),
                "false" | "0" => Ok(false),
                _ => Err(anyhow!("{text}: the value must be true or false")),
            };
            match name {
                "decode" => parsed.decode = is_set()?,
                "gzip" => parsed.gzip = is_set()?,
                "help" | "helpshort" | "h" => parsed.help = is_set()?,
                "arc_type" | "arc-type" if value.is_empty() => {
                    bail!("{text} needs a value, as in --arc_type=log");
                }
                "arc_type" | "arc-type" => parsed.arc_type = Some(value.into()),
                _ if LIBRARY_FLAGS.contains(&name) => {}
                _ => bail!("fstcompress has no flag {text}; see --help"),
            }
        }
        if parsed.files.len() > 2 {
            bail!("fstcompress takes at most two files, IN and OUT");
        }
        Ok(parsed)
    }
}

/// `args` are those after the program's or command's name.
pub fn run(args: &[OsString]) -> anyhow::Result<()> {
    let args = FstcompressArgs::parse(args)?;
    if args.help {
        return Ok(io::stdout().write_all(HELP.as_bytes())?);
    }
    let mut input = InputFile::open(args.files.first().copied())?;
    let mut output = OutputFile::create(
        args.files.get(1).copied(),
        Link::WrittenThrough,
        Existing::ReplacedInPlace,
        &[&input],
    )?;
    let is_in_place = output.path().is_some_and(|path| input.is_at(path));
    let result = convert(&args, &mut input, &mut output).map_err(|error| input.blame(error));
    if args.decode { result } else { result.map_err(super::even_if_closed_pipe) }?;
    // Windows doesn't replace an open file.
    drop(input);
    Ok(output.commit(is_in_place)?)
}

fn convert(
    args: &FstcompressArgs,
    input: &mut InputFile,
    output: &mut OutputFile,
) -> crate::Result<()> {
    let options = CompressOptions::new().like_fstcompress();
    if args.decode {
        let text = args.arc_type.iter().fold(TextOptions::new(), TextOptions::arc_type);
        crate::decompress_stream(
            input,
            output,
            DecompressOptions::new().text(text).like_fstcompress(),
        )?;
    } else if args.gzip {
        // An encoder writes when it is dropped, so it must not exist if the FST is refused.
        let mut compressed = Vec::new();
        crate::compress_stream(input, &mut compressed, options)?;
        let mut gzip = GzEncoder::new(output, flate2::Compression::default());
        gzip.write_all(&compressed)?;
        gzip.finish()?;
    } else {
        crate::compress_stream(input, output, options)?;
    }
    Ok(())
}
