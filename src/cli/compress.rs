//! `fstlza compress`.

use std::io;
use std::path::Path;

use anyhow::{Context, ensure};

use super::batch::{Batch, Share};
use super::files::{InputFile, OutputFile};
use super::operands::{Naming, Operands};
use super::preset::Preset;
use super::print::{self, count};
use super::scp::ScriptFiles;
use super::{Usage, even_if_closed_pipe, flags, names, progress};
use crate::{
    CompressOptions, DecompressOptions, Error, FileKind, InputFormat, Summary, TextOptions,
};

const EXAMPLES: &str = "\
Two arguments are IN and OUT; one, or three or more, are all inputs. Without a
flag marked (changes), decompress gives back the very same bytes.

Examples:
  fstlza compress HCLG.fst                   write HCLG.fst.lza
  fstlza compress --best lat.1.gz lat.1.lza  gzip is seen through
  fstlza compress --fast --as-fst G.fst      for OpenFst programs, in place
  fstlza compress --quantize 0.01 G.fst      move no weight by more than 0.005
  fstlza --recompress --fast G.fst.lza -o G.lza  to another level
  fstarcsort G.fst | fstlza compress > G.fst.lza";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct CompressArgs {
    #[command(flatten)]
    pub operands: Operands,
    #[command(flatten)]
    pub preset: Preset,
    #[command(flatten)]
    pub flags: CompressFlags,
    #[command(flatten)]
    pub weights: flags::WeightFlags,
    #[command(flatten)]
    pub resources: flags::ResourceFlags,
    #[command(flatten)]
    pub text: flags::TextFlags,
    /// Prints no summary, as under `tar -I`.
    #[arg(skip)]
    pub is_filter: bool,
}

// Those that only compression has. A doc comment would become the command's summary in --help.
#[derive(clap::Args)]
pub struct CompressFlags {
    /// The adaptive codec is the smallest; lza reorders arcs, and lza-s and fstz (OpenFst's
    /// format) renumber states too (changes) [default: adaptive]
    #[arg(long, value_enum)]
    codec: Option<CodecName>,

    /// Put an OpenFst header first, so that OpenFst programs read the file through the plugin
    #[arg(long, alias = "as_fst")]
    as_fst: bool,

    /// Renumber states and reorder arcs if that makes the output smaller (changes)
    #[arg(long)]
    renumber: bool,

    /// Round weights, moving none by more than DELTA/2 (changes)
    #[arg(long, value_name = "DELTA", allow_negative_numbers = true)]
    quantize: Option<f64>,

    /// Take any file as bytes; or take a directed graph, and keep its set of edges (changes)
    #[arg(long, value_name = "FORMAT", value_parser = ["bytes", "edges"])]
    from: Option<String>,

    /// Take a file of fstlza or fstcompress, and code what it holds again with these flags
    #[arg(long)]
    recompress: bool,
    /// Decode the output and compare it before finishing
    #[arg(long)]
    verify: bool,

    /// States plus arcs in a frame, for tests and benchmarks
    #[arg(long, hide = true)]
    frame_items: Option<usize>,
}

impl CompressFlags {
    /// The first that is set and asks for something that reading a compressed file can't do.
    pub fn first_set(&self) -> Option<&'static str> {
        let flags = [
            (self.codec.is_some(), "--codec"),
            (self.as_fst, "--as-fst"),
            (self.renumber, "--renumber"),
            (self.quantize.is_some(), "--quantize"),
            (self.from.is_some(), "--from"),
            (self.recompress, "--recompress"),
        ];
        flags.into_iter().find_map(|(is_set, flag)| is_set.then_some(flag))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum CodecName {
    Adaptive,
    Fast,
    Lza,
    #[value(alias = "lza_s")]
    LzaS,
    Fstz,
}

pub fn run(args: CompressArgs, quiet: bool) -> anyhow::Result<()> {
    args.check()?;
    let operands = &args.operands;
    let (text, tables) = args.text.load(&mut operands.reads_stdin())?;
    let is_wanted: fn(FileKind) -> bool = match args.flags.from.as_deref() {
        Some("bytes") => |kind| kind != FileKind::Compressed,
        Some(_) => |kind| kind == FileKind::Table,
        None => |kind| matches!(kind, FileKind::Binary | FileKind::Text),
    };
    let wanted = operands.recursive.then_some(is_wanted);
    let batch = Batch {
        paths: &operands.paths,
        wanted,
        is_ordered: operands.writes_stdout(),
        resources: &args.resources,
        quiet,
    };
    let scripts = operands.rm.then(|| ScriptFiles::near(&batch));
    let result = batch.run(|input, share| {
        args.compress(input, &text, &tables, share, quiet).map_err(even_if_closed_pipe)
    });
    scripts.into_iter().for_each(|scripts| scripts.warn(quiet));
    result
}

impl CompressArgs {
    fn check(&self) -> anyhow::Result<()> {
        self.operands.check()?;
        if self.flags.recompress && (self.operands.recursive || !self.operands.names_output()) {
            return Err(Usage::of("--recompress takes one file, and needs -o OUT or -c"));
        }
        self.weights.check(self.operands.paths.len() + usize::from(self.operands.recursive))?;
        let options = match self.weights.weights_file {
            Some(_) => self.options().weights_file(io::sink()),
            None => self.options(),
        };
        options.check().map_err(Usage::of)
    }

    fn compress(
        &self,
        mut input: InputFile,
        text: &TextOptions,
        tables: &[InputFile],
        share: Share,
        quiet: bool,
    ) -> anyhow::Result<()> {
        let (operands, is_fstz) = (&self.operands, self.flags.codec == Some(CodecName::Fstz));
        let naming = Naming {
            command: "fstlza",
            default: &|input| Ok(names::compressed(input, is_fstz)),
            is_input: |kind| {
                !matches!(kind, FileKind::Empty | FileKind::Compressed | FileKind::Other)
            },
            is_lossy: false,
        };
        let inputs: Vec<_> = [&input].into_iter().chain(tables).collect();
        let mut output = operands.create(&inputs, &naming)?;
        let weights = self.weights.weights_file.as_deref();
        let mut weights =
            weights.map(|path| operands.create_beside(path, &inputs, &naming)).transpose()?;
        ensure!(
            operands.force || !weights.iter().chain([&output]).any(OutputFile::is_terminal),
            "compressed bytes are not written to a terminal; redirect them, or use --force"
        );
        let written =
            [Some(&output), weights.as_ref()].map(|output| Some(output?.path()?.to_owned()));

        // fstcompress's format has no checksum to verify afterwards.
        let mut options = self
            .options()
            .text(text.clone())
            .threads(share.threads)
            .verify(self.flags.verify || operands.rm && is_fstz);
        if let Some(weights) = &mut weights {
            ensure!(!weights.clashes_with(&output), "OUT and the weights file are the same file");
            options = options.weights_file(weights);
        }
        let summary = progress::watch(&mut input, share, |input, progress| {
            let options = options.progress(progress);
            if self.flags.recompress {
                return crate::recompress_stream(input, &mut output, options);
            }
            crate::compress_stream(input, &mut output, options)
                .map_err(|error| if self.flags.from.is_none() { with_advice(error) } else { error })
        })?;
        let is_unwrapped = summary.wrapper.is_some() && !self.flags.recompress;
        let on_disk = input.size().filter(|_| is_unwrapped || self.flags.recompress);
        let mut description = self.describe(&summary, on_disk.unwrap_or(summary.original_bytes));
        if let Some(wrapper) = summary.wrapper.filter(|_| is_unwrapped && !is_fstz) {
            let file = output.path().map_or(String::new(), |_| format!(" {}", output.name()));
            let (inside, wrapper) = (count(summary.original_bytes), wrapper.name());
            description += &format!(
                "; {inside} bytes were inside its {wrapper}, which `fstlza -d --rewrap{file}` puts back"
            );
        }
        let input_name = input.name().to_owned();
        let names = format!("{input_name} -> {}", output.name());
        // The main file last: where it is, so are its weights. But an older pair stays whole.
        if weights.is_some() {
            output.check_close()?;
        }
        weights.map(|weights| weights.commit(operands.rm)).transpose()?;
        output.commit(operands.rm)?;
        if operands.rm {
            let verified = self.verify(written[0].as_deref(), written[1].as_deref(), share);
            verified.with_context(|| format!("{} is kept", input.name()))?;
            input.remove()?;
        }
        print::summary(quiet || self.is_filter, || format!("{names}: {description}"));
        let percent = 100 * summary.precompressed_bytes / summary.original_bytes.max(1);
        print::summary(quiet || percent < 25, || {
            format!(
                "fstlza: {input_name}: {percent}% of the tar is members that are compressed \
                 already, and gain nothing; unpack those before making the tar"
            )
        });
        if let Some(remark) = summary.remark {
            print::summary(quiet, || format!("fstlza: warning: {input_name}: {remark}"));
        }
        Ok(())
    }

    /// Reads back what has been written.
    fn verify(
        &self,
        main: Option<&Path>,
        weights: Option<&Path>,
        share: Share,
    ) -> anyhow::Result<()> {
        let mut options = DecompressOptions::new().threads(share.threads);
        options = self.resources.memory.into_iter().fold(options, DecompressOptions::memory);
        if weights.is_some() {
            options = options.weights_file(InputFile::open(weights)?);
        }
        progress::watch(&mut InputFile::open(main)?, share, |input, progress| {
            crate::verify(input, options.progress(progress))
        })
        .map(drop)
    }

    /// All options but those that take opening a file.
    fn options<'a>(&self) -> CompressOptions<'a> {
        let flags = &self.flags;
        let options = CompressOptions::new()
            .codec(match flags.codec {
                None | Some(CodecName::Adaptive) => crate::Codec::Adaptive,
                Some(CodecName::Fast) => crate::Codec::Fast,
                Some(CodecName::Lza) => crate::Codec::Lza,
                Some(CodecName::LzaS) => crate::Codec::LzaS,
                Some(CodecName::Fstz) => crate::Codec::Fstz,
            })
            .input_format(match flags.from.as_deref() {
                Some("bytes") => InputFormat::Bytes,
                Some(_) => InputFormat::Edges,
                None => InputFormat::Auto,
            })
            .fast(self.preset.fast)
            .best(self.preset.best)
            .as_fst(flags.as_fst)
            .renumber(flags.renumber)
            .strip_weights(self.weights.strips());
        let options = flags.quantize.into_iter().fold(options, CompressOptions::quantize);
        let options = flags.frame_items.into_iter().fold(options, CompressOptions::frame_items);
        let options =
            self.resources.max_output.into_iter().fold(options, CompressOptions::max_output);
        self.resources.memory.into_iter().fold(options, CompressOptions::memory)
    }

    fn describe(&self, summary: &Summary, input_len: u64) -> String {
        let total = summary.compressed_bytes + summary.weights_file_bytes;
        let mut line = format!(
            "{} -> {} bytes ({:.2}x",
            count(input_len),
            count(total),
            input_len as f64 / total as f64
        );
        if summary.arcs > 0 {
            line += &format!(", {:.2} bits/arc", 8.0 * total as f64 / summary.arcs as f64);
        }
        line += ")";
        if self.weights.weights_file.is_some() {
            line += &format!("; {} in the weights file", count(summary.weights_file_bytes));
        }
        if self.flags.quantize.is_some() {
            line += &format!("; largest error {}", summary.largest_error);
        }
        if self.flags.renumber {
            line +=
                if summary.renumbered { "; renumbered" } else { "; renumbering gained nothing" };
        }
        if let Some(what) = &summary.unmodelled_type {
            line += &format!("; {what} is not modelled, so a general compressor was used");
        } else if summary.unmodelled_bytes > 0 {
            let bytes = count(summary.unmodelled_bytes);
            line += &format!("; {bytes} bytes are not modelled, and took a general compressor");
        }
        line
    }
}

/// Tells how to compress a file that is no FST, or a text that can't be read as one.
fn with_advice(mut error: Error) -> Error {
    const AS_BYTES: &str = "; --from bytes stores any file as it is";
    let cause = match &mut error {
        Error::InvalidText { cause, .. } => cause,
        Error::InvalidFst { cause, .. } if cause.starts_with("not an FST") => cause,
        _ => return error,
    };
    let advice = match () {
        () if !cause.starts_with("not an FST: the file is") => AS_BYTES,
        () if cause.ends_with("archive") => {
            "; unpack it, and `tar -I fstlza -cf model.tar.lza FOLDER` compresses all that it held"
        }
        () if cause.contains("is compressed") => "; decompress it first",
        () => AS_BYTES,
    };
    cause.push_str(advice);
    error
}
