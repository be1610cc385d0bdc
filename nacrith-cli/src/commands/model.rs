//! `nacrith model ...`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Subcommand, ValueHint};
use indicatif::{HumanBytes, HumanCount};
use nacrith::Catalog;
use nacrith::lm::{Device, DeviceFault, Entry, PRESETS, Store};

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
    /// List the devices that --device can choose
    Devices,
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
        match self {
            Self::Pull { model } => {
                let model = pull(&model, &catalog, ui)?;
                ui.say(format_args!("{} ({}) is ready", model.origin(), model.id()));
                Ok(())
            }
            Self::List => list(&catalog.models()?),
            Self::Devices => devices(ui),
            Self::Info { name } => info(&catalog.models()?.entry(&name)?, ui),
            Self::Remove { name } => {
                let store = catalog.models()?;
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

fn devices(ui: Ui) -> Result<()> {
    let found = Device::list()?;
    let mut rows = vec![["device", "kind", "memory", "name", "driver"].map(String::from)];
    rows.push(["cpu", "CPU", "-", "the built-in engine", "-"].map(String::from));
    for (number, info) in found.iter().enumerate() {
        let device = Device::OpenCl(vec![number]).to_string();
        if !info.claims_exactness {
            ui.warn(format_args!("{device} can't be used, as its driver has no exact arithmetic"));
        }
        let kind = if info.is_gpu { "GPU" } else { "other" }.to_owned();
        let memory = HumanBytes(info.memory).to_string();
        rows.push([device, kind, memory, info.name.clone(), info.driver.clone()]);
    }
    if found.is_empty() {
        ui.warn(format_args!("OpenCL: {}", DeviceFault::NoDriver));
    }
    ui::print(ui::columns(&rows, &[2]))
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
