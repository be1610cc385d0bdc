//! Reads corpora for Nacrith's table builder, which re-exports this crate as `source`.
//!
//! A [`Source`] names files, standard input or a Hugging Face data set. Whatever its format,
//! compression and encoding, later stages see clean text, in passages of bounded size.
//!
//! `walk` lists the files, each as an `input`, and `spread` decides which are read when. `reader` then takes
//! a file's bytes from `storage` through `compression`, asks `format` and `syntax` what they are,
//! and gives them to `container`, `parquet`, `arrow`, `json`, `csv` or `text`. What comes out goes
//! through `clean` into `output`, and `tally` keeps account for the [`Report`].

mod arrow;
mod clean;
mod column;
mod compression;
mod container;
mod corpus;
mod csv;
mod dataset;
mod decode;
mod entry;
mod error;
mod exclude;
mod expansion;
mod format;
mod input;
mod json;
mod names;
mod output;
mod panics;
mod parquet;
mod passage;
mod reader;
mod remote;
mod report;
mod scanner;
mod settings;
mod shard;
mod spread;
mod storage;
mod summary;
mod syntax;
mod tally;
mod text;
mod varint;
mod walk;
mod wikitext;

use std::path::PathBuf;

#[doc(hidden)]
pub use corpus::Corpus;
pub use dataset::Dataset;
pub use error::SourceError;
use error::printable;
pub use panics::is_panic_handled;
#[doc(hidden)]
pub use passage::Passage;
#[doc(hidden)]
pub use remote::Hub;
pub use report::{FileKind, Reason, Report, Skipped};
pub use shard::Shard;
#[doc(hidden)]
pub use summary::ReadSummary;

/// What the builder shares with the readers. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::error::printable;
    pub use crate::parquet::claims::Checked;
    pub use crate::parquet::guard::guarded;

    /// Unsigned LEB128.
    pub mod varint {
        pub use crate::varint::{MAX_LEN, read, write};
    }
}

/// The most bytes in one record or row, which is held in memory whole.
const MAX_RECORD: usize = 64 << 20;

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
}

impl ReadOptions {
    /// `column` and `more_columns`.
    pub(crate) fn columns(&self) -> Vec<String> {
        self.column.iter().chain(&self.more_columns).cloned().collect()
    }
}
