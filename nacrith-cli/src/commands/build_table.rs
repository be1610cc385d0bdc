//! `nacrith build-table`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, ValueHint};
use indicatif::HumanBytes;
use nacrith::Table;
use nacrith_build::source::Source;
use nacrith_build::{BuildOptions, Built, Tokens, build_table, build_table_from_counts, preview};

use super::build_classic;
use super::sources::Sources;
use super::stages::Stages;
use super::summary::{self, say_reading};
use crate::args::{Common, parse_size};
use crate::files::{Input, Output, Policy, is_standard};
use crate::ui::{Ui, print, shown};

#[derive(Args)]
pub struct BuildTable {
    /// The table to write, such as logs.npz
    #[arg(short, long, value_name = "TABLE", value_hint = ValueHint::FilePath)]
    #[arg(required_unless_present = "dry_run")]
    output: Option<PathBuf>,

    /// Show how the sources would be read, with a sample of their text, and build nothing
    #[arg(long, conflicts_with = "counts")]
    dry_run: bool,

    /// Replace an existing table. Archives made with it can't be opened without it
    #[arg(short, long)]
    force: bool,

    /// Peak memory; counts spill to disk beyond it [default: 1GiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,

    /// Where temporary files go [default: the table's folder]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    temp_dir: Option<PathBuf>,

    /// Finish from the shards that `nacrith count` left in this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(conflicts_with_all = ["Sources", "tokenizer", "vocab_size", "vocabulary"])]
    counts: Option<PathBuf>,

    #[command(flatten)]
    sources: Sources,

    #[command(flatten)]
    shape: Shape,
}

/// The options that shape the table.
#[derive(Args)]
#[command(next_help_heading = "The table")]
struct Shape {
    /// `train`, or a byte-level BPE to import: a tokenizer.json, or a model on the Hub
    /// [default: train, or with --classic HuggingFaceTB/SmolLM2-135M]
    #[arg(long, value_name = "train|NAME|FILE")]
    tokenizer: Option<String>,

    /// Use the tokens of this table, or of a file from `nacrith vocabulary`
    #[arg(long, value_name = "FILE", conflicts_with_all = ["tokenizer", "vocab_size"])]
    vocabulary: Option<PathBuf>,

    /// The most tokens, from 256 to 65535 [default: what suits the corpus]
    #[arg(long, value_name = "N")]
    vocab_size: Option<usize>,

    /// The most bytes on disk; pruning fills them with what saves most bits [default: 16MiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_size: Option<u64>,

    /// Keep at most N tokens after each one-token context
    #[arg(long, value_name = "N")]
    bigram_top_k: Option<usize>,

    /// Keep at most N tokens after each two-token context
    #[arg(long, value_name = "N")]
    trigram_top_k: Option<usize>,

    /// Keep at most N one-token contexts
    #[arg(long, value_name = "N")]
    max_bigram_ctx: Option<usize>,

    /// Keep at most N two-token contexts
    #[arg(long, value_name = "N")]
    max_trigram_ctx: Option<usize>,

    /// Counts only: a faster build, and larger archives
    #[arg(long)]
    no_embeddings: bool,

    /// A table for the Python program and NC05. The four caps default to 256, 128, 100000, 2000000
    #[arg(long, conflicts_with_all = ["vocab_size", "max_size", "vocabulary", "counts"])]
    classic: bool,
}

impl BuildTable {
    pub fn run(self, common: Common) -> Result<()> {
        let ui = common.ui();
        let sources = if self.counts.is_some() { Vec::new() } else { self.sources.all()? };
        ensure!(
            !self.shape.classic || self.shape.tokenizer.as_deref() != Some("train"),
            "a classic table has no vocabulary of its own, so --tokenizer must name one"
        );
        let mut options = self.shape.options();
        options.read = self.sources.read_options();
        options.read.temp_dir = self.temp_dir.clone();
        options.memory = self.memory.unwrap_or(options.memory);
        options.threads = common.threads();
        let Some(path) = self.output.as_ref().filter(|_| !self.dry_run) else {
            return dry_run(&sources, &options, ui);
        };
        let mut output = self.create_output(path)?;
        options.read.temp_dir = self.temp_dir.or(output.folder().map(Path::to_owned));
        if self.shape.classic {
            return build_classic::run(&sources, &options, output, ui);
        }

        let stages = Stages::new(ui);
        let built = match &self.counts {
            Some(folder) => build_table_from_counts(folder, &options, &|event| stages.show(event))?,
            None => build_table(&sources, &options, &|event| stages.show(event))?,
        };
        stages.finish();

        let (name, id) = (output.name().to_owned(), built.table()?.id());
        output.write_all(&built.bytes)?;
        output.finish(ui)?;
        ui.say(format_args!("{name}: table {id}"));
        summarize(&name, &built, ui);
        Ok(())
    }

    fn create_output(&self, path: &Path) -> Result<Output> {
        let name = shown(path);
        let mut in_use: Vec<_> = self.sources.paths().filter(|path| !is_standard(path)).collect();
        in_use.extend(self.shape.imported().map(Path::new));
        if self.sources.paths().any(is_standard) {
            let stdin = Input::open(Path::new("-"))?;
            ensure!(!stdin.is_at(path), "{name} is the input, so it can't be the output");
        }
        if !is_standard(path) && path.is_file() {
            // A table in a source folder is skipped as binary, so it can be built again.
            let is_table = Table::open(path).is_ok() || nacrith_classic::Table::is_at(path);
            ensure!(
                is_table
                    || path.extension() == Some("npz".as_ref())
                    || !is_under_any(path, &in_use),
                "{name} is part of the corpus, so it can't be the output"
            );
            ensure!(
                self.force || !is_table,
                "{name} already exists, and archives made with it need it; -f replaces it"
            );
        }
        let policy = Policy { force: self.force, durable: true, source: None, in_use: &in_use };
        let output = Output::create(path, policy)?;
        ensure!(!output.is_terminal(), "a table is not written to a terminal");
        Ok(output)
    }
}

impl Shape {
    fn imported(&self) -> Option<&str> {
        self.tokenizer.as_deref().filter(|&name| name != "train")
    }

    fn options(&self) -> BuildOptions {
        let mut options = BuildOptions::default();
        options.tokens =
            self.imported().map_or(Tokens::Train, |name| Tokens::Import(name.to_owned()));
        options.tokens = self.vocabulary.clone().map_or(options.tokens, Tokens::Reuse);
        options.vocabulary_size = self.vocab_size;
        options.max_size = self.max_size.unwrap_or(options.max_size);
        options.caps.bigram_top_k = self.bigram_top_k;
        options.caps.trigram_top_k = self.trigram_top_k;
        options.caps.max_bigram_contexts = self.max_bigram_ctx;
        options.caps.max_trigram_contexts = self.max_trigram_ctx;
        options.embeddings = !self.no_embeddings;
        options
    }
}

fn is_under_any(file: &Path, folders: &[&Path]) -> bool {
    let Ok(file) = file.canonicalize() else { return false };
    folders.iter().any(|folder| folder.canonicalize().is_ok_and(|folder| file.starts_with(folder)))
}

fn dry_run(sources: &[Source], options: &BuildOptions, ui: Ui) -> Result<()> {
    let stages = Stages::new(ui);
    let preview = preview(sources, options, &|event| stages.show(event))?;
    stages.finish();

    let mut lines = vec!["dry run: nothing is built".to_owned()];
    let used = summary::text_used(preview.text_bytes, preview.documents);
    lines.push(if preview.is_partial {
        used + ", a sample of what a build would read"
    } else {
        used
    });
    lines.extend(summary::reading(&preview.report, ui.is_verbose()));
    lines.extend(summary::excerpts(&preview.report));
    print(lines.join("\n") + "\n")
}

fn summarize(name: &str, built: &Built, ui: Ui) {
    ui.say(summary::text_used(built.text_bytes, built.documents));
    say_reading(&built.report, ui);
    let (size, tokens) = (HumanBytes(built.bytes.len() as u64), built.tokens);
    let with = if built.has_embeddings { "with" } else { "no" };
    ui.say(format_args!("  table size  {size}: {tokens} tokens, {with} embeddings"));
    if built.primer_bytes > 0 {
        ui.say(format_args!("  primed      {}", summary::primer(built.primer_bytes)));
    }
    summary::held_out(built.comparison.as_ref()).iter().for_each(|line| ui.say(line));
    if let Some(verdict) = built.comparison.as_ref().and_then(summary::verdict) {
        ui.warn(format_args!("{name} {verdict}"));
    }
}
