//! The commands, one to a file. `coding`, `remove` and `sources` hold what several of them share.

mod benchmark;
mod build_table;
mod coding;
mod completions;
mod compress;
mod count;
mod decompress;
mod list;
mod man;
mod remove;
mod sources;
mod table;
mod test;
mod vocabulary;

use anyhow::Result;
use clap::Subcommand;
pub use coding::Coding;
use coding::OneFile;

use crate::args::Cli;

#[derive(Subcommand)]
pub enum Command {
    /// Compress one file
    #[command(visible_alias = "c")]
    Compress(OneFile),
    /// Decompress one file
    #[command(visible_alias = "d")]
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
    /// List, describe, check, convert and install tables
    #[command(subcommand)]
    Table(table::Command),
    /// Print a completion script for a shell
    Completions(completions::Completions),
    /// Print the manual page
    Man,
}

/// Does what the command line asks.
pub fn run(cli: Cli) -> Result<()> {
    let Cli { command, mut files, coding, common, .. } = cli;
    if files.is_empty() {
        files.push("-".into());
    }
    match command {
        None if cli.list => list::run(&files, &coding, common),
        None if cli.test => test::run(&files, &coding, common),
        None if cli.decompress => decompress::run(&files, &coding, common),
        None => compress::run(&files, &coding, common),
        Some(Command::Compress(one)) => one.run(compress::run, common),
        Some(Command::Decompress(one)) => one.run(decompress::run, common),
        Some(Command::Benchmark(benchmark)) => benchmark.run(common),
        Some(Command::BuildTable(build)) => build.run(common),
        Some(Command::Vocabulary(vocabulary)) => vocabulary.run(common),
        Some(Command::Count(count)) => count.run(common),
        Some(Command::Table(command)) => command.run(common),
        Some(Command::Completions(completions)) => completions.run(),
        Some(Command::Man) => man::run(),
    }
}
