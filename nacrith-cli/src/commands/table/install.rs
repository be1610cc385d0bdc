//! `nacrith table install`.

use std::fs;
use std::path::{PathBuf, is_separator};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueHint};
use nacrith_core::Table;

use crate::files::{Input, Output, Policy, pump};
use crate::tables::{self, EXTENSION};
use crate::ui::{Ui, shown};

#[derive(Args)]
pub struct Install {
    /// The table's file
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,

    /// The name to give it [default: the file's, without .npz]
    #[arg(long)]
    name: Option<String>,

    /// Replace a different table of that name. Archives made with it can't be opened without it
    #[arg(short, long)]
    force: bool,
}

impl Install {
    pub fn run(self, ui: Ui) -> Result<()> {
        let table = Table::open(&self.file)?;
        table.verify()?;
        let name = self.name.as_deref().unwrap_or(table.name());
        check_name(name)?;
        let folder = tables::user_folder().context("no data folder: set HOME or XDG_DATA_HOME")?;
        let path = folder.join(format!("{name}.{EXTENSION}"));
        let (id, place) = (table.id(), shown(&path));

        if Table::open(&path).is_ok_and(|old| old.id() == id && old.verify().is_ok()) {
            ui.status(format_args!("{name} ({id}) is already installed as {place}"));
            return Ok(());
        }
        ensure!(
            self.force || !path.exists(),
            "{place} is a different table, which archives may need; use --name, or -f to replace it"
        );
        fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", shown(&folder)))?;
        let input = Input::open(&self.file).with_context(|| shown(&self.file))?;
        let policy = Policy { force: self.force, durable: true, source: Some(&input), in_use: &[] };
        let mut output = Output::create(&path, policy)?;
        pump(input.reader(), &mut output)?;
        output.finish(ui)?;
        ui.status(format_args!("installed {name} ({id}) as {place}"));
        Ok(())
    }
}

/// Refuses a name by which `--table` could not find the table.
fn check_name(name: &str) -> Result<()> {
    let is_plain = !name.is_empty()
        && !name.starts_with('.')
        && !name.contains(is_separator)
        && !tables::has_extension(name.as_ref());
    ensure!(is_plain, "`{name}` can't name a table; give a plain word with --name");
    ensure!(
        Table::embedded().iter().all(|table| table.name() != name),
        "`{name}` is the name of an embedded table; choose another with --name"
    );
    Ok(())
}
