//! `--model` and `--device`, and the language model that they stand for.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Args, ValueHint};
use nacrith::Catalog;

use crate::extras::{Device, Model, on_device, open_model, open_or_pull_model};
use crate::ui::Ui;

/// The options that choose a language model, and where it runs.
#[derive(Args)]
pub struct ModelChoice {
    /// Code text with a language model, which is smaller and very slow: smollm2, gpt2,
    /// OWNER/NAME[@REVISION] on the Hub, a folder of safetensors, or a .gguf file
    #[arg(long, value_name = "NAME-OR-PATH", value_hint = ValueHint::AnyPath)]
    model: Option<PathBuf>,

    /// Where a language model runs: cpu, or opencl[:N[,N...]] for the GPUs that `model devices`
    /// lists. The archive is the same
    #[arg(long, value_name = "DEVICE", default_value = "cpu")]
    device: Device,
}

impl ModelChoice {
    /// The name or path that was given.
    pub fn name(&self) -> Option<&Path> {
        self.model.as_deref()
    }

    /// `catalog`, with its models on the chosen device.
    pub fn place(&self, catalog: Catalog) -> Catalog {
        on_device(catalog, &self.device)
    }

    /// For decompression, which never downloads.
    pub fn open(&self, catalog: &Catalog) -> Result<Option<Model>> {
        self.name().map(|name| open_model(name, catalog)).transpose()
    }

    /// For compression: a model that is not here, or is damaged, is pulled.
    pub fn open_or_pull(&self, catalog: &Catalog, ui: Ui) -> Result<Option<Model>> {
        if self.model.is_none() && self.device != Device::default() {
            ui.warn("--device has no effect without --model");
        }
        self.name().map(|name| open_or_pull_model(name, catalog, ui)).transpose()
    }
}
