//! Everything that can stop a build.

use std::io;
use std::path::Path;

use crate::source::SourceError;
use crate::source::internal::printable;

/// The result of anything in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a build failed. Each prints as one line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A corpus or a tokenizer can't be read, or a file can't be written.
    #[error(transparent)]
    Source(#[from] SourceError),
    /// A table that was given can't be used.
    #[error(transparent)]
    Table(#[from] nacrith_core::Error),
    /// An option is out of range, or conflicts with another.
    #[error("{0}")]
    InvalidOption(String),
    /// The sources hold no text.
    #[error("the corpus has no text")]
    EmptyCorpus,
    /// A tokenizer file is not a byte-level BPE.
    #[error("{0}")]
    Tokenizer(String),
    /// A folder of counts is incomplete, damaged or mixed up.
    #[error("{0}")]
    Counts(String),
    /// The table in the making could not code its held-out text, so it would not be safe to use.
    #[error("the new table cannot encode its own held-out text; please report this bug")]
    Unencodable,
    /// The caller set [`BuildOptions::cancel`](crate::BuildOptions::cancel).
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn writing(folder: &Path, error: io::Error) -> Self {
        SourceError::writing(folder, error).into()
    }

    pub(crate) fn reading(path: &Path, error: io::Error) -> Self {
        SourceError::reading(&shown(path), error).into()
    }
}

/// A path as it may be printed.
pub(crate) fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}
