//! Loading classic tables, and the tokenizer that they need.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use nacrith_build::hub::tokenizer_file;
use nacrith_classic::{Table, Tokenizer};

use crate::ui::{Ui, shown};

pub struct Kit {
    pub paths: Vec<PathBuf>,
    pub tables: Vec<Table>,
    pub tokenizer: Tokenizer,
}

impl Kit {
    /// Loads one or more tables, and `tokenizer` or else the one that they name.
    pub fn load(paths: &[PathBuf], tokenizer: Option<&str>, ui: Ui) -> Result<Self> {
        let tables = paths.iter().map(|path| open_table(path, ui)).collect::<Result<Vec<_>>>()?;
        let named = tables[0].tokenizer_name();
        for (path, table) in paths.iter().zip(&tables) {
            let (first, this) = (shown(&paths[0]), shown(path));
            ensure!(
                table.tokenizer_name() == named,
                "{first} and {this} name different tokenizers"
            );
        }
        let file = match tokenizer {
            Some(given) => tokenizer_file(given)?,
            None => tokenizer_file(named)
                .context("cannot get the table's tokenizer, which --tokenizer can give")?,
        };
        Ok(Self { paths: paths.to_vec(), tables, tokenizer: Tokenizer::open(file)? })
    }
}

/// Loads a table, and warns if the Python program may read it differently.
pub fn open_table(path: &Path, ui: Ui) -> Result<Table> {
    let table = Table::open(path)?;
    if table.is_ambiguous() {
        ui.warn(format_args!(
            "{}: its 512th and 513th likeliest tokens tie, so archives may not pass between \
             this program and the Python one",
            shown(path)
        ));
    }
    Ok(table)
}
