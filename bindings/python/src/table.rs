//! Tables.

use std::path::{Path, PathBuf};

use nacrith::Catalog;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::{bytes, errors};

#[pyclass(frozen, module = "nacrith._native")]
pub struct Table(pub nacrith::Table);

#[pymethods]
impl Table {
    #[staticmethod]
    fn find(py: Python<'_>, wanted: PathBuf) -> PyResult<Self> {
        let catalog = Catalog::from_env();
        py.detach(|| catalog.open_table(wanted)).map(Self).map_err(errors::of_catalog)
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, name: &str, data: &[u8]) -> PyResult<Self> {
        let copy = || nacrith::Table::from_bytes(name, data);
        let table = py.detach(|| copy().and_then(|table| table.verify().map(|()| table)));
        table.map(Self).map_err(errors::of_codec)
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        bytes::to_python(py, self.0.bytes().map_err(errors::of_codec)?)
    }

    #[getter]
    fn id(&self) -> String {
        self.0.id().to_string()
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[getter]
    fn path(&self) -> Option<&Path> {
        self.0.path()
    }

    #[getter]
    fn size(&self) -> u64 {
        self.0.size()
    }

    #[getter]
    fn is_embedded(&self) -> bool {
        nacrith::Table::embedded().iter().any(|table| table.id() == self.0.id())
    }
}
