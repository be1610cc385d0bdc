//! What can go wrong in opening an archive.

use std::io;

use nacrith_core::{Damage, Error, ErrorKind, Position};

use crate::format::Foreign;

/// Why an archive could not be opened, or a classic one written. Each prints as one line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    /// An error of the native codec. For every format, this also stands for a failure to read or
    /// write, and for a limit in [`Options`](crate::Options).
    #[error(transparent)]
    Codec(#[from] Error),
    /// A native archive is not as it was written. [`Opener::recover`](crate::Opener::recover) saves
    /// what it can.
    #[error("{}, in the piece at {position}", Error::Damaged(*damage))]
    #[non_exhaustive]
    Damaged {
        /// What is wrong.
        damage: Damage,
        /// Where the piece at fault starts.
        position: Position,
    },
    /// The file is of another compressor.
    #[error("this file is in the format of {0}; {remedy}", remedy = .0.remedy())]
    Foreign(Foreign),
    /// The archive is classic, and the feature `classic` is off.
    #[error("this is an archive of the Python program, and support for those was not built in")]
    ClassicUnsupported,
    /// Recovery was asked of a classic archive.
    #[error("a classic archive has no checksums, so what is sound in it can't be told apart")]
    ClassicUnrecoverable,
    /// A classic archive or table is damaged, or a classic table is missing.
    #[cfg(feature = "classic")]
    #[error(transparent)]
    Classic(nacrith_classic::Error),
    /// The tokenizer of the classic tables can't be found or fetched.
    #[error("cannot get the tokenizer: {cause}")]
    #[non_exhaustive]
    NoTokenizer {
        /// Its path, or the name of its model on the Hub.
        name: String,
        /// The reason, which names it.
        cause: Box<dyn std::error::Error + Send + Sync>,
    },
}

impl OpenError {
    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Codec(error) => error.kind(),
            Self::Damaged { damage, .. } => Error::Damaged(*damage).kind(),
            Self::Foreign(_) => ErrorKind::NotAnArchive,
            Self::ClassicUnsupported | Self::ClassicUnrecoverable | Self::NoTokenizer { .. } => {
                ErrorKind::Classic
            }
            #[cfg(feature = "classic")]
            Self::Classic(_) => ErrorKind::Classic,
        }
    }

    /// The error of a decoder that stopped at `position`, which is kept if the cause is damage.
    pub fn at(error: impl Into<Error>, position: Position) -> Self {
        match error.into() {
            Error::Damaged(damage) => Self::Damaged { damage, position },
            other => Self::Codec(other),
        }
    }
}

impl From<io::Error> for OpenError {
    fn from(error: io::Error) -> Self {
        Self::Codec(error.into())
    }
}

#[cfg(feature = "classic")]
impl From<nacrith_classic::Error> for OpenError {
    fn from(error: nacrith_classic::Error) -> Self {
        match error {
            nacrith_classic::Error::Io(error) => error.into(),
            other => Self::Classic(other),
        }
    }
}
