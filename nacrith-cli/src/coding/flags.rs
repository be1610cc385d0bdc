//! The options for coding.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::classic::ClassicOptions;
use super::names;
use crate::args::{
    Common, LevelFlags, LineRange, ModelChoice, TableChoice, parse_lines, parse_memory_limit,
    parse_range, parse_size, size_or_zero,
};

/// The options for coding.
#[derive(Args)]
pub struct Coding {
    /// Write to standard output
    #[arg(short = 'c', long, visible_alias = "to-stdout", conflicts_with = "output")]
    pub stdout: bool,

    /// Write to this file
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,

    /// Replace existing files, allow compressed data on a terminal, and with -dc copy other files
    #[arg(short, long)]
    pub force: bool,

    /// Keep each source, which is the default
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,

    /// Remove each source, once its output is on disk and has been compared with it
    #[arg(long)]
    pub rm: bool,

    /// Name archives with this suffix in place of .nac
    #[arg(short = 'S', long, value_name = ".SUF", allow_hyphen_values = true)]
    #[arg(value_parser = names::parse_suffix)]
    pub suffix: Option<String>,

    /// Ignored, as an archive never holds a name or a time
    #[arg(short = 'n', long)]
    no_name: bool,

    /// Stay under this much memory, tables aside, with fewer threads if need be, or else fail: a
    /// size, or a share such as 50%
    #[arg(short = 'M', long, value_name = "LIMIT", value_parser = parse_memory_limit)]
    pub memlimit: Option<u64>,

    /// The most input in one piece that can be read or recovered on its own
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub block_size: Option<u64>,

    /// Write out input that has waited this many milliseconds, once the pipe goes quiet
    #[arg(long, value_name = "MS")]
    pub flush_timeout: Option<u32>,

    /// Decompress only these bytes of the original. START: means all the rest
    #[arg(long, value_name = "START:LENGTH", value_parser = parse_range)]
    pub range: Option<Range<u64>>,

    /// Decompress only these lines, counted from 1. FIRST: means all the rest, and -N: the last N
    #[arg(long, value_name = "FIRST:COUNT", value_parser = parse_lines)]
    #[arg(allow_hyphen_values = true, conflicts_with = "range")]
    pub lines: Option<LineRange>,

    /// Fail rather than decompress more than this from one file
    #[arg(long, value_name = "SIZE", value_parser = size_or_zero)]
    pub max_output: Option<u64>,

    /// Decompress what is not damaged, and report the bytes that are lost
    #[arg(long, conflicts_with_all = ["range", "lines"])]
    pub recover: bool,

    #[command(flatten)]
    pub level: LevelFlags,

    #[command(flatten)]
    pub tables: TableChoice,

    #[command(flatten)]
    pub model: ModelChoice,

    #[command(flatten)]
    pub classic: ClassicOptions,
}

impl Coding {
    /// Whether only a part of the original is asked for.
    pub fn is_partial(&self) -> bool {
        self.range.is_some() || self.lines.is_some()
    }
}

/// The arguments of `compress` and `decompress`.
#[derive(Args)]
pub struct OneFile {
    /// The file to read, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    input: PathBuf,

    /// The file to write, or - [default: INPUT.nac]
    #[arg(value_name = "OUTPUT", value_hint = ValueHint::FilePath)]
    #[arg(conflicts_with_all = ["output", "stdout"])]
    destination: Option<PathBuf>,

    #[command(flatten)]
    coding: Coding,
}

impl OneFile {
    pub fn run(
        mut self,
        command: fn(&[PathBuf], &Coding, Common) -> Result<()>,
        common: Common,
    ) -> Result<()> {
        self.coding.output = self.destination.or(self.coding.output);
        command(&[self.input], &self.coding, common)
    }
}
