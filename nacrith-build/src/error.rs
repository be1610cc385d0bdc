//! Everything that can stop a build.

use std::io;
use std::path::Path;

use nacrith_core::ErrorKind;

use crate::source::internal::printable;
use crate::source::{Setting, SourceError};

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
    /// As `InvalidOption`, where [`ReadOptions::typed_errors`](crate::source::ReadOptions::typed_errors) is set.
    #[error("{problem}")]
    #[non_exhaustive]
    BadOption {
        /// The option.
        setting: BuildSetting,
        /// What is wrong with it.
        problem: String,
    },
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

/// An option of a build that is at fault, or that would help. A program shows its own name for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BuildSetting {
    /// One of the options for reading.
    Read(Setting),
    /// [`BuildOptions::tokens`](crate::BuildOptions::tokens).
    Tokens,
    /// [`BuildOptions::vocabulary_size`](crate::BuildOptions::vocabulary_size).
    VocabularySize,
    /// [`BuildOptions::caps`](crate::BuildOptions::caps).
    Caps,
    /// [`BuildOptions::max_size`](crate::BuildOptions::max_size).
    MaxSize,
    /// [`BuildOptions::memory`](crate::BuildOptions::memory).
    Memory,
    /// [`BuildOptions::threads`](crate::BuildOptions::threads).
    Threads,
    /// The folder of shards that [`count_shard`](crate::count_shard) fills.
    Counts,
}

impl Error {
    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Source(error) => error.kind(),
            Self::Table(error) => error.kind(),
            Self::InvalidOption(_) | Self::BadOption { .. } => ErrorKind::InvalidOption,
            Self::Cancelled => ErrorKind::Cancelled,
            Self::EmptyCorpus | Self::Tokenizer(_) | Self::Counts(_) | Self::Unencodable => {
                ErrorKind::Build
            }
        }
    }

    /// The option that is at fault, or that would help.
    pub fn setting(&self) -> Option<BuildSetting> {
        match self {
            Self::Source(error) => error.setting().map(BuildSetting::Read),
            Self::BadOption { setting, .. } => Some(*setting),
            Self::Counts(_) => Some(BuildSetting::Counts),
            _ => None,
        }
    }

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
