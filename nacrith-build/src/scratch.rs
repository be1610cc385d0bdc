//! Temporary files. They have no name, so nothing is left behind however the process ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::{Error, Result};

/// A file that one thread appends to, and any number then read.
pub struct Scratch {
    file: Mutex<File>,
    len: u64,
    folder: PathBuf,
}

impl Scratch {
    pub fn new(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).map_err(|error| Error::writing(folder, error))?;
        Ok(Self { file: Mutex::new(file), len: 0, folder: folder.to_owned() })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.at(self.len, |file| file.write_all(bytes))
            .map_err(|error| Error::writing(&self.folder, error))?;
        self.len += bytes.len() as u64;
        Ok(())
    }

    pub fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.at(offset, |file| file.read_exact(bytes))
            .map_err(|error| Error::reading(&self.folder, error))
    }

    fn at(&self, offset: u64, work: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(offset))?;
        work(&mut file)
    }
}
