//! The subcommands of the feature `full`, one to a file. The building ones share the options in
//! `sources`, and what `stages`, `summary` and `hints` say.

#[cfg(test)]
#[allow(dead_code, reason = "only its grammar is tested here")]
mod absent;
mod benchmark;
mod build_classic;
mod build_table;
mod completions;
mod count;
mod hints;
mod man;
mod model;
mod sources;
mod stages;
mod summary;
mod table;
mod vocabulary;

use anyhow::Result;
use clap::Subcommand;

use crate::args::Common;

#[derive(Subcommand)]
pub enum Command {
    /// Compare sizes and speeds with other compressors
    #[command(visible_alias = "b")]
    Benchmark(benchmark::Benchmark),
    /// Learn a table from a corpus
    BuildTable(Box<build_table::BuildTable>),
    /// Learn only the tokens, for counting in shards
    Vocabulary(Box<vocabulary::Vocabulary>),
    /// Count one shard of a corpus, for `build-table --counts`
    Count(Box<count::Count>),
    /// List, describe, check, convert, install and remove tables
    #[command(subcommand)]
    Table(table::Command),
    /// Pull, list, describe and remove language models
    #[command(subcommand)]
    Model(model::Command),
    /// Print a completion script for a shell
    Completions(completions::Completions),
    /// Print the manual page
    Man,
}

impl Command {
    /// `grammar` gives the whole command line, which the last two commands describe.
    pub fn run(self, common: Common, grammar: fn() -> clap::Command) -> Result<()> {
        let outcome = match self {
            Self::Benchmark(benchmark) => benchmark.run(common),
            Self::BuildTable(build) => build.run(common),
            Self::Vocabulary(vocabulary) => vocabulary.run(common),
            Self::Count(count) => count.run(common),
            Self::Table(command) => command.run(common),
            Self::Model(command) => command.run(common),
            Self::Completions(completions) => completions.run(grammar()),
            Self::Man => man::run(grammar()),
        };
        outcome.map_err(hints::add)
    }
}

#[test]
fn the_stand_in_knows_every_name() {
    let names = |grammar: clap::Command| -> Vec<String> {
        let commands = grammar.get_subcommands();
        let names =
            commands.flat_map(|one| [one.get_name()].into_iter().chain(one.get_all_aliases()));
        names.map(str::to_owned).collect()
    };
    let root = || clap::Command::new("nacrith");
    assert_eq!(
        names(absent::Command::augment_subcommands(root())),
        names(Command::augment_subcommands(root()))
    );
}
