//! `nacrith table ...`.

mod classic;
mod info;
mod install;
mod list;
mod remove;
mod verify;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Subcommand, ValueHint};
use nacrith::classic::is_table as is_classic;

use crate::args::Common;

#[derive(Subcommand)]
pub enum Command {
    /// List the embedded and installed tables
    List,
    /// Show a table's id and size, and what it was built from
    Info {
        /// A file, or a name or id from `table list`
        #[arg(value_name = "FILE-OR-NAME", value_hint = ValueHint::FilePath)]
        table: PathBuf,
        /// Print exact values as JSON, for programs
        #[arg(long)]
        json: bool,
    },
    /// Check the content of tables against their ids
    Verify {
        /// Files, names or ids [default: all that are embedded or installed]
        #[arg(value_name = "FILE-OR-NAME", value_hint = ValueHint::FilePath)]
        tables: Vec<PathBuf>,
    },
    /// Make a native table from one of the Python program's
    Convert(classic::Convert),
    /// Copy a table to your data folder, where it is found with no option
    Install(install::Install),
    /// Delete an installed table. Archives made with it can't be opened without it
    Remove {
        /// A name or id from `table list`
        name: String,
    },
}

impl Command {
    pub fn run(self, common: Common) -> Result<()> {
        let ui = common.ui();
        match self {
            Self::List => list::run(ui),
            Self::Info { table, json } if is_classic(&table) => classic::info(&table, json, ui),
            Self::Info { table, json } => info::run(&table, json),
            Self::Verify { tables } => verify::run(&tables, ui),
            Self::Convert(convert) => convert.run(common),
            Self::Install(install) => install.run(ui),
            Self::Remove { name } => remove::run(&name, ui),
        }
    }
}
