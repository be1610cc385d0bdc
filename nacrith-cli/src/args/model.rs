//! `--model`, and the language model that it stands for.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Args, ValueHint};
use nacrith::Catalog;

use crate::extras::{Model, open_model, open_or_pull_model};
use crate::ui::Ui;

/// The option that chooses a language model.
#[derive(Args)]
pub struct ModelChoice {
    /// Code text with a language model, which is smaller and very slow: smollm2, gpt2,
    /// OWNER/NAME[@REVISION] on the Hub, a folder of safetensors, or a .gguf file
    #[arg(long, value_name = "NAME-OR-PATH", value_hint = ValueHint::AnyPath)]
    model: Option<PathBuf>,
}

impl ModelChoice {
    /// The name or path that was given.
    pub fn name(&self) -> Option<&Path> {
        self.model.as_deref()
    }

    /// For decompression, which never downloads.
    pub fn open(&self, catalog: &Catalog) -> Result<Option<Model>> {
        self.name().map(|name| open_model(name, catalog)).transpose()
    }

    /// For compression: a model that is not here, or is damaged, is pulled.
    pub fn open_or_pull(&self, catalog: &Catalog, ui: Ui) -> Result<Option<Model>> {
        self.name().map(|name| open_or_pull_model(name, catalog, ui)).transpose()
    }
}
