//! Turning the `parquet` crate's failures, panics included, into errors.

use parquet::errors::ParquetError;

use crate::panics::caught;
use crate::{SourceError, printable};

pub(super) fn damaged(name: &str, problem: &str) -> SourceError {
    SourceError::bad_file(name, format!("damaged Parquet file: {}", printable(problem)))
}

/// Runs a decoder, which may index with numbers from the file without checking them.
pub fn guarded<T>(
    name: &str,
    decode: impl FnOnce() -> Result<T, ParquetError>,
) -> Result<T, SourceError> {
    match caught(decode) {
        Some(Ok(value)) => Ok(value),
        Some(Err(ParquetError::NYI(what))) => {
            Err(SourceError::bad_file(name, format!("unsupported Parquet: {}", printable(&what))))
        }
        Some(Err(ParquetError::General(problem) | ParquetError::EOF(problem))) => {
            Err(damaged(name, &problem))
        }
        Some(Err(ParquetError::External(error))) => Err(damaged(name, &error.to_string())),
        Some(Err(error)) => Err(damaged(name, &error.to_string())),
        None => Err(damaged(name, "its data contradicts itself")),
    }
}
