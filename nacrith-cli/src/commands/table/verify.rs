//! `nacrith table verify`.

use std::path::PathBuf;

use anyhow::Result;
use nacrith_core::Table;

use super::{classic, is_classic, place};
use crate::tables::{self, Found};
use crate::ui::{self, Ui};

pub fn run(wanted: &[PathBuf], ui: Ui) -> Result<()> {
    if wanted.is_empty() {
        let Found { tables, problems, .. } = tables::installed();
        let opened = Table::embedded().iter().cloned().chain(tables).map(Ok);
        return ui::for_each(opened.chain(problems.into_iter().map(Err)), |table| {
            verify(&table?, ui)
        });
    }
    ui::for_each(wanted, |wanted| {
        if is_classic(wanted) {
            classic::verify(wanted, ui)
        } else {
            verify(&tables::find(wanted)?, ui)
        }
    })
}

fn verify(table: &Table, ui: Ui) -> Result<()> {
    table.verify()?;
    ui.status(format_args!("{} ({}, {}): ok", table.name(), table.id(), place(table)));
    Ok(())
}
