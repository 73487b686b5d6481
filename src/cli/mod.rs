//! The command line: one file a command, over the library's public API.

#[cfg(target_os = "linux")]
mod allocator;
mod completions;
mod compress;
mod decompress;
mod files;
mod flags;
mod fstcompress;
mod info;
mod print;
mod progress;
mod verify;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

#[cfg(target_os = "linux")]
pub use allocator::Allocator;
use clap::{CommandFactory, Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  fstlza compress HCLG.fst               write HCLG.fst.lza, and keep HCLG.fst
  fstlza decompress HCLG.fst.lza         write HCLG.fst, byte for byte
  fstlza info HCLG.fst.lza               show what is inside, and what each part costs
  fstarcsort G.fst | fstlza compress > G.fst.lza";

/// Compresses weighted finite-state transducers, and restores them byte for byte.
#[derive(Parser)]
#[command(name = "fstlza", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Print nothing but errors to standard error
    #[arg(short, long, global = true, display_order = 100)]
    quiet: bool,
}

// Deferred, so that a run builds the flags of its own command only: that shows on small inputs.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Compress an FST, an archive of FSTs or a text FST
    Compress(compress::Args),
    /// Restore a file that fstlza or fstcompress wrote
    Decompress(decompress::Args),
    /// Show what a compressed file holds, and what each part costs
    Info(info::Args),
    /// Check that a compressed file decodes
    Verify(verify::Args),
    /// Act as OpenFst's fstcompress, flag for flag
    #[command(disable_help_flag = true)]
    Fstcompress {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        args: Vec<OsString>,
    },
    /// Print a shell's completion script
    Completions(completions::Args),
}

/// Runs the command.
pub fn main() -> ExitCode {
    let args: Vec<OsString> = std::env::args_os().collect();
    // fstcompress's flags follow OpenFst's rules, so clap must not see them.
    let result = match args.as_slice() {
        [name, rest @ ..] if Path::new(name).file_stem() == Some("fstcompress".as_ref()) => {
            fstcompress::run(rest)
        }
        [_, command, rest @ ..] if command == "fstcompress" => fstcompress::run(rest),
        _ => run(Cli::parse_from(args)),
    };
    result.map_or_else(report, |()| ExitCode::SUCCESS)
}

fn run(Cli { command, quiet }: Cli) -> anyhow::Result<()> {
    match command {
        Command::Compress(args) => compress::run(args, quiet),
        Command::Decompress(args) => decompress::run(args, quiet),
        Command::Info(args) => info::run(args, quiet),
        Command::Verify(args) => verify::run(args, quiet),
        Command::Fstcompress { args } => fstcompress::run(&args),
        Command::Completions(args) => completions::run(args, Cli::command()),
    }
}

/// Arguments that make no sense, whatever the input: exit 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

fn report(error: anyhow::Error) -> ExitCode {
    let closed_pipe = error.downcast_ref::<io::Error>().map(io::Error::kind);
    if closed_pipe == Some(io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    let message = print::escape_controls(&format!("{error:#}"));
    let _ = writeln!(io::stderr(), "fstlza: {message}");
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}
