//! `fstlza decompress`.

use std::ffi::OsString;
use std::path::Path;

use super::batch::{Batch, COMPRESSED, Share};
use super::files::InputFile;
use super::operands::{Naming, Operands};
use super::print::{self, count};
use super::{Usage, flags, names, progress};
use crate::{DecompressOptions, OutputFormat, TextOptions};

const EXAMPLES: &str = "\
Two arguments are IN and OUT; one, or three or more, are all inputs.

Examples:
  fstlza decompress HCLG.fst.lza               write HCLG.fst
  fstlza decompress -c G.fst.lza | fstinfo     to a pipe
  fstlza decompress --to text G.fst.lza        write G.fst.txt
  fstlza decompress --key utt7 -c lat.1.lza    one FST of an archive
  fstlza decompress model.fstz                 a file of OpenFst's fstcompress";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct DecompressArgs {
    #[command(flatten)]
    pub operands: Operands,
    #[command(flatten)]
    pub flags: DecompressFlags,
    #[command(flatten)]
    pub weights: flags::WeightFlags,
    #[command(flatten)]
    pub resources: flags::ResourceFlags,
    #[command(flatten)]
    pub text: flags::TextFlags,
}

// Those that only decompression has. A doc comment would become the command's summary in --help.
#[derive(clap::Args)]
pub struct DecompressFlags {
    /// Convert the file's only FST, or an archive to Kaldi's text
    #[arg(long, value_enum, value_name = "FORMAT")]
    to: Option<To>,

    /// Take one entry of a FAR, a Kaldi archive or a tar
    #[arg(long)]
    key: Option<OsString>,
}

impl DecompressFlags {
    pub fn first_set(&self) -> Option<&'static str> {
        self.to.map(|_| "--to").or(self.key.as_ref().map(|_| "--key"))
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum To {
    Vector,
    Const,
    Text,
    KaldiText,
    Edges,
}

/// The options that every command which decodes has.
pub fn options<'a>(resources: &flags::ResourceFlags, share: Share) -> DecompressOptions<'a> {
    let options = DecompressOptions::new().threads(share.threads);
    let options = resources.max_output.into_iter().fold(options, DecompressOptions::max_output);
    resources.memory.into_iter().fold(options, DecompressOptions::memory)
}

pub fn run(args: DecompressArgs, quiet: bool) -> anyhow::Result<()> {
    let operands = &args.operands;
    operands.check()?;
    args.weights.check(operands.paths.len() + usize::from(operands.recursive))?;
    if operands.rm && (args.flags.first_set().is_some() || args.weights.strips()) {
        return Err(Usage::of("--rm would lose what --key, --to or --weights strip leaves out"));
    }
    let mut stdin_is_taken = operands.reads_stdin();
    let (text, tables) = args.text.load(&mut stdin_is_taken)?;
    let wanted = operands.recursive.then_some(COMPRESSED);
    let batch = Batch {
        paths: &operands.paths,
        wanted,
        is_ordered: operands.writes_stdout(),
        resources: &args.resources,
        quiet,
    };
    batch.run(|input, share| {
        let weights =
            flags::open_another(args.weights.weights_file.as_deref(), &mut { stdin_is_taken })?;
        args.decompress(input, weights, &text, &tables, share, quiet)
    })
}

impl DecompressArgs {
    fn decompress(
        &self,
        mut input: InputFile,
        weights: Option<InputFile>,
        text: &TextOptions,
        tables: &[InputFile],
        share: Share,
        quiet: bool,
    ) -> anyhow::Result<()> {
        let key = self.flags.key.as_deref();
        let to = self.flags.to.map(|to| match to {
            To::Vector => OutputFormat::Vector,
            To::Const => OutputFormat::Const,
            To::Text => OutputFormat::Text,
            To::KaldiText => OutputFormat::KaldiText,
            To::Edges => OutputFormat::Edges,
        });
        let is_file = input.size().is_some();
        let naming = Naming {
            command: "fstlza -d",
            default: &|input| {
                names::decompressed(input, !(is_file && holds_plain_bytes(input)), key, to)
            },
            is_input: COMPRESSED,
            is_lossy: self.weights.strips() && self.flags.first_set().is_none(),
        };
        let inputs: Vec<_> = [&input].into_iter().chain(tables).chain(&weights).collect();
        let mut output = self.operands.create(&inputs, &naming)?;

        let options =
            options(&self.resources, share).strip_weights(self.weights.strips()).text(text.clone());
        let options = weights.into_iter().fold(options, DecompressOptions::weights_file);
        let options = to.into_iter().fold(options, DecompressOptions::output_format);
        let options =
            key.into_iter().fold(options, |options, key| options.key(key.as_encoded_bytes()));
        let summary = progress::watch(&mut input, share, |input, progress| {
            crate::decompress_stream(input, &mut output, options.progress(progress))
        })?;
        let names = format!("{} -> {}", input.name(), output.name());
        output.commit(self.operands.rm)?;
        if self.operands.rm {
            input.remove()?;
        }
        print::summary(quiet, || {
            let compressed = summary.compressed_bytes + summary.weights_file_bytes;
            let remark = summary.remark.map(|remark| format!("; {remark}")).unwrap_or_default();
            let changes = print::changes(&summary.changes);
            format!(
                "{names}: {} -> {} bytes{changes}{remark}",
                count(compressed),
                count(summary.original_bytes)
            )
        });
        Ok(())
    }
}

/// Whether it was made with `--from bytes`, so that a gzipped original comes back gzipped.
fn holds_plain_bytes(path: &Path) -> bool {
    InputFile::open(Some(path))
        .is_ok_and(|input| crate::list_first(input).is_ok_and(|listing| listing.from_bytes))
}
