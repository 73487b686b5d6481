//! The form without a subcommand, which follows gzip, xz and zstd.

use super::batch::{Batch, COMPRESSED};
use super::compress::{self, CompressArgs};
use super::decompress::{self, DecompressArgs};
use super::operands::Operands;
use super::preset::Preset;
use super::{Usage, flags, list, verify};

#[derive(clap::Args)]
pub struct PlainArgs {
    /// Decompress
    #[arg(short, long, alias = "uncompress")]
    decompress: bool,

    /// Check that the files decode
    #[arg(short, long, conflicts_with = "list")]
    test: bool,

    /// List sizes, ratio and codec, without decoding
    #[arg(short, long)]
    list: bool,

    // Other compressors' flags for what is done anyway.
    #[arg(short = 'z', long = "compress", hide = true, conflicts_with_all = ["decompress", "test", "list"])]
    compresses: bool,
    #[arg(short, long, hide = true)]
    verbose: bool,

    #[command(flatten)]
    pub operands: Operands,
    // Reading passes over it, as `tar -I 'fstlza -9'` gives it in both directions.
    #[command(flatten)]
    preset: Preset,
    #[command(flatten)]
    weights: flags::WeightFlags,
    #[command(flatten, next_help_heading = "Compressing")]
    compression: compress::CompressFlags,
    #[command(flatten, next_help_heading = "Decompressing")]
    decompression: decompress::DecompressFlags,
    #[command(flatten, next_help_heading = "Testing")]
    verification: verify::VerifyFlags,
    #[command(flatten)]
    resources: flags::ResourceFlags,
    #[command(flatten)]
    text: flags::TextFlags,
}

pub fn run(args: PlainArgs, quiet: bool) -> anyhow::Result<()> {
    args.check()?;
    // As under `tar -I`. A flag that changes or converts may have something to tell.
    let is_filter = args.operands.paths.is_empty() && args.operands.writes_stdout() && !args.test;
    let has_news = args.compression.first_set().or(args.decompression.first_set()).is_some();
    let is_filter = is_filter && !has_news && !args.verbose;
    let PlainArgs { operands, preset, weights, resources, text, .. } = args;
    if args.list {
        let wanted = operands.recursive.then_some(COMPRESSED);
        list::run(Batch {
            paths: &operands.paths,
            wanted,
            is_ordered: true,
            resources: &resources,
            quiet,
        })
    } else if args.test {
        let (recursive, flags) = (operands.recursive, args.verification);
        verify::run(
            verify::VerifyArgs { paths: operands.paths, recursive, flags, weights, resources },
            quiet || is_filter,
        )
    } else if args.decompress {
        decompress::run(
            DecompressArgs { operands, flags: args.decompression, weights, resources, text },
            quiet || is_filter,
        )
    } else {
        let flags = args.compression;
        let args = CompressArgs { operands, preset, flags, weights, resources, text, is_filter };
        compress::run(args, quiet)
    }
}

impl PlainArgs {
    /// Refuses the flags of another mode.
    fn check(&self) -> anyhow::Result<()> {
        let compressing = self.compression.first_set();
        let decompressing = self.decompression.first_set();
        let testing = self.verification.against.as_ref().map(|_| "--against");
        let writing =
            self.operands.output_flag().or(self.text.is_given().then_some("a flag for text"));
        let weighing = (self.weights.strips() || self.weights.weights_file.is_some())
            .then_some("a flag for weights");
        let (stray, mode) = match () {
            () if self.list => {
                (compressing.or(decompressing).or(testing).or(writing).or(weighing), "with -l")
            }
            () if self.test => (compressing.or(decompressing).or(writing), "with -t"),
            () if self.decompress => (compressing.or(testing), "with -d"),
            () => (decompressing.or(testing), "when compressing"),
        };
        stray.map_or(Ok(()), |flag| Err(Usage::of(format!("{flag} has no effect {mode}"))))
    }
}
