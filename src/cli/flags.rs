//! The flags that several commands share.

use std::io::Read;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use clap::{ArgAction, ValueHint};

use super::Usage;
use super::files::InputFile;

/// Opens a further input. Standard input may be `taken`, and if this is it, it now is.
pub fn open_another(path: Option<&Path>, taken: &mut bool) -> anyhow::Result<Option<InputFile>> {
    let Some(path) = path else { return Ok(None) };
    let input = InputFile::open(Some(path))?;
    if input.is_stdin() && std::mem::replace(taken, true) {
        return Err(Usage::of("only one input can be standard input"));
    }
    Ok(Some(input))
}

#[derive(clap::Args)]
pub struct WeightFlags {
    /// Keep the weights, or strip them as `fstmap --map_type=rmweight` does (changes)
    #[arg(long, value_name = "WHAT", value_parser = ["keep", "strip"], default_value = "keep")]
    weights: String,

    /// Keep the weights in the file PATH, apart from all else
    #[arg(long, alias = "weights_file", value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub weights_file: Option<PathBuf>,
}

impl WeightFlags {
    pub fn strips(&self) -> bool {
        self.weights == "strip"
    }

    /// Refuses one weights file for several FSTs.
    pub fn check(&self, inputs: usize) -> anyhow::Result<()> {
        if inputs > 1 && self.weights_file.is_some() {
            return Err(Usage::of("--weights-file goes with one input"));
        }
        Ok(())
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Resources")]
pub struct ResourceFlags {
    /// Use N threads, or all cores for 0; the output doesn't depend on N [default: one a core, up to 8]
    #[arg(short = 'T', long, value_name = "N", overrides_with = "threads")]
    threads: Option<usize>,

    /// Fail rather than decode or write more than SIZE, such as 300M or 2G
    #[arg(long, alias = "max_output", value_name = "SIZE", value_parser = size)]
    pub max_output: Option<u64>,

    /// Use fewer threads to stay under SIZE of memory, or else fail
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub memory: Option<u64>,
}

/// About how much address space a thread takes with its frame.
#[cfg(target_os = "linux")]
const THREAD_SPACE: u64 = 400 << 20;

impl ResourceFlags {
    /// As the library takes it: 0 leaves the choice to that.
    pub fn threads(&self) -> usize {
        match self.threads {
            Some(0) => cores(),
            Some(threads) => threads,
            None => threads_within_ulimit().unwrap_or(0),
        }
    }

    /// How many small files to work on at once. A limit on memory is for all of them together.
    pub fn files_at_once(&self) -> usize {
        match self.threads() {
            _ if self.memory.is_some() => 1,
            0 => cores(),
            threads => threads,
        }
    }
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

#[cfg(target_os = "linux")]
fn threads_within_ulimit() -> Option<usize> {
    let space = rustix::process::getrlimit(rustix::process::Resource::As).current?;
    Some((space / THREAD_SPACE).max(1) as usize).filter(|&threads| threads < cores().min(8))
}

#[cfg(not(target_os = "linux"))]
fn threads_within_ulimit() -> Option<usize> {
    None
}

/// `300M`, `2G`, `1.5GiB` or a number of bytes. The units are powers of 1024, as in xz and zstd.
fn size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let letter = unit
        .strip_suffix("IB")
        .filter(|letter| !letter.is_empty())
        .or(unit.strip_suffix('B'))
        .unwrap_or(&unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == letter);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number >= 0.0 => {
            Ok((number * (1_u64 << (10 * power)) as f64) as u64)
        }
        _ => Err("a size is written like 300M or 2G".into()),
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Text FSTs")]
pub struct TextFlags {
    /// Arcs have one label, not two
    #[arg(long, value_name = "BOOL", action = ArgAction::Set, num_args = 0..=1)]
    #[arg(require_equals = true, default_value = "false", default_missing_value = "true")]
    #[arg(value_parser = clap::builder::BoolishValueParser::new())]
    #[arg(hide_default_value = true, hide_possible_values = true)]
    acceptor: bool,

    /// Read a column of mostly numbers, and some symbols, as symbols
    #[arg(long, alias = "mixed_labels")]
    mixed_labels: bool,

    /// The symbol table of the input labels
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    isymbols: Option<PathBuf>,

    /// The symbol table of the output labels
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    osymbols: Option<PathBuf>,

    /// The arc type [default: standard]
    #[arg(long, alias = "arc_type", value_name = "TYPE")]
    #[arg(value_parser = ["standard", "log", "log64", "lattice4", "compactlattice44"])]
    arc_type: Option<String>,
}

impl TextFlags {
    pub fn is_given(&self) -> bool {
        self.acceptor
            || self.mixed_labels
            || self.isymbols.is_some()
            || self.osymbols.is_some()
            || self.arc_type.is_some()
    }

    /// The options, and the symbol table files that were read for them.
    pub fn load(
        &self,
        stdin_is_taken: &mut bool,
    ) -> anyhow::Result<(crate::TextOptions, Vec<InputFile>)> {
        let mut options =
            crate::TextOptions::new().acceptor(self.acceptor).mixed_labels(self.mixed_labels);
        if let Some(arc_type) = &self.arc_type {
            options = options.arc_type(arc_type);
        }
        let mut files = Vec::new();
        for (path, is_input) in [(&self.isymbols, true), (&self.osymbols, false)] {
            let Some(mut file) = open_another(path.as_deref(), stdin_is_taken)? else { continue };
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
