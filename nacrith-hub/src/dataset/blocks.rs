//! Keeping data sets in the cache within a limit, and doing without it when it can't be written.
//!
//! Room is made by deleting our own blocks, the least recently used first. Those of this run's
//! files are spared, and further blocks go uncached instead: a data set is read from start to end,
//! so evicting its start for its end would leave the next run nothing that it reaches in time.

use std::collections::HashSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use super::lock;
use crate::cache::RepoFolder;
use crate::names::is_sha256;
use crate::{Hub, Result};

/// The cache is measured again after each such share of the limit, as other processes may fill it.
const SURVEYS_PER_LIMIT: u64 = 16;

pub(super) struct BlockCache {
    hub: Hub,
    limit: Option<u64>,
    on_failure: Arc<dyn Fn(&str) + Send + Sync>,
    /// The folders that hold the blocks of this run's files.
    spared: Mutex<HashSet<PathBuf>>,
    state: Mutex<State>,
}

struct State {
    is_on: bool,
    /// The bytes that may be written before the cache is measured again.
    allowance: u64,
    /// Whether no more room can be made.
    is_full: bool,
}

/// A block, or a whole file, that we have cached.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Cached {
    used: SystemTime,
    size: u64,
    path: PathBuf,
}

impl BlockCache {
    pub fn new(hub: &Hub, limit: Option<u64>, on_failure: Arc<dyn Fn(&str) + Send + Sync>) -> Self {
        let state = Mutex::new(State { is_on: limit != Some(0), allowance: 0, is_full: false });
        Self { hub: hub.clone(), limit, on_failure, spared: Mutex::default(), state }
    }

    /// Keeps the blocks in `folder` from making room for others.
    pub fn spare(&self, folder: PathBuf) {
        lock(&self.spared).insert(folder);
    }

    /// Runs `write` if there is room for `bytes`. A failure turns the cache off, with a warning.
    pub fn write(&self, bytes: u64, write: impl FnOnce() -> Result<()>) {
        let mut state = lock(&self.state);
        if state.is_on
            && self.reserve(&mut state, bytes)
            && let Err(error) = write()
        {
            state.is_on = false;
            (self.on_failure)(&format!("{error}; going on without caching data sets"));
        }
    }

    /// Whether blocks that are written now will probably be kept.
    pub fn has_room(&self) -> bool {
        let state = lock(&self.state);
        state.is_on && !state.is_full
    }

    /// Notes that a cached file was used. Another user's file can't be marked, which does no harm.
    pub fn touch(&self, path: &Path) {
        if self.limit != Some(0) {
            let file = File::options().write(true).open(path);
            let _ = file.and_then(|file| file.set_modified(SystemTime::now()));
        }
    }

    fn reserve(&self, state: &mut State, bytes: u64) -> bool {
        let Some(limit) = self.limit else { return true };
        if (state.allowance + 1..=limit).contains(&bytes) && !state.is_full {
            let wanted = bytes.max(limit / SURVEYS_PER_LIMIT);
            state.allowance = self.make_room(limit, wanted).min(wanted);
            state.is_full = state.allowance < wanted;
        }
        state.allowance.checked_sub(bytes).map(|left| state.allowance = left).is_some()
    }

    /// Evicts until `wanted` bytes are free, if it can, and says how many are.
    fn make_room(&self, limit: u64, wanted: u64) -> u64 {
        let (mut cached, spared) = (self.survey(), lock(&self.spared));
        let is_spared = |file: &Cached| file.path.parent().is_some_and(|at| spared.contains(at));
        cached.sort();
        cached.sort_by_key(is_spared);
        let mut total: u64 = cached.iter().map(|file| file.size).sum();
        for file in &cached {
            // A spared block goes only if the limit is passed already, as when it has been lowered.
            if total + if is_spared(file) { 0 } else { wanted } <= limit {
                break;
            }
            if fs::remove_file(&file.path).is_ok() {
                total -= file.size;
            }
        }
        limit.saturating_sub(total)
    }

    /// Our files of every data set. Those of Hugging Face's tools are in other folders.
    fn survey(&self) -> Vec<Cached> {
        let entries = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten();
        let holds_blocks = |folder: &fs::DirEntry| {
            folder.file_name().to_str().is_some_and(is_sha256)
                && folder.file_type().is_ok_and(|kind| kind.is_dir())
        };
        let cached = |entry: fs::DirEntry| {
            let file = entry.metadata().ok()?;
            Some(Cached { used: file.modified().ok()?, size: file.len(), path: entry.path() })
        };
        let folders = RepoFolder::own_of_datasets(&self.hub).flat_map(entries).filter(holds_blocks);
        folders.flat_map(|folder| entries(folder.path())).filter_map(cached).collect()
    }
}
