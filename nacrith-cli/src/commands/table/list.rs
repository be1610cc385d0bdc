//! `nacrith table list`.

use anyhow::Result;
use indicatif::HumanBytes;
use nacrith_core::Table;

use super::place;
use crate::tables;
use crate::ui::{self, Ui};

pub fn run(ui: Ui) -> Result<()> {
    let installed = tables::installed();
    installed.warn(ui);
    let mut rows = vec![["name", "id", "size", "place"].map(String::from)];
    for table in Table::embedded().iter().chain(&installed.tables) {
        let size = HumanBytes(table.size()).to_string();
        rows.push([table.name().to_owned(), table.id().to_string(), size, place(table)]);
    }
    ui::print(ui::columns(&rows, &[2]))
}
