//! Everything that can go wrong.

use std::io;
use std::path::PathBuf;

use crate::{Fault, ModelId, TableId};

/// The result of anything in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why compressing or decompressing failed. Each prints as one line.
///
/// [`Encoder`](crate::Encoder) and [`Decoder`](crate::Decoder) wrap these in [`io::Error`], and
/// `Error::from` unwraps them again.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Reading or writing failed.
    #[error(transparent)]
    Io(io::Error),
    /// A table's file can't be opened.
    #[error("cannot read the table {}: {cause}", printable(&path.to_string_lossy()))]
    #[non_exhaustive]
    TableUnreadable {
        /// The file.
        path: PathBuf,
        /// The reason.
        cause: io::Error,
    },
    /// A table is not valid.
    #[error("{}: {fault}", printable(table))]
    #[non_exhaustive]
    BadTable {
        /// Its path or name.
        table: String,
        /// What is wrong with it.
        fault: Fault,
    },
    /// An archive needs a table that was not given.
    #[error("the archive needs table {wanted}, but only these were found: {}", list(found, names))]
    #[non_exhaustive]
    MissingTable {
        /// The table that the archive names.
        wanted: TableId,
        /// The tables at hand.
        found: Vec<TableId>,
        /// Their names, in the same order.
        names: Vec<String>,
    },
    /// The input is something else.
    #[error("not a Nacrith archive")]
    NotAnArchive,
    /// The archive uses a version, method or embedded table that this release doesn't have.
    #[error("the archive uses {feature} {number}, so it is from a newer Nacrith (or damaged)")]
    #[non_exhaustive]
    NewerArchive {
        /// What is new.
        feature: &'static str,
        /// Its number in the archive.
        number: u8,
    },
    /// The archive is not as it was written. [`Decoder::position`](crate::Decoder::position) says where.
    #[error("the archive is damaged: {0}")]
    Damaged(Damage),
    /// The text is larger than the caller's limit, or than a record can be.
    #[error("the text is larger than the limit of {limit} bytes")]
    #[non_exhaustive]
    TooLarge {
        /// The limit, in bytes.
        limit: u64,
    },
    /// The system refused memory. This says nothing about the archive.
    #[error("out of memory")]
    OutOfMemory,
    /// One piece needs more memory than [`Options::memory_limit`](crate::Options::memory_limit).
    #[error("about {} of memory are needed, but the limit is {}", in_units(*needed), in_units(*limit))]
    #[non_exhaustive]
    MemoryLimit {
        /// The memory needed, in bytes.
        needed: u64,
        /// The limit, in bytes.
        limit: u64,
    },
    /// The caller asked for the work to stop: see [`Options::cancel_when`](crate::Options::cancel_when).
    #[error("cancelled")]
    Cancelled,
    /// An archive needs a language model that was not given.
    #[error("the archive needs the language model {} ({wanted})", printable(origin))]
    #[non_exhaustive]
    MissingModel {
        /// The model that the archive names.
        wanted: ModelId,
        /// Where the archive says that it came from: a preset, a name on the Hub, or a file's name.
        origin: String,
    },
    /// A language model can't be used. The crate that runs it gives the reason.
    #[error("{0}")]
    BadModel(Box<dyn std::error::Error + Send + Sync>),
    /// A record was refused before it was decoded.
    #[error(transparent)]
    Record(#[from] RecordFault),
}

/// What sort of failure an error is, whichever of Nacrith's libraries gave it. The statuses of C,
/// the exceptions of Python and the codes of JavaScript all follow from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Reading the input or writing the output failed.
    Io,
    /// An option is out of range, or conflicts with another.
    InvalidOption,
    /// The input is not a Nacrith archive.
    NotAnArchive,
    /// The archive ends early.
    Truncated,
    /// The archive is not as it was written, in any other way.
    Damaged,
    /// The archive is from a later release.
    NewerArchive,
    /// An archive of the Python program can't be read or written.
    Classic,
    /// A table is missing, unreadable or damaged, or can't be installed or removed.
    Table,
    /// A language model is missing, unreadable or damaged.
    Model,
    /// The output or the memory would pass its limit.
    Limit,
    /// The system refused memory.
    OutOfMemory,
    /// The caller asked for the work to stop.
    Cancelled,
    /// A corpus can't be read, or no table can be built from it.
    Build,
}

impl Error {
    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Io(_) => ErrorKind::Io,
            Self::TableUnreadable { .. } | Self::BadTable { .. } | Self::MissingTable { .. } => {
                ErrorKind::Table
            }
            Self::NotAnArchive => ErrorKind::NotAnArchive,
            Self::NewerArchive { .. } => ErrorKind::NewerArchive,
            Self::Damaged(Damage::Truncated) => ErrorKind::Truncated,
            Self::Damaged(_) => ErrorKind::Damaged,
            Self::TooLarge { .. } | Self::MemoryLimit { .. } => ErrorKind::Limit,
            Self::OutOfMemory => ErrorKind::OutOfMemory,
            Self::Cancelled => ErrorKind::Cancelled,
            Self::MissingModel { .. } | Self::BadModel(_) => ErrorKind::Model,
            Self::Record(fault) => fault.kind(),
        }
    }
}

/// How an archive is damaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Damage {
    /// It ends early.
    #[error("it is cut short")]
    Truncated,
    /// The named field is out of range, or disagrees with another.
    #[error("a header has an impossible {0}")]
    Header(&'static str),
    /// A block doesn't decode to its stated size.
    #[error("a block doesn't decode")]
    Block,
    /// What it decodes to is not what was compressed.
    #[error("the checksum doesn't match")]
    Checksum,
    /// It is followed by something other than another archive.
    #[error("there is junk after its end")]
    TrailingJunk,
}

/// Why a record was refused. Damage to a record's first two bytes can look like any of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RecordFault {
    /// A codec of checked records was given something else.
    #[error("not a checked record: it is of the unchecked kind, or damaged")]
    Unchecked,
    /// A codec of unchecked records was given a checked one.
    #[error("the record is of the checked kind (or damaged), and this codec is not")]
    Checked,
    /// It is shorter than any checked record.
    #[error("the record is cut short")]
    Truncated,
    /// None of the codec's tables has an id that starts with this byte, the record's tag.
    #[error("the record needs another table, whose id starts with {0:02x} (or it is damaged)")]
    OtherTable(u8),
    /// The id of the codec's language model doesn't start with this byte, the record's tag.
    #[error("the record needs another model, whose id starts with {0:02x} (or it is damaged)")]
    OtherModel(u8),
    /// Its check doesn't match. One wrong table or model in 256 has the right tag, and gives this.
    #[error("the record is damaged (or is of another table or model): its check doesn't match")]
    Check,
    /// It is sound, but sets a flag that this release doesn't have.
    #[error("the record is from a newer Nacrith")]
    Newer,
}

impl RecordFault {
    fn kind(self) -> ErrorKind {
        match self {
            Self::Unchecked | Self::Checked => ErrorKind::NotAnArchive,
            Self::Truncated => ErrorKind::Truncated,
            Self::OtherTable(_) => ErrorKind::Table,
            Self::OtherModel(_) => ErrorKind::Model,
            Self::Check => ErrorKind::Damaged,
            Self::Newer => ErrorKind::NewerArchive,
        }
    }
}

/// `text` with whatever could drive a terminal, or break or reorder a line, escaped.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}

/// A size in MiB, rounded up, or in bytes if it is small.
fn in_units(bytes: u64) -> String {
    if bytes < 10 << 20 {
        format!("{bytes} bytes")
    } else {
        format!("{} MiB", bytes.div_ceil(1 << 20))
    }
}

fn list(ids: &[TableId], names: &[String]) -> String {
    let named = ids.iter().zip(names).map(|(id, name)| format!("{} ({id})", printable(name)));
    if ids.is_empty() { "none".to_owned() } else { named.collect::<Vec<_>>().join(", ") }
}

impl From<Damage> for Error {
    fn from(damage: Damage) -> Self {
        Self::Damaged(damage)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| match error.kind() {
            io::ErrorKind::OutOfMemory => Self::OutOfMemory,
            _ => Self::Io(error),
        })
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Io(error) => error,
            Error::OutOfMemory => io::Error::new(io::ErrorKind::OutOfMemory, error),
            other => io::Error::new(io::ErrorKind::InvalidData, other),
        }
    }
}
