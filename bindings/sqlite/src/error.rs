//! Why a function failed, and how that becomes an SQL error.

use rusqlite::{ErrorCode, ffi};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Codec(#[from] nacrith_core::Error),
    #[error(transparent)]
    Build(#[from] nacrith_build::Error),
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error("cannot write the text to a temporary file: {0}")]
    Spool(#[from] std::io::Error),
    #[error("{0}")]
    Argument(&'static str),
    #[error("there is no table named {0:?} in nacrith_tables")]
    UnknownName(String),
    #[error("the name {0:?} is taken: a new table needs a new name")]
    TakenName(String),
    #[error("two of the attached databases have different tables named {0:?}")]
    AmbiguousName(String),
    #[error("the table {0:?} in nacrith_tables is not the one that its id names")]
    WrongId(String),
    #[error("nacrith_tables is defined in terms of the functions that read it")]
    Recursion,
}

impl From<Error> for rusqlite::Error {
    fn from(error: Error) -> Self {
        match error {
            // A message would replace the code, by which programs know to try again.
            Error::Sqlite(Self::SqliteFailure(cause, _))
                if matches!(
                    cause.code,
                    ErrorCode::DatabaseBusy
                        | ErrorCode::DatabaseLocked
                        | ErrorCode::OperationInterrupted
                ) =>
            {
                Self::SqliteFailure(cause, None)
            }
            other => {
                let message = format!("nacrith: {other}");
                Self::SqliteFailure(ffi::Error::new(ffi::SQLITE_ERROR), Some(message))
            }
        }
    }
}
