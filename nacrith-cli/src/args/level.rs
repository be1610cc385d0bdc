//! The level flags, of which the last one given wins.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use nacrith::Level;

/// The level that `--turbo`, `--fast`, `--best`, `-0` to `-9` and `-e` choose, if any is given.
pub struct LevelFlags(pub Option<Level>);

/// Name, level, and help for those that are listed.
const FLAGS: [(&str, Level, Option<&str>); 13] = [
    ("turbo", Level::Turbo, Some("Compress fastest, and decompress about as fast as xz")),
    ("fast", Level::Fast, Some("Compress faster (also -0 to -3)")),
    ("best", Level::Best, Some("Compress smaller (also -7 to -22)")),
    ("0", Level::Fast, None),
    ("1", Level::Fast, None),
    ("2", Level::Fast, None),
    ("3", Level::Fast, None),
    ("4", Level::Default, None),
    ("5", Level::Default, None),
    ("6", Level::Default, Some("The default level (also -4 and -5)")),
    ("7", Level::Best, None),
    ("8", Level::Best, None),
    ("9", Level::Best, None),
];

impl Args for LevelFlags {
    fn augment_args(command: Command) -> Command {
        let levels = command.args(FLAGS.map(|(name, _, help)| {
            let flag = Arg::new(name).action(ArgAction::SetTrue);
            let flag = match name.parse::<char>() {
                Ok(digit) => flag.short(digit),
                Err(_) => flag.long(name),
            };
            flag.help(help.unwrap_or_default()).hide(help.is_none())
        }));
        let switch = |name| Arg::new(name).long(name).action(ArgAction::SetTrue);
        let extreme = switch("extreme").short('e').help("Use the next level up");
        // zstd wants this beside its highest levels.
        levels.arg(extreme).arg(switch("ultra").hide(true))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for LevelFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = FLAGS.iter().filter(|(name, ..)| matches.get_flag(name));
        let last = given.max_by_key(|(name, ..)| matches.index_of(name));
        Ok(Self(match (last.map(|&(_, level, _)| level), matches.get_flag("extreme")) {
            (level, false) => level,
            (Some(Level::Turbo), true) => Some(Level::Fast),
            (Some(Level::Fast), true) => Some(Level::Default),
            (_, true) => Some(Level::Best),
        }))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
