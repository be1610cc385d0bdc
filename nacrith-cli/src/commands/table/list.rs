//! `nacrith table list`.

use anyhow::Result;
use indicatif::HumanBytes;
use nacrith::{Catalog, Table};

use crate::ui::{self, Ui, place};

pub fn run(ui: Ui) -> Result<()> {
    let catalog = Catalog::from_env();
    let installed = catalog.tables().chain(catalog.retired_tables());
    let installed =
        installed.filter_map(|table| table.map_err(|error| ui.skip(&error.into())).ok());
    let mut rows = vec![["name", "id", "size", "place"].map(String::from)];
    for table in Table::embedded().iter().cloned().chain(installed) {
        let size = HumanBytes(table.size()).to_string();
        rows.push([table.name().to_owned(), table.id().to_string(), size, place(&table)]);
    }
    ui::print(ui::columns(&rows, &[2]))
}
