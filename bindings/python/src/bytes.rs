//! Bytes on their way in and out.

use std::io::{self, Write};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyMemoryView};

/// The contents of any bytes-like object. All but `bytes` are copied, as they could change while
/// the GIL is released.
pub fn from_python(data: &Bound<'_, PyAny>) -> PyResult<PyBackedBytes> {
    match data.cast::<PyBytes>() {
        Ok(bytes) => Ok(bytes.clone().into()),
        Err(_) => {
            Ok(PyMemoryView::from(data)?.call_method0("tobytes")?.cast_into::<PyBytes>()?.into())
        }
    }
}

/// A copy of `bytes`, or `MemoryError`.
pub fn to_python<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |room| {
        room.copy_from_slice(bytes);
        Ok(())
    })
}

/// A vector that fails, where a plain one would abort, if it can't grow.
#[derive(Default)]
pub struct Growing(pub Vec<u8>);

impl Write for Growing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
