//! `nacrith grep`: searches archives and plain files as GNU grep would search the originals.
//!
//! ripgrep's searcher finds the lines. `syntax` turns POSIX patterns into its own, and `printer`
//! writes what GNU grep would.

mod colours;
mod flags;
mod pattern;
mod printer;
mod search;
mod syntax;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Parser;
pub use flags::Grep;
use pattern::Pattern;
use printer::Printer;
use search::Search;
use walkdir::WalkDir;

use crate::files::{Input, is_standard};
use crate::ui::{self, shown};

const FOUND: u8 = 0;
const NOT_FOUND: u8 = 1;
const TROUBLE: u8 = 2;

/// Runs the command, and gives its exit status. The first of `words` is its name.
pub fn run(words: Vec<OsString>) -> u8 {
    let outcome = Grep::try_parse_from(words).map_err(Into::into).and_then(search_all);
    outcome.unwrap_or_else(|error| if ui::exit_with(&error) == 0 { 0 } else { TROUBLE })
}

fn search_all(mut flags: Grep) -> Result<u8> {
    let patterns = flags.take_patterns()?;
    if flags.max_count == Some(0) && !flags.files_without_match {
        return Ok(NOT_FOUND);
    }
    let (out, colours) = search::output(&flags)?;
    let pattern = Pattern::new(&patterns, &flags, flags.only_matching || colours.is_some())?;
    let printer = Printer::new(&flags, &pattern, colours.unwrap_or_default(), out);
    let mut search = Search::new(&flags, &pattern, printer)?;
    let is_recursive = flags.recursive || flags.dereference_recursive;
    let operands: Vec<PathBuf> = match &flags.operands[..] {
        [] => vec![if is_recursive { "." } else { "-" }.into()],
        named => named.iter().map(PathBuf::from).collect(),
    };
    let (mut has_match, mut has_trouble) = (false, false);
    for operand in &operands {
        let is_folder = is_recursive && !is_standard(operand) && operand.is_dir();
        let shows_name =
            flags.with_filename || !flags.no_filename && (is_folder || operands.len() > 1);
        for file in files(operand, is_folder, &flags) {
            let outcome = file.and_then(|file| {
                search.file(&file, shows_name).with_context(|| Input::name_of(&file))
            });
            match outcome {
                Ok(true) if flags.quiet => return Ok(FOUND),
                Ok(is_found) => has_match |= is_found,
                Err(error) if search.has_lost_output() => return Err(error),
                Err(error) => {
                    has_trouble = true;
                    if !flags.no_messages {
                        ui::exit_with(&error);
                    }
                }
            }
        }
    }
    Ok(match (has_trouble, has_match) {
        (true, _) => TROUBLE,
        (false, true) => FOUND,
        (false, false) => NOT_FOUND,
    })
}

/// `operand` itself, or the regular files under it in order of name.
fn files(
    operand: &Path,
    is_folder: bool,
    flags: &Grep,
) -> Box<dyn Iterator<Item = Result<PathBuf>>> {
    if !is_folder {
        return Box::new([Ok(operand.to_owned())].into_iter());
    }
    // With no operand, names don't start with `./`.
    let prefix = if flags.operands.is_empty() { "." } else { "" };
    let entries =
        WalkDir::new(operand).follow_links(flags.dereference_recursive).sort_by_file_name();
    Box::new(entries.into_iter().filter_map(move |entry| match entry {
        Ok(entry) if !entry.file_type().is_file() => None,
        Ok(entry) => match entry.path().strip_prefix(prefix) {
            Ok(short) if !is_standard(short) => Some(Ok(short.to_owned())),
            _ => Some(Ok(entry.into_path())),
        },
        Err(error) => {
            let name = shown(error.path().unwrap_or(Path::new("")));
            Some(Err(anyhow::anyhow!(
                "{name}: {}",
                error.io_error().map_or(error.to_string(), ToString::to_string)
            )))
        }
    }))
}
