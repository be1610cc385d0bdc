//! The files that a source stands for.

use std::path::{Path, PathBuf};

use nacrith_hub::dataset::RemoteFile;

use super::storage::{Disk, Stream};
use super::{Dataset, SourceError, printable};

/// The files of one source.
pub(crate) struct Collection {
    pub inputs: Vec<Input>,
    pub dataset: Option<Dataset>,
    pub provenance: String,
}

impl Collection {
    pub fn max_samples(&self) -> Option<u64> {
        self.dataset.as_ref()?.max_samples
    }
}

/// One file of a corpus.
pub(crate) struct Input {
    /// What to call it in messages; already escaped.
    pub name: String,
    pub place: Place,
    /// Its size as stored, which a pipe doesn't tell.
    pub size: Option<u64>,
    /// Whether it was found in a folder, so that nobody has vouched for its being text.
    pub in_folder: bool,
}

pub(crate) enum Place {
    File(PathBuf),
    Pipe(Disk),
    Hub(RemoteFile),
}

impl Input {
    pub fn pipe(name: String, pipe: Stream, temp_dir: &Path) -> Result<Self, SourceError> {
        let place = Place::Pipe(Disk::spool(pipe, temp_dir)?);
        Ok(Self { name, place, size: None, in_folder: false })
    }

    pub fn remote(file: RemoteFile) -> Self {
        let (name, size) = (file.name(), Some(file.size()));
        Self { name, place: Place::Hub(file), size, in_folder: false }
    }

    pub fn file(path: &Path, size: u64, in_folder: bool) -> Self {
        Self { name: name(path), place: Place::File(path.to_owned()), size: Some(size), in_folder }
    }

    pub fn is_remote(&self) -> bool {
        matches!(self.place, Place::Hub(_))
    }
}

/// A path as it may be printed.
pub(crate) fn name(path: &Path) -> String {
    printable(&path.to_string_lossy())
}
