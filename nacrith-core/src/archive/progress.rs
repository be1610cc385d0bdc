//! Turns the models' reports of work into the caller's progress, and checks for cancellation.

use std::sync::atomic::{AtomicU64, Ordering};

use super::pipeline::IsWanted;
use crate::{Error, Options, Result};

/// Follows the work on some original bytes. The caller is told of exactly that many in all.
pub struct Progress<'a> {
    options: &'a Options,
    is_wanted: IsWanted<'a>,
    len: u64,
    /// The bytes that the models are expected to go through.
    work: u64,
    done: AtomicU64,
}

impl<'a> Progress<'a> {
    pub fn new(options: &'a Options, is_wanted: IsWanted<'a>, len: usize, work: usize) -> Self {
        let (len, work) = (len as u64, work.max(1) as u64);
        Self { options, is_wanted, len, work, done: AtomicU64::new(0) }
    }

    /// Counts `bytes` more of the work as done. Fails if the caller has cancelled, or if the result
    /// is no longer wanted.
    pub fn advance(&self, bytes: usize) -> Result<()> {
        self.add(bytes as u64);
        if (self.is_wanted)() { self.options.check_cancelled() } else { Err(Error::Cancelled) }
    }

    /// Counts all of the work as done.
    pub fn finish(&self) {
        self.add(self.work);
    }

    fn add(&self, work: u64) {
        let share = |done: u64| done.min(self.work) * self.len / self.work;
        let before = self.done.fetch_add(work, Ordering::Relaxed);
        self.options.report(share(before + work) - share(before));
    }
}
