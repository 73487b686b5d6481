//! `--fast`, `--best`, and gzip's `-1` to `-9`.

use clap::{Arg, ArgAction, ArgMatches, Command};

const DIGITS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

pub struct Preset {
    pub fast: bool,
    pub best: bool,
}

impl clap::Args for Preset {
    fn augment_args(command: Command) -> Command {
        let flag = |name| Arg::new(name).action(ArgAction::SetTrue);
        let digits = DIGITS
            .into_iter()
            .zip('1'..)
            .map(|(name, digit)| flag(name).short(digit).overrides_with_all(DIGITS).hide(true));
        command.args(digits).args([
            flag("fast").long("fast").help("Larger, quicker, and usable in place; also -1"),
            flag("best").long("best").help("Smaller and slower; also -9. -2 to -8 are the default"),
        ])
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Preset {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let any = |names: [&str; 2]| names.into_iter().any(|name| matches.get_flag(name));
        Ok(Self { fast: any(["fast", "1"]), best: any(["best", "9"]) })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|preset| *self = preset)
    }
}
