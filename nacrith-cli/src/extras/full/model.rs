//! Opening and pulling language models.

use std::path::Path;

use anyhow::{Result, anyhow};
pub use nacrith::lm::{Device, Model};
use nacrith::lm::{Error, Hub, PRESETS};
use nacrith::{Catalog, ModelId, hub};

use super::pull::PullBar;
use crate::ui::hints::WITHOUT_DEVICE;
use crate::ui::{Ui, how_to_get_model, shown};

pub fn on_device(catalog: Catalog, device: &Device) -> Catalog {
    catalog.device(device.clone())
}

/// Opens a model that is on this machine.
pub fn open_model(name: &Path, catalog: &Catalog) -> Result<Model> {
    catalog.open_model(name).map_err(|error| with_suggestion(error, name))
}

/// Opens a model, and first pulls it if it is not here or is damaged.
pub fn open_or_pull_model(name: &Path, catalog: &Catalog, ui: Ui) -> Result<Model> {
    let mut bar = PullBar::new(ui);
    catalog
        .open_or_pull_model(name, || hub(ui), move |stage| bar.show(stage))
        .inspect(|model| show_warnings(model, ui))
        .map_err(|error| with_suggestion(error, name))
}

/// Downloads and prepares a model, with a progress bar.
pub fn pull(name: &Path, catalog: &Catalog, ui: Ui) -> Result<Model> {
    let (hub, mut bar) = (hub(ui)?, PullBar::new(ui));
    catalog
        .models()?
        .pull(name, &hub, move |stage| bar.show(stage))
        .inspect(|model| show_warnings(model, ui))
        .map_err(|error| with_suggestion(error, name))
}

/// Says why a model will compress less well than it could.
pub fn show_warnings(model: &Model, ui: Ui) {
    let name = shown(Path::new(&model.origin().to_string()));
    model.warnings().iter().for_each(|warning| ui.warn(format_args!("{name}: {warning}")));
}

pub fn has_model(id: ModelId, catalog: &Catalog) -> bool {
    catalog.models().is_ok_and(|store| store.entry(&id.to_string()).is_ok())
}

/// The Hub that the environment describes, with its warnings shown.
pub fn hub(ui: Ui) -> hub::Result<Hub> {
    let mut hub = Hub::from_env()?;
    hub.notify = std::sync::Arc::new(move |message| ui.warn(message));
    Ok(hub)
}

/// Adds the preset that `name` may be a slip for.
fn with_suggestion(error: Error, name: &Path) -> anyhow::Error {
    if matches!(error, Error::Device { .. }) {
        return with_hint(error);
    }
    let typed = name.to_string_lossy();
    let edits = |preset: &&str| strsim::damerau_levenshtein(&typed.to_lowercase(), preset);
    let nearest = PRESETS.iter().map(|preset| preset.name).min_by_key(edits);
    match nearest.filter(|preset| edits(preset) <= 2 && *preset != typed && !name.exists()) {
        Some(preset) => anyhow!("{error}; did you mean `{preset}`?"),
        None => with_hint(error),
    }
}

/// Adds how to get a model that has not been pulled.
pub fn with_hint(error: Error) -> anyhow::Error {
    match &error {
        Error::NotPulled { name, .. } => anyhow!("{error}; {}", how_to_get_model(name)),
        Error::Device { .. } => anyhow!("{error}; {WITHOUT_DEVICE}"),
        _ => error.into(),
    }
}
