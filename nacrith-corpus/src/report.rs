//! The account of a pass over a corpus: how its files were read, and what was skipped.

use std::fmt;

/// How a corpus was read. The names in it are escaped, and fit to print.
#[derive(Debug, Default, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The kinds of file that were read, the one that gave most text first.
    pub kinds: Vec<FileKind>,
    /// The largest files and folders that were skipped, largest first: at most 1,000.
    pub skipped: Vec<Skipped>,
    /// How many were skipped in all.
    pub skipped_count: u64,
    /// How many of those are files that are not text.
    pub binary_files: u64,
    /// The size of all that was skipped.
    pub skipped_bytes: u64,
    /// Files that were never opened, because of a limit on the text or as they fell to other shards.
    pub unopened_files: u64,
}

/// Files that were read in the same way.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileKind {
    /// The format with its encoding and wrappers, such as `JSON Lines in gzip`.
    pub format: String,
    /// The columns that the text came from; none if the files were learned as they are.
    pub columns: Vec<String>,
    /// Whether the files have columns, but were learned with their syntax as none was chosen.
    pub is_learned_whole: bool,
    /// How many files there were.
    pub files: u64,
    /// The bytes of text that they gave.
    pub text_bytes: u64,
    /// The first that gave any text.
    pub example: String,
    /// The start of its text, not escaped.
    pub excerpt: String,
}

/// A file or folder that was not read, or not to its end.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipped {
    /// Its path. A member's follows that of its container, and a folder's ends with a separator.
    pub name: String,
    /// Its size, less any text that it gave.
    pub bytes: u64,
    /// Why it was skipped.
    pub reason: Reason,
}

/// Why something was skipped.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// It is not text.
    Binary,
    /// Its name starts with a dot.
    Hidden,
    /// A `.gitignore` lists it.
    Ignored,
    /// It matches one of [`ReadOptions::exclude`](super::ReadOptions::exclude).
    Excluded,
    /// A tool keeps it beside the data, as with `_delta_log` or a saved data set's `state.json`.
    Bookkeeping,
    /// It was made from a file beside it, which is read instead.
    Derived,
    /// Its text column holds only nulls.
    Nulls,
    /// It gave no text, for this cause.
    Unreadable(String),
    /// It gave some text, and then failed for this cause.
    Unfinished(String),
}

impl Reason {
    /// Whether whoever named the corpus may have meant such a file to be learned.
    pub(crate) fn may_surprise(&self) -> bool {
        !matches!(self, Self::Hidden | Self::Excluded | Self::Bookkeeping | Self::Derived)
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Binary => "binary",
            Self::Hidden => "hidden",
            Self::Ignored => "listed in .gitignore",
            Self::Excluded => "excluded",
            Self::Bookkeeping => "metadata",
            Self::Derived => "made from a file beside it",
            Self::Nulls => "its text column is all null",
            Self::Unreadable(cause) => cause,
            Self::Unfinished(cause) => return write!(f, "read only in part: {cause}"),
        })
    }
}
