//! What to read, and how.

use std::path::PathBuf;

use crate::{Dataset, Setting, SourceError};

/// Where text comes from.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// A file, or a folder and all that is under it except hidden and ignored entries.
    Path(PathBuf),
    /// Standard input. It is copied to a temporary file, because a build reads it more than once.
    Stdin,
    /// A Parquet data set on the Hugging Face Hub.
    Hub(Dataset),
}

/// How sources are read.
#[derive(Debug, Default, Clone)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The column or field that holds the text, if it has none of the usual names. `a.b` names a
    /// nested one, and `-` takes JSON lines as they are.
    pub column: Option<String>,
    /// Further columns, whose text follows that of `column` with a line end between.
    pub more_columns: Vec<String>,
    /// Patterns, as in `.gitignore`, for local files and members of containers to leave out.
    pub exclude: Vec<String>,
    /// Whether to read the files that a `.gitignore` lists too.
    pub no_ignore: bool,
    /// The files of tables that `.nac` archives in the corpus may need, besides the embedded one.
    pub archive_tables: Vec<PathBuf>,
    /// The encoding of files that have no byte-order mark, such as `windows-1251`.
    pub encoding: Option<String>,
    /// Read no more than this much text, spread over the sources and their files.
    pub max_bytes: Option<u64>,
    /// Where temporary files go, if not in the system's folder.
    pub temp_dir: Option<PathBuf>,
    /// The most bytes of data sets to keep in the Hugging Face cache. With 0, none are written.
    pub hub_cache_size: Option<u64>,
    /// Whether to refuse an option with the error `BadOption`, which says which option it is, in
    /// place of `InvalidOption`, which holds only a message. It applies to the builder's options too.
    pub typed_errors: bool,
}

impl ReadOptions {
    /// The error for a `setting` that can't be used.
    pub(crate) fn refuse(&self, setting: Setting, problem: impl Into<String>) -> SourceError {
        match self.typed_errors {
            true => SourceError::BadOption { setting, problem: problem.into() },
            false => SourceError::InvalidOption(problem.into()),
        }
    }

    /// `column` and `more_columns`.
    pub(crate) fn columns(&self) -> Vec<String> {
        self.column.iter().chain(&self.more_columns).cloned().collect()
    }
}
