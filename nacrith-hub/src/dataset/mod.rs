//! Parquet data sets, read by byte range. For nacrith-corpus, with no promise of stability.
//!
//! `search` picks the files of one split, by the rules in `card`, `layout` and `converted`, from
//! what the Hub (`api`) or a `snapshot` on this machine holds. `split` pins and remembers that.
//! `file` fetches blocks of one file, `blocks` caches them, and `prefetch` keeps ahead of the reader,
//! by its `plan`.

mod api;
mod blocks;
mod card;
mod converted;
mod file;
mod layout;
mod plan;
mod prefetch;
mod repository;
mod run;
mod search;
mod snapshot;
mod split;
mod yaml;

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use file::RemoteFile;
pub use prefetch::OpenFile;
pub use run::Datasets;
pub use search::SplitName;
pub use split::Split;

pub use crate::failure::Remedy;

/// How much of this machine's disk data sets may take, and where.
pub struct DiskUse {
    /// The most bytes of data sets to keep in the cache. With 0, nothing is written there.
    pub cache_limit: Option<u64>,
    /// Takes the warning that the cache can't be written.
    pub on_cache_failure: Arc<dyn Fn(&str) + Send + Sync>,
    /// Where a file goes that must be downloaded whole, because its server ignores ranges.
    pub temp_dir: PathBuf,
}

/// Locks a mutex. No state here is left half changed, so poison means nothing.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
