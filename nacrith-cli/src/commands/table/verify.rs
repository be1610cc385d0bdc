//! `nacrith table verify`.

use std::path::PathBuf;

use anyhow::Result;
use nacrith_core::Table;

use super::place;
use crate::tables::{self, Found};
use crate::ui::{self, Ui};

pub fn run(wanted: &[PathBuf], ui: Ui) -> Result<()> {
    let mut opened: Vec<_> = wanted.iter().map(|wanted| tables::find(wanted)).collect();
    if wanted.is_empty() {
        let Found { tables, problems } = tables::installed();
        opened.extend(Table::embedded().iter().cloned().chain(tables).map(Ok));
        opened.extend(problems.into_iter().map(Err));
    }
    ui::for_each(opened, |table| {
        let table = table?;
        table.verify()?;
        ui.status(format_args!("{} ({}, {}): ok", table.name(), table.id(), place(&table)));
        Ok(())
    })
}
