//! The options of `nacrith grep`, which are GNU grep's.

use std::ffi::OsString;
use std::io::Read;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{ArgAction, ColorChoice, Parser, ValueHint};

use crate::args::{ModelChoice, TableChoice, parse_memory_limit};
use crate::files::Input;

/// Search archives and plain files, as grep would search the originals
#[derive(Parser)]
#[command(name = "grep", bin_name = "nacrith grep", max_term_width = 100)]
#[command(disable_help_flag = true, args_override_self = true)]
#[command(override_usage = "nacrith grep [OPTIONS] PATTERN [FILE...]")]
#[command(
    after_help = "The exit status is 0 if a line is selected, 1 if none is, and 2 after an error."
)]
pub struct Grep {
    /// The pattern, unless -e or -f gives it, and then the files. With none, or -, standard input
    #[arg(value_name = "PATTERN-AND-FILES", value_hint = ValueHint::AnyPath)]
    pub operands: Vec<OsString>,

    /// Search for this pattern too
    #[arg(short = 'e', long = "regexp", value_name = "PATTERN", allow_hyphen_values = true)]
    patterns: Vec<OsString>,
    /// Search for the patterns in this file, one to a line
    #[arg(short = 'f', long = "file", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pattern_files: Vec<PathBuf>,

    /// Patterns are basic regular expressions, which is the default
    #[arg(short = 'G', long, group = "syntax")]
    basic_regexp: bool,
    /// Patterns are extended regular expressions
    #[arg(short = 'E', long, group = "syntax")]
    pub extended_regexp: bool,
    /// Patterns are plain strings
    #[arg(short = 'F', long, group = "syntax")]
    pub fixed_strings: bool,
    /// Patterns are like Perl's, without look-around or back-references
    #[arg(short = 'P', long, group = "syntax")]
    pub perl_regexp: bool,

    /// Ignore case
    #[arg(short, long, short_alias = 'y')]
    pub ignore_case: bool,
    /// Select the lines that don't match
    // In the manual page, this id keeps the other commands' -v from being added beside it.
    #[arg(id = "verbose", short = 'v', long = "invert-match")]
    pub invert: bool,
    /// Match only whole words
    #[arg(short, long)]
    pub word_regexp: bool,
    /// Match only whole lines
    #[arg(short = 'x', long)]
    pub line_regexp: bool,
    /// Stop after this many selected lines in each file
    #[arg(short, long, value_name = "N")]
    pub max_count: Option<u64>,

    /// Print each line's number
    #[arg(short = 'n', long)]
    pub line_number: bool,
    /// Print each line's offset in the original
    #[arg(short, long)]
    pub byte_offset: bool,
    /// Print the file's name, even for one file
    #[arg(short = 'H', long, overrides_with = "no_filename")]
    pub with_filename: bool,
    /// Print no file's name
    #[arg(short = 'h', long)]
    pub no_filename: bool,
    /// Print a NUL after each file's name
    #[arg(short = 'Z', long)]
    pub null: bool,
    /// Print only the parts that match
    #[arg(short, long)]
    pub only_matching: bool,
    /// Print only how many lines are selected in each file
    #[arg(short, long)]
    pub count: bool,
    /// Print only the names of the files that have a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    pub files_with_matches: bool,
    /// Print only the names of the files that have none
    #[arg(short = 'L', long)]
    pub files_without_match: bool,
    /// Print nothing, and stop at the first selected line
    #[arg(short, long, alias = "silent")]
    pub quiet: bool,
    /// Don't report the files that can't be read
    #[arg(short = 's', long)]
    pub no_messages: bool,

    /// Print this many lines after each selected one
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<usize>,
    /// Print this many lines before each selected one
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<usize>,
    /// Print this many lines on both sides
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<usize>,
    /// Print no `--` between groups of lines
    #[arg(long)]
    pub no_group_separator: bool,
    /// When to colour the output, as GREP_COLORS says
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "never")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    pub color: ColorChoice,
    /// Write each line at once
    #[arg(long)]
    pub line_buffered: bool,

    /// Print the lines of binary files too
    #[arg(short = 'a', long)]
    pub text: bool,
    /// Take binary files to have no match
    #[arg(short = 'I')]
    pub skip_binary: bool,
    /// Search each file under the folders that are named, or under the current one
    #[arg(short, long)]
    pub recursive: bool,
    /// The same, following symbolic links
    #[arg(short = 'R', long)]
    pub dereference_recursive: bool,

    #[command(flatten)]
    pub tables: TableChoice,
    #[command(flatten)]
    pub model: ModelChoice,
    /// Decode on this many threads; the default, 0, is one for each core
    #[arg(short = 'T', long, value_name = "N", value_parser = clap::value_parser!(u16).range(0..=256))]
    pub threads: Option<u16>,
    /// Decode in this much memory, or else fail
    #[arg(short = 'M', long, value_name = "LIMIT", value_parser = parse_memory_limit)]
    pub memlimit: Option<u64>,
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,
}

impl Grep {
    /// Every pattern, each of one line. If it is the first operand, it is taken from those.
    pub fn take_patterns(&mut self) -> Result<Vec<Vec<u8>>> {
        if self.patterns.is_empty() && self.pattern_files.is_empty() {
            ensure!(!self.operands.is_empty(), "grep needs a pattern; see `nacrith grep --help`");
            self.patterns.push(self.operands.remove(0));
        }
        let mut lists: Vec<_> =
            self.patterns.iter().map(|one| one.as_encoded_bytes().to_vec()).collect();
        for path in &self.pattern_files {
            let mut list = Vec::new();
            let read =
                Input::open(path).and_then(|input| Ok(input.file().read_to_end(&mut list)?));
            if read.with_context(|| Input::name_of(path))? > 0 {
                list.pop_if(|last| *last == b'\n');
                lists.push(list);
            }
        }
        Ok(lists
            .iter()
            .flat_map(|list| list.split(|&byte| byte == b'\n'))
            .map(<[u8]>::to_vec)
            .collect())
    }

    /// Whether the selected lines, or parts of them, are printed.
    pub fn prints_lines(&self) -> bool {
        !(self.count || self.stops_at_first())
    }

    /// Whether one selected line is all that has to be known of a file.
    pub fn stops_at_first(&self) -> bool {
        self.quiet || self.files_with_matches || self.files_without_match
    }

    /// The lines to print before and after a selected one, if any option asks for context.
    pub fn context(&self) -> Option<(usize, usize)> {
        let (before, after) =
            (self.before_context.or(self.context), self.after_context.or(self.context));
        (before.or(after).is_some() && self.prints_lines())
            .then(|| (before.unwrap_or(0), after.unwrap_or(0)))
    }
}
