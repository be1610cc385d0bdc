//! The subcommands, one to a file. `sources` has the options that the building ones share.

mod benchmark;
mod build_classic;
mod build_table;
mod completions;
mod count;
mod man;
mod model;
mod sources;
mod table;
mod vocabulary;

use anyhow::Result;
use clap::Subcommand;

use crate::args::Common;
use crate::coding::{self, OneFile};

#[derive(Subcommand)]
pub enum Command {
    /// Compress one file
    #[command(visible_alias = "c", mut_args = coding::help::for_compress)]
    Compress(OneFile),
    /// Decompress one file
    #[command(visible_alias = "d", mut_args = coding::help::for_decompress)]
    Decompress(OneFile),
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
        match self {
            Self::Compress(one) => one.run(coding::compress, common),
            Self::Decompress(one) => one.run(coding::decompress, common),
            Self::Benchmark(benchmark) => benchmark.run(common),
            Self::BuildTable(build) => build.run(common),
            Self::Vocabulary(vocabulary) => vocabulary.run(common),
            Self::Count(count) => count.run(common),
            Self::Table(command) => command.run(common),
            Self::Model(command) => command.run(common),
            Self::Completions(completions) => completions.run(grammar()),
            Self::Man => man::run(grammar()),
        }
    }
}
