//! Language models.

use std::path::PathBuf;

use nacrith::Catalog;
use nacrith::lm::{self, Hub, Stage};
use pyo3::prelude::*;

use crate::errors;
use crate::worker::Caller;

#[pyclass(frozen, module = "nacrith._native")]
pub struct Model(pub lm::Model);

#[pymethods]
impl Model {
    #[new]
    fn new(
        py: Python<'_>,
        name: PathBuf,
        download: bool,
        progress: Py<PyAny>,
        device: &str,
    ) -> PyResult<Self> {
        let device = device.parse().map_err(errors::of_model)?;
        let (caller, catalog) = (Caller::default(), Catalog::from_env().device(device));
        let report = caller.reporter(progress);
        let open = move || {
            if !download {
                return catalog.open_model(name);
            }
            catalog.open_or_pull_model(name, Hub::from_env, |stage| match stage {
                Stage::Downloading(file, got) => report(file.into(), got.bytes, got.total),
                _ => report("preparing".into(), 0, None),
            })
        };
        caller.run(py, || open().map(Self).map_err(errors::of_model))
    }

    #[getter]
    fn id(&self) -> String {
        self.0.id().to_string()
    }

    #[getter]
    fn origin(&self) -> String {
        self.0.origin().to_string()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }
}

/// Each OpenCL device's name, memory, and whether it is a GPU.
#[pyfunction]
pub fn devices(py: Python<'_>) -> PyResult<Vec<(String, u64, bool)>> {
    let found = py.detach(lm::Device::list).map_err(errors::of_model)?;
    Ok(found.into_iter().map(|info| (info.name, info.memory, info.is_gpu)).collect())
}
