//! The command line as a whole. Each command's own options are in its file.

mod high_levels;
mod hoist;
mod typos;
mod words;

use std::ffi::OsString;

use anyhow::{Result, bail, ensure};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::args::Common;
use crate::coding::{self, Coding, OneFile, Operands};
use crate::{commands, ui};

const EXAMPLES: &str = "\
Examples:
  nacrith book.txt                      write book.txt.nac
  nacrith -d book.txt.nac               get book.txt back, if it is gone
  nacrith -dc --range 1M:500 book.nac   read a part of it
  nacrith grep -n whale book.nac        search it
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
    #[arg(short, long, conflicts_with_all = ["test", "output", "range", "lines", "recover"])]
    list: bool,

    /// With -t, check the archives' own bytes without decoding them, where they allow that
    #[arg(long, conflicts_with_all = ["range", "lines", "recover"])]
    quick: bool,

    /// With -l, print a line of JSON for each archive
    #[arg(long)]
    json: bool,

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
    /// Search archives and plain files, as grep would search the originals
    // Its options clash with the others, so `for_grep` takes it before this grammar is used.
    #[command(disable_help_flag = true)]
    Grep {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        words: Vec<OsString>,
    },
    #[command(flatten)]
    Other(commands::Command),
}

impl Cli {
    /// Does what the command line asks.
    pub fn run(self) -> Result<()> {
        ensure!(self.test || !self.quick, "--quick is for testing; add -t");
        ensure!(self.list || !self.json, "--json is for listing; add -l");
        let action = match self.command {
            Some(Command::Compress(one)) => return one.run(coding::compress, self.common),
            Some(Command::Decompress(one)) => return one.run(coding::decompress, self.common),
            Some(Command::Other(command)) => return command.run(self.common, described),
            Some(Command::Grep { .. }) => bail!("grep {}", ui::hints::NEEDS_FULL),
            None if self.json => coding::list_as_json,
            None if self.list => coding::list,
            None if self.quick => coding::test_quickly,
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

/// The whole grammar, for the manual page and for completions.
fn described() -> clap::Command {
    let grammar = Cli::command();
    #[cfg(feature = "full")]
    let grammar = grammar.mut_subcommand("grep", |_| crate::grep::Grep::command());
    grammar
}

/// If `words` run `grep`, gives its name and then all its arguments.
pub fn for_grep(words: &[OsString]) -> Option<Vec<OsString>> {
    let arguments = words.get(1..).filter(|all| all.iter().any(|word| word == "grep"))?;
    let grammar = Cli::command();
    match arguments {
        [help, grep] if help == "help" => Some(vec![grep.clone(), "--help".into()]),
        _ => {
            let at =
                words::first_operand(&grammar, arguments).filter(|&at| arguments[at] == "grep")?;
            Some([&arguments[at..=at], &arguments[..at], &arguments[at + 1..]].concat())
        }
    }
}

/// Reads `words`, of which the first is the program's name. The error may be a [`clap::Error`].
pub fn parse(mut words: Vec<OsString>) -> Result<Cli> {
    let grammar = Cli::command();
    hoist::subcommands_first(&grammar, &mut words);
    if let [_, arguments @ ..] = &mut words[..] {
        high_levels::make_best(&grammar, arguments);
        typos::check_options(&grammar, arguments)?;
        typos::check(&grammar, arguments)?;
    }
    Ok(Cli::from_arg_matches(&grammar.try_get_matches_from(words)?)?)
}

#[test]
fn the_grammar_is_consistent() {
    Cli::command().debug_assert();
    described().debug_assert();
}
