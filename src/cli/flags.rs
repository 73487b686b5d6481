//! The arguments that several commands share.

use std::ffi::OsString;
use std::io::Read;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use clap::{ArgAction, ValueHint};

use super::Usage;
use super::files::{Input, named};

#[derive(clap::Args)]
pub struct Files {
    /// The file to read; none, or `-`, is standard input
    #[arg(value_name = "IN", value_hint = ValueHint::FilePath)]
    pub input: Option<PathBuf>,

    /// The file to write; `-` is standard output, the default when reading standard input
    #[arg(value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// Write to standard output
    #[arg(short = 'c', long, conflicts_with = "output")]
    stdout: bool,

    /// Replace an existing OUT, and write compressed bytes to a terminal
    #[arg(short, long)]
    pub force: bool,
}

impl Files {
    /// `None` is standard output. `default` names the output after the input.
    pub fn output(
        &self,
        default: impl FnOnce(&Path) -> anyhow::Result<PathBuf>,
    ) -> anyhow::Result<Option<PathBuf>> {
        match named(self.input.as_deref()) {
            Some(input) if self.output.is_none() && !self.stdout => default(input).map(Some),
            _ => Ok(self.output.clone()),
        }
    }

    pub fn open_input(&self) -> anyhow::Result<Input> {
        let input = Input::open(self.input.as_deref())?;
        if self.input.is_none() && input.is_terminal() {
            let advice = "name a file, or give `-` to read from the terminal; see --help";
            return Err(Usage(format!("no input: {advice}")).into());
        }
        Ok(input)
    }
}

/// `path` with `suffix` after its whole name.
pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = OsString::from(path);
    name.push(suffix);
    name.into()
}

/// Opens a further input of a command that reads `opened` already.
pub fn open_another(path: Option<&Path>, opened: &[&Input]) -> anyhow::Result<Option<Input>> {
    let Some(path) = path else { return Ok(None) };
    let input = Input::open(Some(path))?;
    if input.is_stdin() && opened.iter().any(|other| other.is_stdin()) {
        return Err(Usage("only one input can be standard input".into()).into());
    }
    Ok(Some(input))
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Weights {
    Keep,
    Strip,
}

#[derive(clap::Args)]
pub struct Threads {
    /// Use N threads; the output doesn't depend on N [default: one a core, up to 8]
    #[arg(long, value_name = "N")]
    threads: Option<NonZero<usize>>,
}

impl Threads {
    /// As the library takes it.
    pub fn count(&self) -> usize {
        self.threads.map_or(0, NonZero::get)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Text FSTs")]
pub struct Text {
    /// Arcs have one label, not two
    #[arg(long, value_name = "BOOL", action = ArgAction::Set, num_args = 0..=1)]
    #[arg(require_equals = true, default_value = "false", default_missing_value = "true")]
    #[arg(value_parser = clap::builder::BoolishValueParser::new())]
    #[arg(hide_default_value = true, hide_possible_values = true)]
    acceptor: bool,

    /// The symbol table of the input labels
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    isymbols: Option<PathBuf>,

    /// The symbol table of the output labels
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    osymbols: Option<PathBuf>,

    /// The arc type [default: standard]
    #[arg(long, alias = "arc_type", value_name = "TYPE")]
    #[arg(value_parser = ["standard", "log", "log64"])]
    arc_type: Option<String>,
}

impl Text {
    /// The options, and the symbol table files that were read for them, beside `main`.
    pub fn load(&self, main: &Input) -> anyhow::Result<(crate::TextOptions, Vec<Input>)> {
        let mut options = crate::TextOptions::new().acceptor(self.acceptor);
        if let Some(arc_type) = &self.arc_type {
            options = options.arc_type(arc_type);
        }
        let mut files = Vec::new();
        for (path, is_input) in [(&self.isymbols, true), (&self.osymbols, false)] {
            let opened: Vec<_> = files.iter().chain([main]).collect();
            let Some(mut file) = open_another(path.as_deref(), &opened)? else { continue };
            let mut table = Vec::new();
            file.read_to_end(&mut table)?;
            let with_table =
                if is_input { options.input_symbols(table) } else { options.output_symbols(table) };
            options = with_table.map_err(|error| file.blame(error))?;
            files.push(file);
        }
        Ok((options, files))
    }
}
