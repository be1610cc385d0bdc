//! The command line as a whole. Each command's own options are in its file.

mod hoist;
mod level;
mod size;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, CommandFactory, FromArgMatches, Parser, ValueHint};
pub use level::LevelFlags;
pub use size::parse_size;

use crate::commands::{Coding, Command};
use crate::ui::Ui;

const EXAMPLES: &str = "\
Examples:
  nacrith book.txt                      write book.txt.nac
  nacrith -d book.txt.nac               get book.txt back
  tar -I nacrith -cf a.tar.nac notes    as a filter
  nacrith build-table logs -o logs.npz  learn a table from a folder
  nacrith --table logs.npz today.log    compress with it

With no table option, the embedded table competes with those in NACRITH_TABLES and in
$XDG_DATA_HOME/nacrith/tables. The exit status is 0 on success and 1 on any failure.";

/// Lossless text compression with n-gram tables
#[derive(Parser)]
#[command(name = "nacrith", version, after_help = EXAMPLES, max_term_width = 100)]
#[command(args_conflicts_with_subcommands = true, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,

    /// Each FILE becomes FILE.nac. With none, or -, standard input goes to standard output
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,

    /// Compress, which is the default
    #[arg(short = 'z', long, conflicts_with_all = ["decompress", "test", "list"])]
    compress: bool,

    /// Decompress
    #[arg(short, long)]
    pub decompress: bool,

    /// Check that archives decode, and write nothing
    #[arg(short, long, conflicts_with = "output")]
    pub test: bool,

    /// Show the sizes and methods of archives, and the tables they need
    #[arg(short, long, conflicts_with_all = ["test", "output"])]
    pub list: bool,

    #[command(flatten)]
    pub coding: Coding,

    #[command(flatten)]
    pub common: Common,
}

/// The options that every command takes.
#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "General")]
pub struct Common {
    /// Print errors only
    #[arg(short, long, global = true, overrides_with = "verbose")]
    quiet: bool,

    /// Say what was done, even when standard error is not a terminal
    #[arg(short, long, global = true)]
    verbose: bool,

    /// Threads, up to 256; the default, 0, is one for each core. They never change the output
    #[arg(short = 'T', long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(0..=256))]
    threads: Option<u16>,
}

impl Common {
    pub fn ui(self) -> Ui {
        Ui::new(self.quiet, self.verbose)
    }

    pub fn threads(self) -> usize {
        self.threads_or(0)
    }

    pub fn threads_or(self, default: usize) -> usize {
        self.threads.map_or(default, usize::from)
    }
}

/// Reads `words`, of which the first is the program's name.
pub fn parse(mut words: Vec<OsString>) -> Result<Cli, clap::Error> {
    let grammar = Cli::command();
    hoist::subcommands_first(&grammar, &mut words);
    Cli::from_arg_matches(&grammar.try_get_matches_from(words)?)
}

#[test]
fn the_grammar_is_consistent() {
    Cli::command().debug_assert();
}
