//! The command line: one file a command, over the library's public API.

#[cfg(target_os = "linux")]
mod allocator;
mod batch;
mod completions;
mod compress;
mod decompress;
mod files;
mod flags;
mod fstcompress;
mod info;
mod list;
mod man;
mod names;
mod operands;
mod plain;
mod preset;
mod print;
mod progress;
mod scp;
mod verify;

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::Path;

#[cfg(target_os = "linux")]
pub use allocator::Allocator;
use clap::{CommandFactory, Parser, Subcommand};

const USAGE: &str = "\
fstlza [-d|-t|-l] [-k|--rm] [-c|-o OUT] [-r] [-f] [-T N] [-1..-9] FILE...
       fstlza COMMAND ...";

const EXAMPLES: &str = "\
Examples:
  fstlza *.fst                    write a .lza beside each, and keep them
  fstlza -d HCLG.fst.lza          write HCLG.fst, byte for byte
  fstlza -r --rm exp              replace every FST and lattice under exp
  fstlza info HCLG.fst.lza        show what is inside, and what each part costs
  tar -I fstlza -cf model.tar.lza model/";

/// Compresses weighted finite-state transducers, and restores them byte for byte.
#[derive(Parser)]
#[command(name = "fstlza", version, after_help = EXAMPLES, max_term_width = 80)]
#[command(override_usage = USAGE, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    /// Print nothing but errors to standard error
    #[arg(short, long, global = true, overrides_with = "quiet", display_order = 100)]
    quiet: bool,

    #[command(flatten)]
    plain: plain::PlainArgs,
}

// Deferred, so that a run builds the flags of its own command only: that shows on small inputs.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Compress FSTs, archives, tars, ARPA models or edge lists
    Compress(compress::CompressArgs),
    /// Restore files that fstlza or fstcompress wrote
    Decompress(decompress::DecompressArgs),
    /// Show what a compressed file holds, and what each part costs
    Info(info::InfoArgs),
    /// Check that compressed files decode
    Verify(verify::VerifyArgs),
    /// Act as OpenFst's fstcompress, flag for flag
    #[command(disable_help_flag = true)]
    Fstcompress {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        args: Vec<OsString>,
    },
    /// Print a shell's completion script
    Completions(completions::CompletionsArgs),
    /// Print the manual page
    Man(man::ManArgs),
}

/// Runs the command on `args`, of which the first is its name, and returns its exit status.
pub fn main(mut args: Vec<OsString>) -> u8 {
    // `-q` may stand before a subcommand, though no other flag may.
    let leading = args.iter().skip(1).take_while(|arg| *arg == "-q" || *arg == "--quiet").count();
    if args.get(1 + leading).is_some_and(is_command) {
        args[1..=1 + leading].rotate_right(1);
    }
    // fstcompress's flags follow OpenFst's rules, so clap must not see them.
    let result = match args.as_slice() {
        [name, rest @ ..] if Path::new(name).file_stem() == Some("fstcompress".as_ref()) => {
            fstcompress::run(rest)
        }
        [_, command, rest @ ..] if command == "fstcompress" => fstcompress::run(&rest[leading..]),
        _ => match Cli::try_parse_from(args) {
            #[cfg(windows)]
            Ok(cli) => run(with_wildcards_expanded(cli)),
            #[cfg(not(windows))]
            Ok(cli) => run(cli),
            Err(message) => {
                let _ = message.print();
                return message.exit_code() as u8;
            }
        },
    };
    result.map_or_else(report, |()| 0)
}

/// Only among the files: a key or another value of a flag is taken as it stands.
#[cfg(windows)]
fn with_wildcards_expanded(mut cli: Cli) -> Cli {
    files::wildcards::expand(match &mut cli.command {
        Some(Command::Compress(args)) => &mut args.operands.paths,
        Some(Command::Decompress(args)) => &mut args.operands.paths,
        Some(Command::Info(args)) => &mut args.paths,
        Some(Command::Verify(args)) => &mut args.paths,
        _ => &mut cli.plain.operands.paths,
    });
    cli
}

fn is_command(arg: &OsString) -> bool {
    arg.to_str().is_some_and(|name| name == "help" || Command::has_subcommand(name))
}

/// What does the job that a word suggests, which other tools have as a command or is mistyped.
fn meant(word: &Path) -> Option<&'static str> {
    let word = word.to_str().filter(|word| word.chars().all(char::is_alphabetic))?;
    let mut commands = ["compress", "decompress", "info", "verify"].into_iter();
    match word {
        "list" | "ls" => Some("-l"),
        "test" | "check" => Some("-t"),
        "extract" | "unpack" | "uncompress" | "decode" => Some("-d"),
        "cat" => Some("-dc"),
        "recompress" => Some("--recompress"),
        _ => commands.find(|name| strsim::damerau_levenshtein(name, word) <= 1),
    }
}

fn run(Cli { command, quiet, plain }: Cli) -> anyhow::Result<()> {
    match command {
        Some(Command::Compress(args)) => compress::run(
            compress::CompressArgs { operands: args.operands.with_second_as_out()?, ..args },
            quiet,
        ),
        Some(Command::Decompress(args)) => decompress::run(
            decompress::DecompressArgs { operands: args.operands.with_second_as_out()?, ..args },
            quiet,
        ),
        Some(Command::Info(args)) => info::run(args, quiet),
        Some(Command::Verify(args)) => verify::run(args, quiet),
        Some(Command::Fstcompress { args }) => fstcompress::run(&args),
        Some(Command::Completions(args)) => completions::run(args, Cli::command()),
        Some(Command::Man(_)) => man::run(Cli::command()),
        None => match plain.operands.paths.first() {
            None if io::stdin().is_terminal() => Ok(Cli::command().print_help()?),
            Some(path) if is_command(&path.into()) && !path.exists() => {
                Err(Usage::of(format!("the flags of {} go after it", path.display())))
            }
            Some(path) if plain.operands.paths.len() > 1 && !path.exists() => match meant(path) {
                Some(meant) => Err(Usage::of(format!(
                    "{} is neither a command nor a file; did you mean `fstlza {meant}`?",
                    path.display()
                ))),
                None => plain::run(plain, quiet),
            },
            _ => plain::run(plain, quiet),
        },
    }
}

/// Arguments that make no sense, whatever the input: exit 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

impl Usage {
    fn of(cause: impl ToString) -> anyhow::Error {
        Self(cause.to_string()).into()
    }
}

/// Failures that have each been printed.
#[derive(Debug, thiserror::Error)]
#[error("some files failed")]
struct Reported;

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe)
}

/// One who stops reading decoded bytes has had enough, but part of a compressed file is no use.
fn even_if_closed_pipe(error: anyhow::Error) -> anyhow::Error {
    if is_closed_pipe(&error) { anyhow::anyhow!("{error}") } else { error }
}

fn report(error: anyhow::Error) -> u8 {
    if is_closed_pipe(&error) {
        return 0;
    }
    if !error.is::<Reported>() {
        print::error(&error);
    }
    if error.is::<Usage>() { 2 } else { 1 }
}
