//! What can be wrong with a table's file.

/// Why a file can't be used as a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The file is something else.
    #[error("not a Nacrith table")]
    NotATable,
    /// The file is a table of the Python program.
    #[error("a classic table, which must be converted to a native one")]
    Classic,
    /// The file's format version, which is newer than this release.
    #[error("table format {0} is newer than this release reads; upgrade Nacrith")]
    Newer(u32),
    /// The zip directory at the end of the file is missing or unreadable.
    #[error("the table is cut short or damaged")]
    Cut,
    /// The arrays were compressed or moved, as NumPy does on saving.
    #[error("the table was saved again by another tool; use the file as it was built")]
    Repacked,
    /// The named array is missing or doesn't agree with the others.
    #[error("the table is damaged: `{0}` is missing or malformed")]
    Member(&'static str),
    /// The content doesn't hash to the table's id.
    #[error("the table is damaged: its content doesn't match its id")]
    Altered,
}
