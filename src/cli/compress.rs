//! `fstlza compress`.

use std::io;
use std::path::{Path, PathBuf};

use super::files::Output;
use super::flags::{self, Weights, with_suffix};
use super::print::{self, count};
use super::{Usage, progress};
use crate::{CompressOptions, InputFormat, Summary};
use anyhow::ensure;
use clap::ValueHint;

const EXAMPLES: &str = "\
Without a flag marked (changes), decompress gives back the very same bytes.

Examples:
  fstlza compress HCLG.fst                        write HCLG.fst.lza
  fstlza compress --best lat.1.gz lat.1.lza       smaller and slower; gzip is seen through
  fstlza compress --quantize 0.01 G.fst           move no weight by more than 0.005
  fstlza compress --weights-file G.weights G.fst  keep the weights apart
  fstlza compress --acceptor words.txt            a text FST
  fstarcsort G.fst | fstlza compress > G.fst.lza";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    files: flags::Files,

    /// The adaptive codec is the smallest; lza reorders arcs, and lza-s and fstz (OpenFst's
    /// format) renumber states too (changes)
    #[arg(long, value_enum, default_value_t = Codec::Adaptive)]
    codec: Codec,

    /// Make the output smaller, and both directions slower
    #[arg(long)]
    best: bool,

    /// Renumber states and reorder arcs if that makes the output smaller (changes)
    #[arg(long)]
    renumber: bool,

    /// Keep the weights, or strip them as `fstmap --map_type=rmweight` does (changes)
    #[arg(long, value_enum, default_value_t = Weights::Keep)]
    weights: Weights,

    /// Write the weights to PATH, and all else to OUT
    #[arg(long, alias = "weights_file", value_name = "PATH", value_hint = ValueHint::FilePath)]
    weights_file: Option<PathBuf>,

    /// Round weights, moving none by more than DELTA/2 (changes)
    #[arg(long, value_name = "DELTA", allow_negative_numbers = true)]
    quantize: Option<f64>,

    /// Read a directed graph, one `source target` a line, and keep its set of edges (changes)
    #[arg(long, value_name = "FORMAT", value_parser = ["edges"])]
    from: Option<String>,

    /// Decode the output and compare it before finishing
    #[arg(long)]
    verify: bool,

    #[command(flatten)]
    threads: flags::Threads,

    /// States plus arcs in a frame, for tests and benchmarks
    #[arg(long, hide = true)]
    frame_items: Option<usize>,

    #[command(flatten)]
    text: flags::Text,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Codec {
    Adaptive,
    Lza,
    #[value(alias = "lza_s")]
    LzaS,
    Fstz,
}

pub fn run(args: Args, quiet: bool) -> anyhow::Result<()> {
    args.check()?;
    let mut input = args.files.open_input()?;
    let (text, tables) = args.text.load(&input)?;
    let inputs: Vec<_> = [&input].into_iter().chain(&tables).collect();
    let create = |path: Option<&Path>| {
        let output = Output::create(path, args.files.force, &inputs)?;
        ensure!(
            args.files.force || !output.is_terminal(),
            "compressed bytes are not written to a terminal; redirect them, or use --force"
        );
        Ok(output)
    };
    let mut output = create(args.files.output(|input| Ok(args.default_name(input)))?.as_deref())?;
    let mut weights = args.weights_file.as_deref().map(|path| create(Some(path))).transpose()?;

    let mut options = args.options().text(text);
    if let Some(weights) = &mut weights {
        ensure!(!weights.clashes_with(&output), "OUT and the weights file are the same file");
        options = options.weights_file(weights);
    }
    let summary = progress::read_with(&mut input, quiet, |input| {
        crate::compress_stream(input, &mut output, options)
    })?;
    let names = format!("{} -> {}", input.name(), output.name());
    // The main file last: where it is, so are its weights.
    weights.map(Output::commit).transpose()?;
    output.commit()?;
    print::summary(quiet, || format!("{names}: {}", args.describe(&summary)));
    Ok(())
}

impl Args {
    fn check(&self) -> Result<(), Usage> {
        let options = match self.weights_file {
            Some(_) => self.options().weights_file(io::sink()),
            None => self.options(),
        };
        options.check().map_err(|error| Usage(error.to_string()))
    }

    /// All options but those that take opening a file.
    fn options<'a>(&self) -> CompressOptions<'a> {
        let mut options = CompressOptions::new()
            .codec(match self.codec {
                Codec::Adaptive => crate::Codec::Adaptive,
                Codec::Lza => crate::Codec::Lza,
                Codec::LzaS => crate::Codec::LzaS,
                Codec::Fstz => crate::Codec::Fstz,
            })
            .best(self.best)
            .renumber(self.renumber)
            .strip_weights(self.weights == Weights::Strip)
            .input_format(if self.from.is_some() { InputFormat::Edges } else { InputFormat::Auto })
            .verify(self.verify)
            .threads(self.threads.count());
        if let Some(delta) = self.quantize {
            options = options.quantize(delta);
        }
        if let Some(items) = self.frame_items {
            options = options.frame_items(items);
        }
        options
    }

    fn default_name(&self, input: &Path) -> PathBuf {
        match self.codec {
            Codec::Fstz if input.extension() == Some("fst".as_ref()) => with_suffix(input, "z"),
            Codec::Fstz => with_suffix(input, ".fstz"),
            _ => with_suffix(input, ".lza"),
        }
    }

    fn describe(&self, summary: &Summary) -> String {
        let total = summary.compressed_bytes + summary.weights_file_bytes;
        let mut line = format!(
            "{} -> {} bytes ({:.2}x",
            count(summary.original_bytes),
            count(total),
            summary.original_bytes as f64 / total as f64
        );
        if summary.arcs > 0 {
            line += &format!(", {:.2} bits/arc", 8.0 * total as f64 / summary.arcs as f64);
        }
        line += ")";
        if self.weights_file.is_some() {
            line += &format!("; {} in the weights file", count(summary.weights_file_bytes));
        }
        if self.quantize.is_some() {
            line += &format!("; largest error {}", summary.largest_error);
        }
        if self.renumber {
            line +=
                if summary.renumbered { "; renumbered" } else { "; renumbering gained nothing" };
        }
        if summary.unmodelled_bytes > 0 || summary.unmodelled_type.is_some() {
            let what = summary.unmodelled_type.as_deref().unwrap_or("its layout");
            line += &format!("; {what} is not modelled, so a general compressor was used");
        }
        line
    }
}
