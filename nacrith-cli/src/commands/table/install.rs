//! `nacrith table install`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use clap::{Args, ValueHint};
use nacrith::hub::Address;
use nacrith::lm::Stage;
use nacrith::{Catalog, CatalogError, IfTaken, Installed};

use crate::extras::{PullBar, hub};
use crate::ui::{Ui, place, shown};

#[derive(Args)]
pub struct Install {
    /// The table's file, or hf:OWNER/NAME[@REVISION]/FILE.npz on the Hugging Face Hub
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,

    /// The name to give it [default: the file's, without .npz]
    #[arg(long)]
    name: Option<String>,

    /// Replace a different table of that name. It is kept as NAME.ID, for the archives that need it
    #[arg(short, long)]
    force: bool,
}

impl Install {
    pub fn run(self, ui: Ui) -> Result<()> {
        let text = self.file.to_str().filter(|_| !self.file.exists()).unwrap_or_default();
        let Some(address) = Address::parse(text)? else { return self.install(&self.file, ui) };
        let (hub, mut bar) = (hub(ui)?, PullBar::new(ui));
        let file = address.fetch(&hub, |now| bar.show(Stage::Downloading(address.path, now)))?;
        drop(bar);
        self.install(&file.path, ui).with_context(|| shown(&self.file))
    }

    fn install(&self, file: &Path, ui: Ui) -> Result<()> {
        let if_taken = if self.force { IfTaken::Retire } else { IfTaken::Refuse };
        let installed = Catalog::from_env().install_table(file, self.name.as_deref(), if_taken);
        let Installed { table, was_present, retired, .. } = installed.map_err(with_hint)?;
        let (name, id, place) = (table.name(), table.id(), place(&table));
        let state = if was_present { "already installed" } else { "installed" };
        ui.status(format_args!("{name} ({id}) is {state} as {place}"));
        if let Some(old) = retired {
            let name = shown(Path::new(old.name()));
            ui.status(format_args!(
                "the table that it replaced is kept for decompression, as {name}"
            ));
        }
        Ok(())
    }
}

fn with_hint(error: CatalogError) -> anyhow::Error {
    match error {
        CatalogError::NameTaken { .. } => anyhow!("{error}; use --name, or -f to replace it"),
        CatalogError::InvalidName { .. } | CatalogError::Embedded { .. } => {
            anyhow!("{error}; choose another with --name")
        }
        other => other.into(),
    }
}
