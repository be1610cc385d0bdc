//! The files to measure.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use walkdir::{DirEntry, WalkDir};

use crate::files::{Input, is_standard};
use crate::ui::shown;

/// An input is held in memory, so that no disk is timed.
const MAX_BYTES: u64 = 2 << 30;

/// `paths`, with each folder replaced by the files under it, in order and without hidden ones.
pub fn find(paths: &[PathBuf]) -> Vec<Result<PathBuf>> {
    let is_shown = |entry: &DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let mut files = Vec::new();
    for path in paths {
        if is_standard(path) || !path.is_dir() {
            files.push(Ok(path.clone()));
            continue;
        }
        for entry in WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_shown) {
            match entry {
                Ok(entry) if entry.path().is_file() => files.push(Ok(entry.into_path())),
                Ok(_) => {}
                Err(error) => files.push(Err(anyhow!("{}: {error}", shown(path)))),
            }
        }
    }
    files
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    let check = |len: u64| {
        ensure!(len <= MAX_BYTES, "is over {} GiB; measure a part of it", MAX_BYTES >> 30);
        Ok(())
    };
    let input = Input::open(path)?;
    check(input.metadata().map_or(0, |file| file.len()))?;
    let mut bytes = Vec::new();
    check(input.file().take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64)?;
    Ok(bytes)
}
