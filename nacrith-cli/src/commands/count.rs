//! `nacrith count`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};
use indicatif::HumanBytes;
use nacrith_build::source::Shard;
use nacrith_build::{BuildOptions, Tokens, count_shard};

use super::sources::Sources;
use super::stages::Stages;
use super::summary::say_reading;
use crate::args::{Common, parse_size};
use crate::ui::{counted, shown};

#[derive(Args)]
pub struct Count {
    /// The folder for all of the shards, which `build-table --counts` reads
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    output: PathBuf,

    /// The file from `nacrith vocabulary`, or a table whose tokens to use
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    vocabulary: PathBuf,

    /// Which share of the text to count, from 0/N to N-1/N
    #[arg(long, value_name = "I/N", default_value = "0/1")]
    shard: Shard,

    /// Peak memory; counts spill to disk beyond it [default: 1GiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,

    /// Where temporary files go [default: the system's temporary folder]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    temp_dir: Option<PathBuf>,

    #[command(flatten)]
    sources: Sources,
}

impl Count {
    pub fn run(self, common: Common) -> Result<()> {
        let (ui, sources) = (common.ui(), self.sources.all()?);
        let mut options = BuildOptions::default();
        options.tokens = Tokens::Reuse(self.vocabulary);
        options.read = self.sources.read_options();
        options.read.temp_dir = self.temp_dir;
        options.memory = self.memory.unwrap_or(options.memory);
        options.threads = common.threads();

        let stages = Stages::new(ui);
        let shard =
            count_shard(&sources, self.shard, &self.output, &options, &|event| stages.show(event))?;
        stages.finish();

        let (name, text) = (shown(&shard.folder), HumanBytes(shard.text_bytes));
        let note = if shard.was_finished { ", already counted" } else { "" };
        ui.say(format_args!("{name}: {text} in {}{note}", counted(shard.documents, "document")));
        say_reading(&shard.report, ui);
        Ok(())
    }
}
