//! The command line as a whole. Each command's own options are in its file.

mod high_levels;
mod hoist;
mod typos;
mod words;

use std::ffi::OsString;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::args::Common;
use crate::coding::{self, Coding, OneFile, Operands};
use crate::{commands, ui};

const EXAMPLES: &str = "\
Examples:
  nacrith book.txt                      write book.txt.nac
  nacrith -d book.txt.nac               get book.txt back, if it is gone
  nacrith -dc --range 1M:500 book.nac   read a part of it
  tar -I nacrith -cf a.tar.nac notes    as a filter
  nacrith build-table logs -o logs.npz  learn a table from a folder
  nacrith table install logs.npz        use it from now on, wherever it wins
  nacrith --model smollm2 book.txt      compress with a language model

With no table option, the embedded table competes with those in NACRITH_TABLES and those that
are installed (see `nacrith table list`). The exit status is 0 on success and 1 on any failure.";

/// Lossless text compression with n-gram tables, context mixing and language models
#[derive(Parser)]
#[command(name = "nacrith", version, after_help = EXAMPLES, max_term_width = 100)]
#[command(args_conflicts_with_subcommands = true, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten)]
    operands: Operands,

    /// Compress, which is the default
    #[arg(short = 'z', long, conflicts_with_all = ["decompress", "test", "list"])]
    compress: bool,

    /// Decompress
    #[arg(short, long, visible_alias = "uncompress")]
    decompress: bool,

    /// Check that archives decode, and write nothing
    #[arg(short, long, conflicts_with = "output")]
    test: bool,

    /// Show the sizes and methods of archives, and the tables they need
    #[arg(short, long, conflicts_with_all = ["test", "output", "range", "recover"])]
    list: bool,

    #[command(flatten)]
    coding: Coding,

    #[command(flatten)]
    common: Common,
}

#[derive(Subcommand)]
enum Command {
    /// Compress one file
    #[command(visible_alias = "c", mut_args = coding::help::for_compress)]
    Compress(OneFile),
    /// Decompress one file
    #[command(visible_alias = "d", mut_args = coding::help::for_decompress)]
    Decompress(OneFile),
    #[command(flatten)]
    Other(commands::Command),
}

impl Cli {
    /// Does what the command line asks.
    pub fn run(self) -> Result<()> {
        let action = match self.command {
            Some(Command::Compress(one)) => return one.run(coding::compress, self.common),
            Some(Command::Decompress(one)) => return one.run(coding::decompress, self.common),
            Some(Command::Other(command)) => return command.run(self.common, Self::command),
            None if self.list => coding::list,
            None if self.test => coding::test,
            None if self.decompress => coding::decompress,
            None => coding::compress,
        };
        let wants_archives = self.list || self.test || self.decompress;
        let found = self.operands.find(&self.coding, wants_archives, self.common.ui())?;
        let walked = ui::for_each(found.problems, Err);
        action(&found.files, &self.coding, self.common).and(walked)
    }
}

/// Reads `words`, of which the first is the program's name. The error may be a [`clap::Error`].
pub fn parse(mut words: Vec<OsString>) -> Result<Cli> {
    let grammar = Cli::command();
    hoist::subcommands_first(&grammar, &mut words);
    if let [_, arguments @ ..] = &mut words[..] {
        high_levels::make_best(&grammar, arguments);
        typos::check(&grammar, arguments)?;
    }
    Ok(Cli::from_arg_matches(&grammar.try_get_matches_from(words)?)?)
}

#[test]
fn the_grammar_is_consistent() {
    Cli::command().debug_assert();
}
