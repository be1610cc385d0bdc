//! `nacrith vocabulary`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, ValueHint};
use nacrith::Table;
use nacrith_build::{BuildOptions, Tokens, make_vocabulary};

use super::sources::Sources;
use super::stages::Stages;
use super::summary::say_reading;
use crate::args::{Common, parse_size};
use crate::files::{Output, Policy, is_standard};
use crate::ui::shown;

#[derive(Args)]
pub struct Vocabulary {
    /// The file to write, such as vocabulary.npz
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: PathBuf,

    /// Replace an existing vocabulary
    #[arg(short, long)]
    force: bool,

    /// `train`, or a byte-level BPE to import: a tokenizer.json, or a model on the Hub
    #[arg(long, value_name = "train|NAME|FILE", default_value = "train")]
    tokenizer: String,

    /// The most tokens, from 256 to 65535 [default: what suits the corpus]
    #[arg(long, value_name = "N")]
    vocab_size: Option<usize>,

    /// The size of the table that the tokens are to suit [default: 16MiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_size: Option<u64>,

    /// Peak memory [default: 1GiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,

    /// Where temporary files go [default: the output's folder]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    temp_dir: Option<PathBuf>,

    #[command(flatten)]
    sources: Sources,
}

impl Vocabulary {
    pub fn run(self, common: Common) -> Result<()> {
        let (ui, sources) = (common.ui(), self.sources.all()?);
        let mut output = self.create_output()?;
        let mut options = BuildOptions::default();
        if self.tokenizer != "train" {
            options.tokens = Tokens::Import(self.tokenizer);
        }
        options.vocabulary_size = self.vocab_size;
        options.max_size = self.max_size.unwrap_or(options.max_size);
        options.read = self.sources.read_options();
        options.read.temp_dir = self.temp_dir.or(output.folder().map(Path::to_owned));
        options.memory = self.memory.unwrap_or(options.memory);
        options.threads = common.threads();

        let stages = Stages::new(ui);
        let built = make_vocabulary(&sources, &options, &|event| stages.show(event))?;
        stages.finish();

        let name = output.name().to_owned();
        output.write_all(&built.bytes)?;
        output.finish(ui)?;
        ui.say(format_args!("{name}: {} tokens", built.tokens));
        say_reading(&built.report, ui);
        Ok(())
    }

    fn create_output(&self) -> Result<Output> {
        let path = &self.output;
        // Any other file may be part of the corpus, or the tokenizer.
        ensure!(
            is_standard(path) || !path.is_file() || Table::open(path).is_ok(),
            "{} exists and is not a vocabulary, so it can't be the output",
            shown(path)
        );
        let in_use: Vec<_> = self.sources.paths().filter(|path| !is_standard(path)).collect();
        let policy = Policy { force: self.force, durable: true, source: None, in_use: &in_use };
        let output = Output::create(path, policy)?;
        ensure!(!output.is_terminal(), "a vocabulary is not written to a terminal");
        Ok(output)
    }
}
