//! The options for the Python program's archives and tables.

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum, ValueHint};

use crate::args::Chosen;
use crate::extras::{ClassicTables, require};
use crate::ui::{Ui, shown};

/// The options for the Python program's formats.
#[derive(Args)]
pub struct ClassicOptions {
    /// The format to write [default: nac, or nc05 if every table given is classic]
    #[arg(long)]
    format: Option<Written>,

    /// For classic tables: a tokenizer.json, or a model on the Hub [default: the one they name]
    #[arg(long, value_name = "NAME-OR-FILE", value_hint = ValueHint::FilePath)]
    pub tokenizer: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Written {
    /// The native format
    Nac,
    /// The Python program's, which needs classic tables
    Nc05,
}

impl ClassicOptions {
    /// The classic tables that were named, with their tokenizer.
    pub fn tables(&self, named: &Chosen, ui: Ui) -> Result<ClassicTables> {
        ClassicTables::new(&named.classic, self.tokenizer.as_deref(), ui)
    }

    /// Whether to write NC05 with the tables that were named. Those of the other kind are skipped.
    pub fn wants_nc05(&self, named: &Chosen, ui: Ui) -> Result<bool> {
        let (has_native, has_classic) = (!named.native.is_empty(), !named.classic.is_empty());
        if self.format == Some(Written::Nc05) {
            require("--format nc05")?;
            ensure!(
                has_classic,
                "--format nc05 needs a classic table, from --table or --trigrams-dir"
            );
            for table in &named.native {
                ui.warn(format_args!(
                    "{}: a native table, which NC05 can't use; skipped",
                    table.name()
                ));
            }
            return Ok(true);
        }
        if has_classic && !has_native && self.format.is_none() {
            ui.status(
                "nacrith: writing NC05, as the tables are classic; see `nacrith table convert`",
            );
            return Ok(true);
        }
        for path in &named.classic {
            let problem = format!(
                "{}: a classic table, which `nacrith table convert` can make native",
                shown(path)
            );
            ensure!(has_native, problem);
            ui.warn(format_args!("{problem}; skipped"));
        }
        Ok(false)
    }
}
