//! The Python program's tables and archives.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use nacrith::classic::{self, Error, MAX_INPUT, NeededTable, Tables};
use nacrith::{Contents, Opener, Options};

use crate::extras::contents::ClassicContents;
use crate::files::Input;
use crate::ui::{Ui, shown};

/// The classic tables that were named, with their tokenizer.
pub struct ClassicTables(Tables);

impl ClassicTables {
    pub fn new(paths: &[PathBuf], tokenizer: Option<&str>, ui: Ui) -> Result<Self> {
        let tables = Tables::new(paths).on_ambiguous(move |path| warn_ambiguous(path, ui));
        Ok(Self(tokenizer.into_iter().fold(tables, Tables::tokenizer)))
    }

    /// Lets `opener` use these tables.
    pub fn attach(&self, opener: Opener) -> Opener {
        opener.classic_tables(self.0.clone())
    }

    /// Loads them now, so that a fault in them shows before any output is made.
    pub fn load(&self) -> Result<()> {
        Ok(self.0.load()?)
    }

    /// Gives the size of `input`, and its NC05 archive.
    pub fn compress(&self, input: &Input, options: &Options) -> Result<(u64, Vec<u8>)> {
        ensure!(input.metadata().is_none_or(|file| file.len() <= MAX_INPUT), Error::TooLarge);
        let mut original = Vec::new();
        input.file().take(MAX_INPUT + 1).read_to_end(&mut original)?;
        Ok((original.len() as u64, self.0.compress(&original, options)?))
    }
}

pub fn is_classic_table(wanted: &Path) -> bool {
    classic::is_table(wanted)
}

pub fn classic_contents(contents: &Contents) -> Option<ClassicContents> {
    let Contents::Classic(summary) = contents else { return None };
    let describe = |table: &NeededTable| {
        let state = if table.file.is_some() { "classic" } else { "classic, not found" };
        format!("{} ({state})", table.name.as_deref().unwrap_or("the first"))
    };
    Some(ClassicContents {
        format: summary.format.magic(),
        compressed: summary.compressed,
        original: summary.original,
        tables: summary.tables.iter().map(describe).collect(),
    })
}

/// Warns of a classic table that the Python program may read differently.
pub fn warn_ambiguous(table: &Path, ui: Ui) {
    ui.warn(format_args!(
        "{}: its 512th and 513th likeliest tokens tie, so archives may not pass between this \
         program and the Python one",
        shown(table)
    ));
}
