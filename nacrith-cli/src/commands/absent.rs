//! Stands in for `commands` without the feature `full`. The subcommands keep their names, so that
//! one says what it needs, and is never taken for a file to compress.

use anyhow::{Result, bail};
use clap::{Arg, ArgMatches, FromArgMatches, Subcommand, value_parser};

use crate::args::Common;
use crate::ui::hints::NEEDS_FULL;

const NAMES: [&str; 9] = [
    "benchmark",
    "b",
    "build-table",
    "vocabulary",
    "count",
    "table",
    "model",
    "completions",
    "man",
];

/// The name that was given.
pub struct Command(String);

impl Command {
    pub fn run(self, _: Common, _: fn() -> clap::Command) -> Result<()> {
        bail!("`nacrith {}` {NEEDS_FULL}", self.0)
    }
}

impl Subcommand for Command {
    fn augment_subcommands(root: clap::Command) -> clap::Command {
        let anything = Arg::new("words").num_args(0..).allow_hyphen_values(true);
        let anything = anything.value_parser(value_parser!(std::ffi::OsString));
        root.subcommands(
            NAMES.map(|name| {
                clap::Command::new(name).hide(true).disable_help_flag(true).arg(&anything)
            }),
        )
    }

    fn augment_subcommands_for_update(root: clap::Command) -> clap::Command {
        Self::augment_subcommands(root)
    }

    fn has_subcommand(name: &str) -> bool {
        NAMES.contains(&name)
    }
}

impl FromArgMatches for Command {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.subcommand_name().unwrap_or_default().to_owned()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
