//! `fstlza man`: one page for all commands, from the definitions that `--help` shows.

use std::io::{self, Write};

use clap::Command;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

const EXAMPLES: &str = "\
Examples:
  fstlza man | man -l -
  fstlza man > ~/.local/share/man/man1/fstlza.1";

const EXIT_STATUS: &str = "0 on success, 1 if any file failed, 2 on a usage error.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct ManArgs {}

type Section = fn(&Man, &mut dyn Write) -> io::Result<()>;

pub fn run(command: Command) -> anyhow::Result<()> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let mut page = sections(
        &command,
        &[
            Man::render_title,
            Man::render_name_section,
            Man::render_synopsis_section,
            Man::render_description_section,
            Man::render_options_section,
        ],
    )?;
    page += ".SH EXAMPLES\n";
    page += &verbatim(&after_help(&command).replacen("Examples:\n", "", 1));
    page += ".SH COMMANDS\n";
    for command in command.get_subcommands() {
        page += &format!(".SS \"fstlza {}\"\n", command.get_name());
        page += &verbatim(&command.clone().render_usage().to_string().replacen("Usage: ", "", 1));
        // What would be the sections of its own page are paragraphs here.
        for line in
            sections(command, &[Man::render_description_section, Man::render_options_section])?
                .lines()
        {
            page += if line.starts_with(".SH") { ".PP" } else { line };
            page += "\n";
        }
        page += &verbatim(&after_help(command));
    }
    page += &format!(".SH \"EXIT STATUS\"\n{EXIT_STATUS}\n");
    Ok(io::stdout().write_all(page.as_bytes())?)
}

fn sections(command: &Command, sections: &[Section]) -> io::Result<String> {
    let (man, mut text) = (Man::new(command.clone()).title("FSTLZA"), Vec::new());
    sections.iter().try_for_each(|section| section(&man, &mut text))?;
    Ok(String::from_utf8_lossy(&text).into_owned())
}

fn after_help(command: &Command) -> String {
    command.get_after_help().map(ToString::to_string).unwrap_or_default()
}

/// Examples are laid out in columns, which filling would undo.
fn verbatim(text: &str) -> String {
    Roff::new().control("PP", []).control("nf", []).text([roman(text)]).control("fi", []).render()
}
