//! What can go wrong while reading a corpus.

use std::io;
use std::path::Path;

use nacrith_core::ErrorKind;
use nacrith_hub::internal::list;
pub use nacrith_hub::internal::printable;

use super::{MAX_RECORD, Setting};

/// Why a corpus could not be read. Each message is one line, and names in it are escaped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages show what each field is")]
pub enum SourceError {
    /// An option or a variable has a value that can't be used.
    #[error("{0}")]
    InvalidOption(String),
    /// As `InvalidOption`, where [`ReadOptions::typed_errors`](crate::ReadOptions::typed_errors) is set.
    #[error("{problem}")]
    #[non_exhaustive]
    BadOption { setting: Setting, problem: String },
    /// A file could not be read or written.
    #[error("{name}: {error}")]
    #[non_exhaustive]
    Io { name: String, error: io::Error },
    /// There was no room for a temporary file or a download.
    #[error("the disk is full: no room to write in {folder}")]
    #[non_exhaustive]
    DiskFull { folder: String },
    /// A file is damaged or in an unsupported format, or a folder is empty.
    #[error("{name}: {problem}")]
    #[non_exhaustive]
    BadFile { name: String, problem: String },
    /// A record of a JSON or CSV file is malformed or past a limit.
    #[error("{name}, line {line}: {problem}")]
    #[non_exhaustive]
    BadRecord { name: String, line: u64, problem: String, setting: Option<Setting> },
    /// A file lacks the column that was asked for, or any that looks like text.
    #[error("{name}: {problem}; its columns are {}; {remedy}", list(.columns))]
    #[non_exhaustive]
    NoColumn {
        name: String,
        problem: String,
        columns: Vec<String>,
        remedy: &'static str,
        setting: Setting,
    },
    /// A file unpacks to far more than any real corpus of its size does.
    #[error("{name}: it unpacks to more than the limit of {limit}")]
    #[non_exhaustive]
    Expansion { name: String, limit: String },
    /// The Hub refused a request, could not be reached, or lacks what was asked for.
    #[error("{name}: {problem}")]
    #[non_exhaustive]
    Hub { name: String, problem: String, setting: Option<Setting> },
}

impl SourceError {
    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::InvalidOption(_) | Self::BadOption { .. } => ErrorKind::InvalidOption,
            _ => ErrorKind::Build,
        }
    }

    /// The option that is at fault, or that would help.
    pub fn setting(&self) -> Option<Setting> {
        match *self {
            Self::BadOption { setting, .. } | Self::NoColumn { setting, .. } => Some(setting),
            Self::BadRecord { setting, .. } | Self::Hub { setting, .. } => setting,
            _ => None,
        }
    }

    /// Notes the option that would help with a bad record, or with a failure of the Hub.
    pub(crate) fn helped_by(mut self, helpful: impl Into<Option<Setting>>) -> Self {
        if let Self::BadRecord { setting, .. } | Self::Hub { setting, .. } = &mut self {
            *setting = helpful.into();
        }
        self
    }

    /// A failure to read `name`. One of our own errors that came up through `Read` is unwrapped.
    #[doc(hidden)]
    pub fn reading(name: &str, error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::Io { name: name.to_owned(), error })
    }

    /// A failure to write a file in `folder`.
    #[doc(hidden)]
    pub fn writing(folder: &Path, error: io::Error) -> Self {
        let folder = printable(&folder.to_string_lossy());
        match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Self::DiskFull { folder },
            _ => Self::Io { name: format!("writing in {folder}"), error },
        }
    }

    pub(crate) fn bad_file(name: &str, problem: impl Into<String>) -> Self {
        Self::BadFile { name: name.to_owned(), problem: problem.into() }
    }

    pub(crate) fn bad_record(name: &str, line: u64, problem: impl Into<String>) -> Self {
        Self::BadRecord { name: name.to_owned(), line, problem: problem.into(), setting: None }
    }

    /// A record that starts on `line` is longer than [`MAX_RECORD`].
    pub(crate) fn long_record(name: &str, line: u64) -> Self {
        let problem = format!("the record is over the limit of {} MiB", MAX_RECORD >> 20);
        Self::bad_record(name, line, problem)
    }

    /// A row of a Parquet or Arrow file has more text than [`MAX_RECORD`].
    pub(crate) fn long_row(name: &str) -> Self {
        Self::bad_file(name, format!("a row is over the limit of {} MiB", MAX_RECORD >> 20))
    }

    /// What is wrong with a file, without its name or any remedy.
    pub(crate) fn problem(&self) -> String {
        match self {
            Self::Io { error, .. } => error.to_string(),
            Self::BadFile { problem, .. } | Self::NoColumn { problem, .. } => problem.clone(),
            Self::BadRecord { line, problem, .. } => format!("line {line}: {problem}"),
            other => other.to_string(),
        }
    }
}

/// Says that a decoder's terse `error` means damage to data of this `kind`, unless it only passes
/// on an error of the system or of a layer below.
pub(crate) fn as_damage(kind: &str, error: io::Error) -> io::Error {
    let is_explained =
        error.get_ref().is_some_and(|inner| inner.is::<SourceError>() || inner.is::<Explained>());
    if is_explained || error.raw_os_error().is_some() {
        return error;
    }
    let cause = printable(&error.to_string());
    explained(format!("the {kind} data is damaged or cut short ({cause})"))
}

/// An error for a stream to give, which the layers above it leave as it is.
pub(crate) fn explained(problem: String) -> io::Error {
    io::Error::other(Explained(problem))
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Explained(String);

impl From<nacrith_hub::Error> for SourceError {
    fn from(error: nacrith_hub::Error) -> Self {
        use nacrith_hub::Error;
        match error {
            Error::InvalidSetting(problem) => Self::InvalidOption(problem),
            Error::Io { name, error } => Self::Io { name, error },
            Error::DiskFull { folder } => Self::DiskFull { folder },
            Error::BadPath { name, problem } => Self::bad_file(&name, problem),
            Error::NoSuchFile { name, problem } | Error::Hub { name, problem } => {
                Self::Hub { name, problem, setting: None }
            }
            other => {
                Self::Hub { name: "the Hub".to_owned(), problem: other.to_string(), setting: None }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_is_reported_as_one() {
        let error = SourceError::writing(Path::new("spill"), io::ErrorKind::StorageFull.into());
        let through_read = SourceError::reading("standard input", io::Error::other(error));
        assert_eq!(through_read.to_string(), "the disk is full: no room to write in spill");
    }
}
