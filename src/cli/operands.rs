//! The files that a command is given, and where each one's output goes.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::ensure;
use clap::ValueHint;

use super::Usage;
use super::files::{Existing, InputFile, Link, OutputFile, named};
use crate::FileKind;

#[derive(clap::Args)]
pub struct Operands {
    /// The files to read; none, or `-`, is standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,

    /// Write to the file OUT; `-` is standard output
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// Write to standard output
    #[arg(short = 'c', long, conflicts_with = "output")]
    stdout: bool,

    /// Replace an existing output, and write compressed bytes to a terminal
    #[arg(short, long)]
    pub force: bool,

    /// Keep the inputs, which is the default
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,

    /// Remove each input once its output is verified and on the disk
    #[arg(long)]
    pub rm: bool,

    /// Take the files in folders, and skip those of other kinds
    #[arg(short, long)]
    pub recursive: bool,

    /// OUT was the second of two arguments, as a pattern that matches two files makes it.
    #[arg(skip)]
    is_guessed: bool,

    /// The outputs so far, of which no two may be one file.
    #[arg(skip)]
    written: Mutex<HashSet<PathBuf>>,
}

impl Operands {
    /// Takes the second of two arguments for OUT, as `compress` and `decompress` do.
    pub fn with_second_as_out(mut self) -> anyhow::Result<Self> {
        let [_, second] = &self.paths[..] else { return Ok(self) };
        if self.stdout && !second.exists() {
            return Err(Usage::of("-c and OUT both say where to write"));
        }
        if self.output.is_none() && !self.stdout && !self.recursive {
            (self.output, self.is_guessed) = (self.paths.pop(), true);
        }
        Ok(self)
    }

    pub fn reads_stdin(&self) -> bool {
        self.paths.is_empty() || self.paths.iter().any(|path| named(Some(path)).is_none())
    }

    /// Whether outputs may go to standard output, and so must come one after another.
    pub fn writes_stdout(&self) -> bool {
        match &self.output {
            Some(output) => named(Some(output)).is_none(),
            None => self.stdout || self.reads_stdin(),
        }
    }

    pub fn names_output(&self) -> bool {
        self.output.is_some() || self.writes_stdout()
    }

    pub fn check(&self) -> anyhow::Result<()> {
        let cause = if self.output.is_some()
            && !self.writes_stdout()
            && (self.paths.len() > 1 || self.recursive)
        {
            "-o names the output of one input; without it, each is written beside its input"
        } else if self.rm && (self.writes_stdout() || self.reads_stdin()) {
            "--rm needs an input file, and an output file that it can verify"
        } else {
            return Ok(());
        };
        Err(Usage::of(cause))
    }

    /// The first of the flags for outputs that is set.
    pub fn output_flag(&self) -> Option<&'static str> {
        let flags = [(self.output.is_some(), "-o"), (self.stdout, "-c"), (self.rm, "--rm")];
        flags.into_iter().find_map(|(is_set, flag)| is_set.then_some(flag))
    }

    /// The output for `inputs[0]`.
    pub fn create(&self, inputs: &[&InputFile], naming: &Naming) -> anyhow::Result<OutputFile> {
        let beside = inputs[0].path().filter(|_| self.output.is_none() && !self.stdout);
        let default = beside.map(naming.default).transpose()?;
        let objection = |path: &Path| match &default {
            Some(_) if naming.is_lossy => {
                Some("it may be the original, and this output is less; -o names another".into())
            }
            None if !self.is_guessed => None,
            _ => self.objection(path, inputs[0], naming),
        };
        let path = default.as_deref().or(self.output.as_deref());
        let link = if default.is_some() { Link::Replaced } else { Link::WrittenThrough };
        let output =
            OutputFile::create(path, link, Existing::Guarded(&objection, self.force), inputs)?;
        ensure!(!self.rm || output.path().is_some(), "--rm can't verify {}", output.name());
        let mut written = self.written.lock().unwrap_or_else(PoisonError::into_inner);
        let is_new = output.path().is_none_or(|path| written.insert(path.to_owned()));
        ensure!(is_new, "{} is the output of another input too", output.name());
        Ok(output)
    }

    /// A further output, such as the weights file.
    pub fn create_beside(
        &self,
        path: &Path,
        inputs: &[&InputFile],
        naming: &Naming,
    ) -> anyhow::Result<OutputFile> {
        let objection = |path: &Path| self.objection(path, inputs[0], naming);
        OutputFile::create(
            Some(path),
            Link::WrittenThrough,
            Existing::Guarded(&objection, self.force),
            inputs,
        )
    }

    /// Why a file is more likely meant as an input than as an output.
    fn objection(&self, path: &Path, input: &InputFile, naming: &Naming) -> Option<String> {
        let kind = kind_of(path).ok().filter(|&kind| (naming.is_input)(kind))?;
        let what = if kind == FileKind::Compressed {
            "a compressed file"
        } else {
            "an uncompressed input"
        };
        let (first, second, command) = (
            input.path().map_or("-".into(), Path::to_string_lossy),
            path.display(),
            naming.command,
        );
        Some(format!(
            "it is {what} itself. For several files, use `{command} {first} {second} ...`; \
             to name an output, use `{command} {first} -o OUT`"
        ))
    }
}

/// How a command names its outputs.
pub struct Naming<'a> {
    /// The form that takes every argument for an input.
    pub command: &'static str,
    pub default: &'a (dyn Fn(&Path) -> anyhow::Result<PathBuf> + Sync),
    pub is_input: fn(FileKind) -> bool,
    /// The default name is the original's, although the output has lost something.
    pub is_lossy: bool,
}

fn kind_of(path: &Path) -> anyhow::Result<FileKind> {
    let mut input = InputFile::open(Some(path))?;
    crate::identify(&mut input).map_err(|error| input.blame(error))
}
