//! `--table` and `--tables-dir`, and the tables that they stand for.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueHint};
use nacrith::{Catalog, Table, TableId};

use crate::extras::is_classic_table;
use crate::ui::{Ui, shown};

/// The options that choose tables.
#[derive(Args)]
pub struct TableChoice {
    /// Use this table: a file, or a name or id from `table list`. Repeat it to let several compete
    #[arg(long = "table", value_name = "FILE-OR-NAME", value_hint = ValueHint::FilePath)]
    tables: Vec<PathBuf>,

    /// Use every .npz table in this folder
    #[arg(long = "tables-dir", visible_alias = "trigrams-dir", value_name = "DIR")]
    #[arg(value_hint = ValueHint::DirPath)]
    folders: Vec<PathBuf>,
}

/// The tables that a command works with.
pub struct Chosen {
    /// The native tables that were named, checked against their ids.
    pub native: Vec<Table>,
    /// The classic tables that were named. They are not loaded yet.
    pub classic: Vec<PathBuf>,
    /// Where the installed tables are.
    pub catalog: Catalog,
}

impl TableChoice {
    /// Finds the tables that the options name. One that is missing or damaged is an error.
    pub fn open(&self) -> Result<Chosen> {
        let mut wanted = self.tables.clone();
        for folder in &self.folders {
            let name = shown(folder);
            fs::read_dir(folder).with_context(|| format!("cannot read the folder {name}"))?;
            let files = Catalog::default().tables_at(folder).table_files();
            let files = files.collect::<Result<Vec<_>, _>>()?;
            ensure!(!files.is_empty(), "{name}: the folder has no .npz table");
            wanted.extend(files);
        }
        let catalog = Catalog::from_env();
        let (classic, native): (_, Vec<_>) =
            wanted.into_iter().partition(|path| is_classic_table(path));
        let native = native.iter().map(|name| catalog.open_table(name));
        let native = native.collect::<Result<Vec<_>, _>>()?;
        Ok(Chosen { native, classic, catalog })
    }
}

impl Chosen {
    /// For compression: if no table was named, the English one competes with all installed ones.
    pub fn or_default(mut self, ui: Ui) -> Self {
        if self.native.is_empty() && self.classic.is_empty() {
            self.native = self.sound_installed(ui);
            self.native.push(Table::english());
        }
        self
    }

    /// The installed tables that match their ids. Each of the others gets a warning.
    pub fn sound_installed(&self, ui: Ui) -> Vec<Table> {
        let verified = self.catalog.tables().map(|table| {
            let table = table?;
            table.verify()?;
            Ok(table)
        });
        verified.filter_map(|table| table.map_err(|problem| ui.skip(&problem)).ok()).collect()
    }

    /// The table with this id, if it is here.
    pub fn find(&self, id: TableId) -> Option<Table> {
        let given = Table::embedded().iter().chain(&self.native).find(|table| table.id() == id);
        given.cloned().or_else(|| self.catalog.table_with_id(id))
    }

    /// An id as it is shown to the user: with the table's name, if the table is here.
    pub fn describe(&self, id: TableId) -> String {
        match self.find(id) {
            Some(table) => format!("{} ({id})", table.name()),
            None => format!("{id} (not found)"),
        }
    }

    /// The files of the named and installed tables, which must be neither replaced nor removed.
    pub fn files(&self) -> Vec<PathBuf> {
        let native = self.native.iter().filter_map(Table::path).map(PathBuf::from);
        native.chain(self.classic.clone()).chain(self.catalog.table_files().flatten()).collect()
    }
}
