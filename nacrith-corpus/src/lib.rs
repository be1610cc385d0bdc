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
mod options;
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
mod textual;
mod walk;
mod warning;
mod wikitext;

#[doc(hidden)]
pub use corpus::Corpus;
pub use dataset::Dataset;
pub use error::SourceError;
use error::printable;
pub use options::{ReadOptions, Source};
pub use panics::is_panic_handled;
#[doc(hidden)]
pub use passage::{Passage, Place};
#[doc(hidden)]
pub use remote::Hub;
pub use report::{FileKind, Reason, Report, Skipped};
pub use shard::Shard;
#[doc(hidden)]
pub use summary::ReadSummary;
pub use warning::{Setting, Warning};

/// What the builder shares with the readers. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::error::printable;
    pub use crate::parquet::claims::Checked;
    pub use crate::parquet::guard::guarded;
}

/// The most bytes in one record or row, which is held in memory whole.
const MAX_RECORD: usize = 64 << 20;
