//! A mistyped subcommand, which would otherwise be taken for the name of a file, and zstd's options
//! for dictionaries.

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Result, bail};
use clap::Command;

use super::words::{Kind, classify, first_operand};
use crate::ui::shown;

/// A word may differ from a command's name by one edit for each so many letters of the name.
const LETTERS_PER_EDIT: usize = 4;
/// A word of this many letters may also be the start of a name, as `bench` is.
const SHORTEST_PREFIX: usize = 4;

/// Fails if the first of the operands in `words` names no file, and is close to a command's name.
pub fn check(root: &Command, words: &[OsString]) -> Result<()> {
    let Some(word) = first_operand(root, words).map(|at| Path::new(&words[at])) else {
        return Ok(());
    };
    if root.find_subcommand(word).is_none()
        && word.symlink_metadata().is_err()
        && let Some(name) = word.to_str().and_then(|word| nearest(root, word))
    {
        bail!("{}: no such file or command; did you mean `nacrith {name}`?", shown(word));
    }
    Ok(())
}

/// Fails on one of zstd's options for dictionaries, and says what takes its place.
pub fn check_options(root: &Command, words: &[OsString]) -> Result<()> {
    for (at, kind) in classify(root, words) {
        let word = words[at].to_string_lossy();
        match kind {
            Kind::Long if word.starts_with("--train") => {
                bail!(
                    "{word}: a table takes a dictionary's place, and `nacrith build-table` makes one"
                )
            }
            Kind::Shorts { flags } if word[1..1 + flags].contains('D') => {
                bail!("-D: a table takes a dictionary's place; give it with --table")
            }
            _ => {}
        }
    }
    Ok(())
}

fn nearest<'a>(root: &'a Command, word: &str) -> Option<&'a str> {
    if word.contains(['.', '/']) {
        return None;
    }
    let word = word.to_lowercase();
    let edits = |name: &&str| strsim::damerau_levenshtein(&word, name);
    let is_close = |name: &&str| {
        edits(name) <= name.len() / LETTERS_PER_EDIT
            || (word.len() >= SHORTEST_PREFIX && name.starts_with(&word))
    };
    root.get_subcommands().map(Command::get_name).filter(is_close).min_by_key(edits)
}
