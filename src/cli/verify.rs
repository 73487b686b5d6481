//! `fstlza verify`.

use std::path::PathBuf;

use clap::ValueHint;

use super::batch::{Batch, COMPRESSED};
use super::files::named;
use super::print::{self, count};
use super::{Usage, decompress, flags, progress};
use crate::DecompressOptions;

const EXAMPLES: &str = "\
Examples:
  fstlza verify *.lza
  fstlza verify HCLG.fst.lza --against HCLG.fst";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct VerifyArgs {
    /// The compressed files; `-` is standard input
    #[arg(value_name = "FILE", required = true, value_hint = ValueHint::FilePath)]
    pub paths: Vec<PathBuf>,

    /// Take the compressed files in folders
    #[arg(short, long)]
    pub recursive: bool,

    #[command(flatten)]
    pub flags: VerifyFlags,
    #[command(flatten)]
    pub weights: flags::WeightFlags,
    #[command(flatten)]
    pub resources: flags::ResourceFlags,
}

// Those that only verification has. A doc comment would become the command's summary in --help.
#[derive(clap::Args)]
pub struct VerifyFlags {
    /// Also check that it decodes to the very bytes of ORIGINAL, which may be gzipped
    #[arg(long, value_name = "ORIGINAL", value_hint = ValueHint::FilePath)]
    pub against: Option<PathBuf>,
}

pub fn run(args: VerifyArgs, quiet: bool) -> anyhow::Result<()> {
    let inputs = args.paths.len() + usize::from(args.recursive);
    args.weights.check(inputs)?;
    if inputs > 1 && args.flags.against.is_some() {
        return Err(Usage::of("--against goes with one input"));
    }
    let wanted = args.recursive.then_some(COMPRESSED);
    let is_ordered = args.paths.iter().any(|path| named(Some(path)).is_none());
    Batch { paths: &args.paths, wanted, is_ordered, resources: &args.resources, quiet }.run(
        |mut input, share| {
            let mut stdin_is_taken = input.is_stdin();
            let original = flags::open_another(args.flags.against.as_deref(), &mut stdin_is_taken)?;
            let weights =
                flags::open_another(args.weights.weights_file.as_deref(), &mut stdin_is_taken)?;
            let options =
                decompress::options(&args.resources, share).strip_weights(args.weights.strips());
            let options = weights.into_iter().fold(options, DecompressOptions::weights_file);
            let compared =
                original.as_ref().map(|original| format!(", the same as {}", original.name()));
            let summary = progress::watch(&mut input, share, |input, progress| match original {
                Some(original) => {
                    crate::verify_against(input, original, options.progress(progress))
                }
                None => crate::verify(input, options.progress(progress)),
            })?;
            print::summary(quiet, || {
                let bytes = count(summary.original_bytes);
                format!(
                    "{}: OK, decodes to {bytes} bytes{}",
                    input.name(),
                    compared.unwrap_or_else(|| print::changes(&summary.changes))
                )
            });
            Ok(())
        },
    )
}
