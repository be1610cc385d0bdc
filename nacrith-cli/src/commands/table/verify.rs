//! `nacrith table verify`.

use std::path::PathBuf;

use anyhow::Result;
use nacrith::classic::is_table as is_classic;
use nacrith::{Catalog, Table};

use super::classic;
use crate::ui::{self, Ui, place};

pub fn run(wanted: &[PathBuf], ui: Ui) -> Result<()> {
    let catalog = Catalog::from_env();
    if wanted.is_empty() {
        let installed = catalog.tables().chain(catalog.retired_tables());
        let all = Table::embedded().iter().cloned().map(Ok).chain(installed);
        return ui::for_each(all, |table| verify(&table?, ui));
    }
    ui::for_each(wanted, |wanted| {
        if is_classic(wanted) {
            classic::verify(wanted, ui)
        } else {
            verify(&catalog.find_table(wanted)?, ui)
        }
    })
}

fn verify(table: &Table, ui: Ui) -> Result<()> {
    table.verify()?;
    ui.status(format_args!("{} ({}, {}): ok", table.name(), table.id(), place(table)));
    Ok(())
}
