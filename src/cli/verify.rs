//! `fstlza verify`.

use std::path::PathBuf;

use super::files::Input;
use super::print::{self, count};
use super::{flags, progress};
use crate::DecompressOptions;
use clap::ValueHint;

const EXAMPLES: &str = "\
Examples:
  fstlza verify HCLG.fst.lza
  fstlza verify HCLG.fst.lza --against HCLG.fst && rm HCLG.fst";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The compressed file; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,

    /// Also check that it decodes to the very bytes of ORIGINAL, which may be gzipped
    #[arg(long, value_name = "ORIGINAL", value_hint = ValueHint::FilePath)]
    against: Option<PathBuf>,

    /// Read the weights from PATH
    #[arg(long, alias = "weights_file", value_name = "PATH", value_hint = ValueHint::FilePath)]
    weights_file: Option<PathBuf>,

    /// Keep the weights, or strip them, to check a main file without its weights file
    #[arg(long, value_enum, default_value_t = flags::Weights::Keep)]
    weights: flags::Weights,

    #[command(flatten)]
    threads: flags::Threads,
}

pub fn run(args: Args, quiet: bool) -> anyhow::Result<()> {
    let mut input = Input::open(Some(&args.file))?;
    let original = flags::open_another(args.against.as_deref(), &[&input])?;
    let opened: Vec<_> = original.iter().chain([&input]).collect();
    let mut options = DecompressOptions::new()
        .strip_weights(args.weights == flags::Weights::Strip)
        .threads(args.threads.count());
    if let Some(weights) = flags::open_another(args.weights_file.as_deref(), &opened)? {
        options = options.weights_file(weights);
    }
    let compared = original.as_ref().map(|original| format!(", the same as {}", original.name()));
    let summary = progress::read_with(&mut input, quiet, |input| match original {
        Some(original) => crate::verify_against(input, original, options),
        None => crate::verify(input, options),
    })?;
    print::summary(quiet, || {
        let bytes = count(summary.original_bytes);
        format!("{}: OK, decodes to {bytes} bytes{}", input.name(), compared.unwrap_or_default())
    });
    Ok(())
}
