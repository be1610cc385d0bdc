//! Counting on many machines: each counts a shard into a shared folder, and one finishes the table.
//!
//! ```text
//! shard-00000-of-00016/
//!     manifest.json      what was counted, and how
//!     counts.parquet     sorted trigram counts
//!     sample.bin         the shard's part of the sample
//!     latest.bin         the shard's last text
//!     vocabulary.npz     in the first shard only
//! summed/*.parquet       optional: the counts of all shards, added up by a cluster
//! summed/_min_count      optional: the count below which the cluster dropped trigrams
//! ```

mod gather;
mod manifest;
mod parquet;
mod passages;
mod write;

pub use gather::build_table_from_counts;
pub use write::{CountedShard, count_shard};

use std::path::Path;

use crate::Error;
use crate::error::shown;

const MANIFEST: &str = "manifest.json";
const COUNTS: &str = "counts.parquet";
const SAMPLE: &str = "sample.bin";
const LATEST: &str = "latest.bin";
const VOCABULARY: &str = "vocabulary.npz";
const SUMMED: &str = "summed";
const MIN_COUNT: &str = "_min_count";
/// How the name of a finished shard's folder starts.
const SHARD_PREFIX: &str = "shard-";

fn refusal(path: &Path, problem: impl std::fmt::Display) -> Error {
    Error::Counts(format!("{}: {problem}", shown(path)))
}
