//! A file that we don't own. It is read and never mapped, since it may change at any time.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::Fault;

/// A regular file, as it was when it was found.
pub struct Source {
    pub path: PathBuf,
    pub len: u64,
    /// Text that changes if the file is changed or replaced.
    pub stamp: String,
}

impl Source {
    /// Finds the file at `path`, and makes sure that it can be read.
    pub fn find(path: &Path) -> Result<Self, Fault> {
        let metadata = path.metadata().map_err(Fault::Unreadable)?;
        // Opening a pipe would wait for ever.
        if !metadata.is_file() {
            return Err(Fault::NotAModel);
        }
        File::open(path).map_err(Fault::Unreadable)?;
        let (len, changed) = (metadata.len(), metadata.modified().ok());
        let stamp = format!("{:?} {len} {changed:?}\n", path.canonicalize().ok());
        Ok(Self { path: path.to_owned(), len, stamp })
    }

    pub fn has_changed(&self) -> bool {
        !Self::find(&self.path).is_ok_and(|now| now.stamp == self.stamp)
    }

    /// The file's name, without its folder.
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Opens the file, to be read from `offset` on.
    pub fn open_at(&self, offset: u64) -> Result<File, Fault> {
        let mut file = File::open(&self.path).map_err(Fault::Unreadable)?;
        file.seek(SeekFrom::Start(offset)).map_err(Fault::Unreadable)?;
        Ok(file)
    }

    /// The first `len` bytes, or all of a shorter file.
    pub fn head(&self, len: usize) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::with_capacity(self.len.min(len as u64) as usize);
        self.open_at(0)?.take(len as u64).read_to_end(&mut bytes).map_err(Fault::Unreadable)?;
        Ok(bytes)
    }
}

/// Reads enough to fill `buffer`.
pub fn fill(reader: &mut impl Read, buffer: &mut [u8]) -> Result<(), Fault> {
    reader.read_exact(buffer).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => Fault::cut_short(),
        _ => Fault::Unreadable(error),
    })
}
