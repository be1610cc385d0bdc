//! Files in the Hugging Face cache, which other processes may be using at the same time.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use xxhash_rust::xxh3::xxh3_64;

use super::Hub;
use crate::source::SourceError;

impl Hub {
    /// A repository's folder, where `kind` is `models` or `datasets`.
    pub(super) fn repo_folder(&self, kind: &str, repo: &str) -> PathBuf {
        self.cache.join(format!("{kind}--{}", repo.replace('/', "--")))
    }
}

/// A file name that stands for `content`.
pub(super) fn sha256(content: impl AsRef<[u8]>) -> String {
    format!("{:x}", Sha256::digest(content))
}

/// Writes a file so that it appears whole or not at all.
pub(super) fn write(path: &Path, mut content: impl Read) -> Result<(), SourceError> {
    let folder = path.parent().expect("cache files are in folders");
    let mut write = || {
        fs::create_dir_all(folder)?;
        // Made as an ordinary file, not a private one: caches are often shared between users.
        let create = |path: &Path| fs::File::create_new(path);
        let mut file = tempfile::Builder::new().suffix(".incomplete").make_in(folder, create)?;
        io::copy(&mut content, file.as_file_mut())?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|error| SourceError::writing(folder, error))
}

/// Writes `bytes` with a checksum, which spares a sync: what a crash damages is fetched again.
pub(super) fn store(path: &Path, bytes: &[u8]) -> Result<(), SourceError> {
    write(path, bytes.chain(&xxh3_64(bytes).to_le_bytes()[..]))
}

/// What [`store`] wrote, if it is there and intact.
pub(super) fn load(path: &Path) -> Option<Vec<u8>> {
    let mut bytes = fs::read(path).ok()?;
    let checksum = bytes.split_off(bytes.len().checked_sub(8)?);
    (checksum == xxh3_64(&bytes).to_le_bytes()).then_some(bytes)
}
