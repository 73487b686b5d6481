//! `fstlza completions`.

use std::io::{self, Write};

use clap_complete::Shell;

const EXAMPLES: &str = "\
Examples:
  fstlza completions bash > ~/.local/share/bash-completion/completions/fstlza
  fstlza completions zsh > ~/.zfunc/_fstlza
  fstlza completions fish > ~/.config/fish/completions/fstlza.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct CompletionsArgs {
    /// The shell to write the script for
    shell: Shell,
}

pub fn run(args: CompletionsArgs, mut command: clap::Command) -> anyhow::Result<()> {
    // Through a buffer, because `generate` panics when a write fails.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "fstlza", &mut script);
    Ok(io::stdout().write_all(&script)?)
}
