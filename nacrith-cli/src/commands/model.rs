//! `nacrith model ...`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Subcommand, ValueHint};
use indicatif::{HumanBytes, HumanCount};
use nacrith::Catalog;
use nacrith::lm::{Entry, PRESETS, Store};

use crate::args::Common;
use crate::extras::{pull, show_warnings};
use crate::ui::{self, Ui, shown};

#[derive(Subcommand)]
pub enum Command {
    /// Download a language model and prepare it, so that --model and -d find it
    Pull {
        /// smollm2, smollm2-360m, gpt2, distilgpt2, OWNER/NAME[@REVISION] on the Hub, a folder of
        /// safetensors, or a .gguf file
        #[arg(value_name = "NAME-OR-PATH", value_hint = ValueHint::AnyPath)]
        #[arg(default_value = PRESETS[0].name)]
        model: PathBuf,
    },
    /// List the prepared models
    List,
    /// Check a prepared model against its id, and describe it
    Info {
        /// A name or id from `model list`
        name: String,
    },
    /// Delete a prepared model. Archives made with it can't be opened until it is pulled again
    Remove {
        /// A name or id from `model list`
        name: String,
    },
}

impl Command {
    pub fn run(self, common: Common) -> Result<()> {
        let (catalog, ui) = (Catalog::from_env(), common.ui());
        let store = catalog.models()?;
        match self {
            Self::Pull { model } => {
                let model = pull(&model, &catalog, ui)?;
                ui.say(format_args!("{} ({}) is ready", model.origin(), model.id()));
                Ok(())
            }
            Self::List => list(&store),
            Self::Info { name } => info(&store.entry(&name)?, ui),
            Self::Remove { name } => {
                let entry = store.entry(&name)?;
                store.remove(&entry)?;
                let (names, id) = (names(&entry), entry.id);
                ui.warn(format_args!(
                    "removed {names} ({id}); archives made with it need it back to open"
                ));
                Ok(())
            }
        }
    }
}

fn list(store: &Store) -> Result<()> {
    let mut rows = vec![["id", "size", "name"].map(String::from)];
    for entry in store.list() {
        rows.push([entry.id.to_string(), HumanBytes(entry.bytes).to_string(), names(&entry)]);
    }
    ui::print(ui::columns(&rows, &[1]))
}

fn info(entry: &Entry, ui: Ui) -> Result<()> {
    let model = entry.open()?;
    show_warnings(&model, ui);
    let shape = model.shape();
    let rows = [
        ("name", names(entry)),
        ("id", entry.id.to_string()),
        ("size", HumanBytes(entry.bytes).to_string()),
        ("place", shown(&entry.path)),
        ("family", shape.family.name().to_owned()),
        ("parameters", HumanCount(shape.parameters()).to_string()),
        ("layers", shape.layers.to_string()),
        ("width", shape.width.to_string()),
        ("heads", format!("{}, with {} for keys and values", shape.heads, shape.kv_heads)),
        ("tokens", shape.vocabulary.to_string()),
        ("positions", shape.positions.to_string()),
    ];
    ui::print(ui::columns(&rows.map(|(key, value)| [key.to_owned(), value]), &[]))
}

fn names(entry: &Entry) -> String {
    let names: Vec<_> = entry.origins.iter().map(ToString::to_string).collect();
    if names.is_empty() { "-".to_owned() } else { names.join(", ") }
}
