//! Which exception each of the libraries' errors becomes.

use nacrith::{CatalogError, Error, ErrorKind, OpenError};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::{PyErr, import_exception};

import_exception!(nacrith.errors, ArchiveError);
import_exception!(nacrith.errors, BuildError);
import_exception!(nacrith.errors, LimitError);
import_exception!(nacrith.errors, ModelError);
import_exception!(nacrith.errors, TableError);
import_exception!(nacrith.errors, TruncatedError);

fn of_kind(kind: ErrorKind, message: String) -> PyErr {
    match kind {
        ErrorKind::InvalidOption => PyValueError::new_err(message),
        ErrorKind::Truncated => TruncatedError::new_err(message),
        ErrorKind::Table => TableError::new_err(message),
        ErrorKind::Model => ModelError::new_err(message),
        ErrorKind::Limit => LimitError::new_err(message),
        ErrorKind::OutOfMemory => PyMemoryError::new_err(message),
        ErrorKind::Build => BuildError::new_err(message),
        _ => ArchiveError::new_err(message),
    }
}

pub fn of_codec(error: impl Into<Error>) -> PyErr {
    match error.into() {
        // This gives an `OSError`, or unwraps an exception that a Python file raised.
        Error::Io(error) => error.into(),
        other => of_kind(other.kind(), other.to_string()),
    }
}

pub fn of_opening(error: OpenError) -> PyErr {
    match error {
        OpenError::Codec(error) => of_codec(error),
        other => of_kind(other.kind(), other.to_string()),
    }
}

pub fn of_catalog(error: CatalogError) -> PyErr {
    match error {
        CatalogError::Table(error) => of_codec(error),
        other => of_kind(other.kind(), other.to_string()),
    }
}

pub fn of_model(error: nacrith::lm::Error) -> PyErr {
    of_kind(error.kind(), error.to_string())
}

pub fn of_build(error: nacrith_build::Error) -> PyErr {
    match error {
        nacrith_build::Error::Table(error) => of_codec(error),
        nacrith_build::Error::Cancelled => BuildError::new_err(error.to_string()),
        other => of_kind(other.kind(), other.to_string()),
    }
}
