//! Files that hold other files.

mod tar;
mod zip;

use std::path::PathBuf;

pub(super) use self::tar::{is_tar, read_tar};
pub(super) use self::zip::Zip;
use super::SourceError;
use super::entry::Entry;
use super::storage::Bytes;

pub(super) const OFFICE: &str =
    "spreadsheets and formatted documents can't be read; save it as CSV or text";

/// A regular file in a container. Nothing is ever written at its path.
pub(super) struct Member<'a> {
    pub entry: Entry,
    /// Its path in the container, without any root, `.` or `..`.
    pub path: PathBuf,
    pub bytes: Result<Bytes<'a>, SourceError>,
}
