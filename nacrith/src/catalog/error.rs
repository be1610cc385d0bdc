//! What can go wrong in finding, installing and removing.

use std::io;
use std::path::{Path, PathBuf};

use nacrith_core::ErrorKind;
use nacrith_core::internal::printable;

/// Why a [`Catalog`](crate::Catalog) failed. Each prints as one line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages show what each field is")]
pub enum CatalogError {
    /// A table can't be read, or is not valid.
    #[error(transparent)]
    Table(#[from] nacrith_core::Error),
    /// A folder can't be listed, or a file can't be written or removed.
    #[error("cannot {action} {}: {cause}", shown(path))]
    #[non_exhaustive]
    Io { action: &'static str, path: PathBuf, cause: io::Error },
    /// Nothing has this name, id or path.
    #[error("{}: no such file or table", printable(name))]
    #[non_exhaustive]
    NotFound { name: String },
    /// There is nowhere to install.
    #[error("no data folder: set HOME or XDG_DATA_HOME")]
    NoDataFolder,
    /// The name is empty, hidden, or looks like a path.
    #[error("`{}` can't name a table, as it is not a plain word", printable(name))]
    #[non_exhaustive]
    InvalidName { name: String },
    /// The name belongs to an embedded table, which can be neither replaced nor removed.
    #[error("`{}` is the name of an embedded table", printable(name))]
    #[non_exhaustive]
    Embedded { name: String },
    /// Another table is installed under the name.
    #[error("{} is a different table, which archives may need", shown(path))]
    #[non_exhaustive]
    NameTaken { path: PathBuf },
    /// The table to remove is not in the data folder, though a search may find it elsewhere.
    #[error("no table named `{}` is installed in {}", printable(name), shown(folder))]
    #[non_exhaustive]
    NotInstalled { name: String, folder: PathBuf },
}

impl CatalogError {
    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Table(error) => error.kind(),
            _ => ErrorKind::Table,
        }
    }

    /// For `map_err`: a failure to do `action` to `path`.
    pub(super) fn io(action: &'static str, path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Io { action, path: path.to_owned(), cause }
    }
}

fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}
