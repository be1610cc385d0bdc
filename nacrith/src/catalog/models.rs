//! Opening a language model by its name.

use std::path::Path;

use nacrith_lm::{Device, Error, Model};

use super::search::Catalog;

impl Catalog {
    /// Has the language models that this opens, or finds for an archive, run on `device`.
    #[must_use]
    pub fn device(mut self, device: Device) -> Self {
        self.device = device;
        self
    }

    /// Opens a language model by its path, or by the name or id of a prepared one. Nothing is
    /// downloaded. With no data folder to keep it in, a file is prepared for this process alone.
    pub fn open_model(&self, name: impl AsRef<Path>) -> Result<Model, Error> {
        self.open_on_cpu(name.as_ref())?.on(&self.device)
    }

    fn open_on_cpu(&self, name: &Path) -> Result<Model, Error> {
        match self.models() {
            Ok(store) => store.open(name),
            Err(_) if name.exists() => Model::open(name),
            Err(error) => Err(error),
        }
    }

    /// As [`open_model`](Self::open_model), but a model that is not here, or is damaged, is
    /// downloaded and prepared. `hub` is called only then, and is usually `Hub::from_env`.
    #[cfg(feature = "hub")]
    pub fn open_or_pull_model(
        &self,
        name: impl AsRef<Path>,
        hub: impl FnOnce() -> nacrith_hub::Result<nacrith_hub::Hub>,
        report: impl FnMut(nacrith_lm::Stage<'_>),
    ) -> Result<Model, Error> {
        let name = name.as_ref();
        let model = match self.open_on_cpu(name) {
            Err(_) if !name.exists() => self.models()?.pull(name, &hub()?, report),
            outcome => outcome,
        };
        model?.on(&self.device)
    }
}
