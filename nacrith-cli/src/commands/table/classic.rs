//! `nacrith table convert`, and what `info` and `verify` say of a classic table.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, ValueHint};
use indicatif::{HumanBytes, HumanCount};
use nacrith_build::classic::convert_table;
use nacrith_build::{BuildOptions, Tokens};
use nacrith_classic::Table;

use crate::args::{Common, parse_size};
use crate::commands::stages::Stages;
use crate::extras::warn_ambiguous;
use crate::files::{Output, Policy};
use crate::ui::{self, Ui, shown};

#[derive(Args)]
pub struct Convert {
    /// A table of the Python program
    #[arg(value_name = "CLASSIC", value_hint = ValueHint::FilePath)]
    table: PathBuf,

    /// The native table to write
    #[arg(short, long, value_name = "TABLE", value_hint = ValueHint::FilePath)]
    output: PathBuf,

    /// Replace an existing table. Archives made with it can't be opened without it
    #[arg(short, long)]
    force: bool,

    /// A tokenizer.json, or a model on the Hub [default: the one that the table names]
    #[arg(long, value_name = "NAME-OR-FILE", value_hint = ValueHint::FilePath)]
    tokenizer: Option<String>,

    /// The most bytes on disk [default: 16MiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_size: Option<u64>,
}

impl Convert {
    pub fn run(self, common: Common) -> Result<()> {
        let ui = common.ui();
        let in_use: Vec<_> = self.tokenizer.iter().map(Path::new).chain([&*self.table]).collect();
        let policy = Policy { force: self.force, durable: true, source: None, in_use: &in_use };
        let mut output = Output::create(&self.output, policy)?;
        ensure!(!output.is_terminal(), "a table is not written to a terminal");

        let mut options = BuildOptions::default();
        options.tokens = self.tokenizer.map_or(Tokens::Train, Tokens::Import);
        options.max_size = self.max_size.unwrap_or(options.max_size);
        options.read.temp_dir = output.folder().map(Path::to_owned);
        options.read.typed_errors = true;
        // Nothing is counted, so there is no buffer for a budget to limit.
        options.memory = u64::MAX;
        options.threads = common.threads();

        let (classic, stages) = (Table::open(&self.table)?, Stages::new(ui));
        let built = convert_table(&classic, &options, &|event| stages.show(event))?;
        stages.finish();

        let (name, id) = (output.name().to_owned(), built.table()?.id());
        output.write_all(&built.bytes)?;
        output.finish(ui)?;
        ui.say(format_args!("{name}: table {id}, {}", HumanBytes(built.bytes.len() as u64)));
        Ok(())
    }
}

pub fn info(path: &Path, as_json: bool, ui: Ui) -> Result<()> {
    let (table, size) = (open_table(path, ui)?, path.metadata()?.len());
    if as_json {
        let facts = serde_json::json!({
            "name": table.name(), "format": "classic", "size": size, "place": shown(path),
            "tokenizer": table.tokenizer_name(), "tokens": table.vocabulary_size(),
            "bigram_contexts": table.bigram_contexts(), "trigram_contexts": table.trigram_contexts(),
        });
        return ui::print(format!("{facts:#}\n"));
    }
    let count = |count: usize| HumanCount(count as u64).to_string();
    let rows = [
        ("name", table.name().to_owned()),
        ("format", "classic".to_owned()),
        ("size", HumanBytes(size).to_string()),
        ("place", shown(path)),
        ("tokenizer", table.tokenizer_name().to_owned()),
        ("tokens", count(table.vocabulary_size())),
        ("bigram contexts", count(table.bigram_contexts())),
        ("trigram contexts", count(table.trigram_contexts())),
    ];
    ui::print(ui::columns(&rows.map(|(key, value)| [key.to_owned(), value]), &[]))
}

/// Loading checks every member's checksum, shape and values.
pub fn verify(path: &Path, ui: Ui) -> Result<()> {
    let table = open_table(path, ui)?;
    ui.status(format_args!("{} (classic, {}): ok", table.name(), shown(path)));
    Ok(())
}

fn open_table(path: &Path, ui: Ui) -> Result<Table> {
    let table = Table::open(path)?;
    if table.is_ambiguous() {
        warn_ambiguous(path, ui);
    }
    Ok(table)
}
