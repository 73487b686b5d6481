//! `fstlza decompress`.

use std::path::{Path, PathBuf};

use super::files::Output;
use super::flags::{self, Weights};
use super::print::{self, count};
use super::{Usage, progress};
use crate::{DecompressOptions, OutputFormat};
use clap::ValueHint;

const EXAMPLES: &str = "\
Examples:
  fstlza decompress HCLG.fst.lza                        write HCLG.fst
  fstlza decompress -c G.fst.lza | fstinfo              to a pipe
  fstlza decompress --to const G.fst.lza G.const.fst    convert on the way
  fstlza decompress --weights-file G.weights G.fst.lza  with weights that were kept apart
  fstlza decompress model.fstz                          a file of OpenFst's fstcompress";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    files: flags::Files,

    /// Convert the file's only FST
    #[arg(long, value_enum, value_name = "FORMAT")]
    to: Option<To>,

    /// Keep the weights, or strip them, for which no weights file is needed
    #[arg(long, value_enum, default_value_t = Weights::Keep)]
    weights: Weights,

    /// Read the weights from PATH
    #[arg(long, alias = "weights_file", value_name = "PATH", value_hint = ValueHint::FilePath)]
    weights_file: Option<PathBuf>,

    #[command(flatten)]
    threads: flags::Threads,

    #[command(flatten)]
    text: flags::Text,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum To {
    Vector,
    Const,
    Text,
    Edges,
}

pub fn run(args: Args, quiet: bool) -> anyhow::Result<()> {
    let mut input = args.files.open_input()?;
    let (text, tables) = args.text.load(&input)?;
    let mut inputs: Vec<_> = [&input].into_iter().chain(&tables).collect();
    let weights = flags::open_another(args.weights_file.as_deref(), &inputs)?;
    inputs.extend(&weights);
    let path = args.files.output(default_name)?;
    let mut output = Output::create(path.as_deref(), args.files.force, &inputs)?;

    let mut options = DecompressOptions::new()
        .strip_weights(args.weights == Weights::Strip)
        .threads(args.threads.count())
        .text(text);
    if let Some(weights) = weights {
        options = options.weights_file(weights);
    }
    if let Some(to) = args.to {
        options = options.output_format(match to {
            To::Vector => OutputFormat::Vector,
            To::Const => OutputFormat::Const,
            To::Text => OutputFormat::Text,
            To::Edges => OutputFormat::Edges,
        });
    }
    let summary = progress::read_with(&mut input, quiet, |input| {
        crate::decompress_stream(input, &mut output, options)
    })?;
    let names = format!("{} -> {}", input.name(), output.name());
    output.commit()?;
    print::summary(quiet, || {
        let compressed = summary.compressed_bytes + summary.weights_file_bytes;
        format!("{names}: {} -> {} bytes", count(compressed), count(summary.original_bytes))
    });
    Ok(())
}

fn default_name(input: &Path) -> anyhow::Result<PathBuf> {
    let ends_in = |path: &Path, extension: &str| path.extension() == Some(extension.as_ref());
    if ends_in(input, "fstz") {
        return Ok(input.with_extension("fst"));
    }
    if !ends_in(input, "lza") {
        let name = input.display();
        return Err(Usage(format!("{name} ends in neither .lza nor .fstz: give OUT, or -c")).into());
    }
    let name = input.with_extension("");
    // What comes back is no longer gzipped.
    Ok(if ends_in(&name, "gz") { name.with_extension("") } else { name })
}
