//! What a pass over a corpus reports.

use super::Report;

/// What one pass read. Over all shards, `bytes` and `documents` add up to those of the whole.
///
/// Summaries are equal if their four counts are, so the same text in another encoding compares equal.
#[derive(Debug, Default, Clone, Eq)]
#[non_exhaustive]
pub struct ReadSummary {
    /// Bytes of text, after cleaning.
    pub bytes: u64,
    /// Documents; one that was cut counts once.
    pub documents: u64,
    /// Files that were read, counting the members of a container and not the container.
    pub files: u64,
    /// Files in folders that were passed over because they are not text.
    pub skipped_binary_files: u64,
    /// Whether the pass stopped at a limit on the text.
    pub is_cut_short: bool,
    /// How the files were read, and what was skipped.
    pub report: Report,
}

impl PartialEq for ReadSummary {
    fn eq(&self, other: &Self) -> bool {
        let counts = |it: &Self| [it.bytes, it.documents, it.files, it.skipped_binary_files];
        counts(self) == counts(other)
    }
}
