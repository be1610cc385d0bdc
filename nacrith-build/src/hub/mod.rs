//! The Hugging Face Hub. Only local tokenizer files can be had so far.

use std::path::{Path, PathBuf};

use crate::source::storage::Storage;
use crate::source::{Dataset, SourceError, printable};

/// A connection to the Hub.
#[doc(hidden)]
pub struct Hub;

pub(crate) struct Split {
    pub files: Vec<RemoteFile>,
    pub provenance: String,
}

pub(crate) enum RemoteFile {}

impl RemoteFile {
    pub fn name(&self) -> String {
        match *self {}
    }
    pub fn size(&self) -> u64 {
        match *self {}
    }
    pub fn open(&self) -> Box<dyn Storage> {
        match *self {}
    }
}

impl Hub {
    /// The Hub that the `HF_*` variables describe.
    pub fn from_env() -> Result<Self, SourceError> {
        Ok(Self)
    }

    pub(crate) fn find_split(&self, dataset: &Dataset) -> Result<Split, SourceError> {
        Err(unavailable(&dataset.repo))
    }
}

fn unavailable(name: &str) -> SourceError {
    SourceError::Hub { name: printable(name), problem: "downloads are not written yet".into() }
}

/// The path of a `tokenizer.json`, given as a file or a folder that holds one.
pub fn tokenizer_file(name_or_path: &str) -> Result<PathBuf, SourceError> {
    let path = Path::new(name_or_path);
    let found = [path.to_owned(), path.join("tokenizer.json")].into_iter().find(|p| p.is_file());
    found.ok_or_else(|| unavailable(name_or_path))
}
