//! What a task works with: the threads that it may share its work among, and their memory.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use crate::Result;
use crate::model::Scratch;

/// More threads than this are never started, however many are asked for.
const MAX_THREADS: usize = 1024;

/// The number of threads to use when `wanted` are asked for. 0 asks for one for each core.
pub fn thread_count(wanted: usize) -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    match wanted {
        _ if !cfg!(feature = "threads") => 1,
        0 => *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from)),
        _ => wanted.min(MAX_THREADS),
    }
}

/// The threads of one stream, or else the caller's thread alone, which is the default.
#[derive(Default)]
pub struct Crew {
    /// Whether the tasks run on the threads of a pool, which the others then help out.
    is_pool: bool,
    /// Whether memory is given back after each use, as under a memory limit.
    is_thrifty: bool,
    scratches: Mutex<Vec<Scratch>>,
    buffers: Mutex<Vec<Vec<u8>>>,
}

impl Crew {
    pub fn new(is_pool: bool, is_thrifty: bool) -> Self {
        Self { is_pool, is_thrifty, ..Self::default() }
    }

    /// Does both, at the same time if a thread is free.
    pub fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> Result<A> + Send,
        second: impl FnOnce() -> Result<B> + Send,
    ) -> Result<(A, B)> {
        if self.is_pool {
            #[cfg(feature = "threads")]
            return match rayon_core::join(first, second) {
                (Ok(first), Ok(second)) => Ok((first, second)),
                (Err(error), _) | (_, Err(error)) => Err(error),
            };
        }
        Ok((first()?, second()?))
    }

    /// Does `work` on each item. The earliest item's error is the result.
    pub fn map<'a, T: Sync, U: Send>(
        &self,
        items: &'a [T],
        work: &(impl Fn(&'a T) -> Result<U> + Sync),
    ) -> Result<Vec<U>> {
        if !self.is_pool || items.len() < 2 {
            return items.iter().map(work).collect();
        }
        let (left, right) = items.split_at(items.len() / 2);
        let (mut results, rest) = self.join(|| self.map(left, work), || self.map(right, work))?;
        results.extend(rest);
        Ok(results)
    }

    /// Lends `work` the scratch memory that was used last.
    pub fn with_scratch<U>(&self, work: impl FnOnce(&mut Scratch) -> U) -> U {
        let mut scratch = lock(&self.scratches).pop().unwrap_or_default();
        let result = work(&mut scratch);
        if !self.is_thrifty {
            lock(&self.scratches).push(scratch);
        }
        result
    }

    /// Frees the scratch memory that is not in use.
    pub fn free_scratch(&self) {
        lock(&self.scratches).clear();
    }

    /// An empty buffer, which has been used before if one has been given back.
    pub fn buffer(&self) -> Vec<u8> {
        lock(&self.buffers).pop().unwrap_or_default()
    }

    /// Keeps `buffer` for the next call of [`buffer`](Self::buffer).
    pub fn give_back(&self, mut buffer: Vec<u8>) {
        buffer.clear();
        if !self.is_thrifty && buffer.capacity() > 0 {
            lock(&self.buffers).push(buffer);
        }
    }
}

/// A panic can't leave one of these lists half changed.
fn lock<T>(list: &Mutex<Vec<T>>) -> MutexGuard<'_, Vec<T>> {
    list.lock().unwrap_or_else(PoisonError::into_inner)
}
