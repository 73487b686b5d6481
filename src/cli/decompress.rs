//! `fstlza decompress`.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::batch::{Batch, COMPRESSED, Share};
use super::files::InputFile;
use super::operands::{Naming, Operands};
use super::print::{self, count};
use super::{Usage, flags, names, progress};
use crate::{DecompressOptions, OutputFormat, Wrapper};

const EXAMPLES: &str = "\
Two arguments are IN and OUT; one, or three or more, are all inputs.

Examples:
  fstlza decompress HCLG.fst.lza               write HCLG.fst
  fstlza decompress -c G.fst.lza | fstinfo     to a pipe
  fstlza decompress --rewrap lat.1.gz.lza      write lat.1.gz, gzipped again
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
    /// Give a file that was in gzip, xz, zstd or bzip2 that wrapper and its old name again
    #[arg(long, conflicts_with_all = ["to", "key"])]
    rewrap: bool,
}

impl DecompressFlags {
    pub fn first_set(&self) -> Option<&'static str> {
        self.first_conversion().or(self.rewrap.then_some("--rewrap"))
    }

    fn first_conversion(&self) -> Option<&'static str> {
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
    if operands.rm && (args.flags.first_conversion().is_some() || args.weights.strips()) {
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
    // Such as G.fst.lza and G.fst.gz.lza. It is settled now, as --rm removes them one by one.
    let mut claims = HashMap::<PathBuf, usize>::new();
    let plain_name = |input: &Path| names::decompressed(input, true, None, None).ok();
    if args.flags.first_conversion().is_none() && !operands.writes_stdout() {
        for name in batch.files().iter().filter_map(|input| plain_name(input)) {
            *claims.entry(name).or_default() += 1;
        }
    }
    batch.run(|input, share| {
        let is_contested = |path: &Path| {
            names::wrapper_of(&path.with_extension("")).is_some()
                && plain_name(path).and_then(|name| claims.get(&name)) > Some(&1)
        };
        let rewraps = args.flags.rewrap || input.path().is_some_and(is_contested);
        let weights =
            flags::open_another(args.weights.weights_file.as_deref(), &mut { stdin_is_taken })?;
        let options = options(&args.resources, share).rewrap(rewraps).text(text.clone());
        args.decompress(Job { input, weights, rewraps, share }, options, &tables, quiet)
    })
}

/// One input's part of the work.
struct Job {
    input: InputFile,
    weights: Option<InputFile>,
    rewraps: bool,
    share: Share,
}

impl DecompressArgs {
    fn decompress(
        &self,
        Job { mut input, weights, rewraps, share }: Job,
        options: DecompressOptions,
        tables: &[InputFile],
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
                let is_unwrapped = !(rewraps || is_file && holds_plain_bytes(input));
                names::decompressed(input, is_unwrapped, key, to)
            },
            is_input: COMPRESSED,
            is_lossy: self.weights.strips() && self.flags.first_conversion().is_none(),
        };
        let inputs: Vec<_> = [&input].into_iter().chain(tables).chain(&weights).collect();
        let mut output = self.operands.create(&inputs, &naming)?;

        let written = output.path().map(Path::to_owned);
        let old_name = input.path().map(|path| path.with_extension(""));
        let by_name = old_name.iter().chain(&written).find_map(|name| names::wrapper_of(name));
        let options = options.strip_weights(self.weights.strips()).wrapper_by_name(by_name);
        let options = weights.into_iter().fold(options, DecompressOptions::weights_file);
        let options = to.into_iter().fold(options, DecompressOptions::output_format);
        let options =
            key.into_iter().fold(options, |options, key| options.key(key.as_encoded_bytes()));
        let summary = progress::watch(&mut input, share, |input, progress| {
            crate::decompress_stream(input, &mut output, options.progress(progress))
        })?;
        let output_name = output.name().to_owned();
        let names = format!("{} -> {output_name}", input.name());
        output.commit(self.operands.rm)?;
        if self.operands.rm {
            input.remove()?;
        }
        print::summary(quiet, || {
            let compressed = summary.compressed_bytes + summary.weights_file_bytes;
            let remark = summary.remark.map(|remark| format!("; {remark}")).unwrap_or_default();
            let mut changes = print::changes(&summary.changes);
            match summary
                .wrapper
                .filter(|_| self.flags.first_conversion().is_none())
                .map(Wrapper::name)
            {
                Some(name) if rewraps => changes += &format!(", in {name} again"),
                Some(name) => changes += &format!(", without the {name} that --rewrap puts back"),
                None => {}
            }
            format!(
                "{names}: {} -> {} bytes{changes}{remark}",
                count(compressed),
                count(summary.original_bytes)
            )
        });
        if let Some(path) = written
            && let Some(wrapper) = names::wrapper_of(&path)
            && is_bare(&path)
        {
            let wrapper = wrapper.name();
            print::summary(quiet, || {
                format!(
                    "fstlza: warning: {output_name} holds plain bytes, and no {wrapper} data as its name says"
                )
            });
        }
        Ok(())
    }
}

/// Whether the file can be read, and is in no wrapper.
fn is_bare(path: &Path) -> bool {
    let mut prefix = Vec::new();
    let read = InputFile::open(Some(path)).and_then(|file| file.take(16).read_to_end(&mut prefix));
    read.is_ok() && Wrapper::of(&prefix).is_none()
}

/// Whether it was made with `--from bytes`, so that a gzipped original comes back gzipped.
fn holds_plain_bytes(path: &Path) -> bool {
    InputFile::open(Some(path))
        .is_ok_and(|input| crate::list_first(input).is_ok_and(|listing| listing.from_bytes))
}
