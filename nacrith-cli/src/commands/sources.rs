//! The options that say what text a table is learned from.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, Args, ValueHint};
use nacrith::Catalog;
use nacrith_build::source::{Dataset, ReadOptions, Source};

use crate::args::{parse_size, size_or_zero};
use crate::files::is_standard;

const CORPORA: [&str; 4] = ["wikitext-2", "wikitext-103", "fineweb", "fineweb-edu"];

/// The sources of a corpus, and how to read them.
#[derive(Args)]
#[command(next_help_heading = "Sources")]
#[command(group = ArgGroup::new("hub").args(["hf_dataset", "corpus"]).multiple(true))]
pub struct Sources {
    /// Files, folders or -: text, JSON, CSV, Parquet or Arrow; plain, compressed, or in tar or zip
    #[arg(value_name = "SOURCE", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,

    /// The same as SOURCE
    #[arg(long, value_name = "PATH", num_args = 1.., value_hint = ValueHint::AnyPath)]
    file: Vec<PathBuf>,

    /// A well-known corpus on the Hugging Face Hub
    #[arg(long, value_name = "NAME", value_parser = CORPORA)]
    corpus: Vec<String>,

    /// A corpus to add. Of the --hf options, only --hf-cache-size applies to it
    #[arg(long, value_name = "NAME", value_parser = CORPORA)]
    mix_corpus: Vec<String>,

    /// A Parquet data set on the Hub. The --hf options apply to it, or without it to --corpus
    #[arg(long, value_name = "OWNER/NAME")]
    hf_dataset: Vec<String>,

    /// The data set's configuration
    #[arg(long, value_name = "NAME", requires = "hub")]
    hf_config: Option<String>,

    /// The data set's split [default: train]
    #[arg(long, value_name = "NAME", requires = "hub")]
    hf_split: Option<String>,

    /// A branch, tag or commit [default: main]
    #[arg(long, value_name = "REVISION", requires = "hub")]
    hf_revision: Option<String>,

    /// Keep only rows whose `language` column is one of these
    #[arg(long, value_name = "LANGUAGE", requires = "hub", num_args = 1.., value_delimiter = ',')]
    hf_languages: Vec<String>,

    /// Read only the first N rows
    #[arg(long, value_name = "N", requires = "hub")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    hf_max_samples: Option<u64>,

    /// Keep at most this much of data sets in the cache; 0 writes nothing [default: no limit]
    #[arg(long, value_name = "SIZE", value_parser = size_or_zero)]
    hf_cache_size: Option<u64>,

    /// The column or field with the text: a.b is a nested one, and - keeps JSON lines whole.
    /// Repeat it to join several
    #[arg(long, value_name = "NAME")]
    column: Vec<String>,

    /// Leave out the files and folders that match, as a line of .gitignore would
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,

    /// Read the files that a .gitignore lists too
    #[arg(long)]
    no_ignore: bool,

    /// The encoding of files without a byte-order mark, such as windows-1251 [default: utf-8]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// Read at most this much text, spread over the sources
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_bytes: Option<u64>,
}

impl Sources {
    /// The local files and folders, with `-` for standard input.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.paths.iter().chain(&self.file).map(PathBuf::as_path)
    }

    pub fn all(&self) -> Result<Vec<Source>> {
        let presets = |names: &[String]| -> Result<Vec<_>> {
            names.iter().map(|name| Dataset::preset(name).context("unknown corpus")).collect()
        };
        let mut datasets: Vec<_> = self.hf_dataset.iter().map(Dataset::new).collect();
        let mut corpora = presets(&self.corpus)?;
        for dataset in if datasets.is_empty() { &mut corpora } else { &mut datasets } {
            dataset.config = self.hf_config.clone().or(dataset.config.take());
            dataset.split = self.hf_split.clone();
            dataset.revision = self.hf_revision.clone();
            dataset.languages = self.hf_languages.clone();
            dataset.max_samples = self.hf_max_samples;
        }
        let remote = [datasets, corpora, presets(&self.mix_corpus)?].concat();
        let local =
            |path| if is_standard(path) { Source::Stdin } else { Source::Path(path.into()) };
        let all: Vec<_> =
            self.paths().map(local).chain(remote.into_iter().map(Source::Hub)).collect();
        ensure!(!all.is_empty(), "no corpus: give files or folders, --corpus or --hf-dataset");
        Ok(all)
    }

    pub fn read_options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.column = self.column.first().cloned();
        options.more_columns = self.column.iter().skip(1).cloned().collect();
        options.exclude = self.exclude.clone();
        options.no_ignore = self.no_ignore;
        options.archive_tables = Catalog::from_env().table_files().flatten().collect();
        options.encoding = self.encoding.clone();
        options.max_bytes = self.max_bytes;
        options.hub_cache_size = self.hf_cache_size;
        options.typed_errors = true;
        options
    }
}

#[test]
fn hub_options_reach_the_data_set_they_are_meant_for() {
    let sources = |line: &str| {
        let words = format!("test {line}");
        let grammar = Sources::augment_args(clap::Command::new("test"));
        let matches = grammar.get_matches_from(words.split(' '));
        <Sources as clap::FromArgMatches>::from_arg_matches(&matches).unwrap().all().unwrap()
    };
    let preset = |name| Dataset::preset(name).unwrap();
    assert!(CORPORA.iter().all(|name| Dataset::preset(name).is_some()));

    let mut own = Dataset::new("a/b");
    (own.config, own.split) = (Some("c".into()), Some("s".into()));
    (own.languages, own.max_samples) = (vec!["en".into(), "de".into(), "fr".into()], Some(5));
    let given = "- --file x --corpus fineweb --hf-dataset a/b --hf-config c --hf-split s \
                 --hf-languages en,de fr --hf-max-samples 5";
    let (file, fineweb) = (Source::Path("x".into()), Source::Hub(preset("fineweb")));
    assert_eq!(sources(given), [Source::Stdin, file, Source::Hub(own), fineweb]);

    let mut pinned = preset("fineweb-edu");
    pinned.revision = Some("r".into());
    let given = "--corpus fineweb-edu --mix-corpus wikitext-2 --hf-revision r";
    assert_eq!(sources(given), [pinned, preset("wikitext-2")].map(Source::Hub));
}
