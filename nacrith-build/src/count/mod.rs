//! The third stage: exact counts of trigrams, in bounded memory.
//!
//! Each occurrence is a packed key. Keys gather in a buffer, which is sorted and written as a run
//! when it is full; the runs are then merged. Bigram and unigram counts are sums of these.

mod file;

use std::path::{Path, PathBuf};

use nacrith_core::internal::vocabulary::{Token, Vocabulary};
use rayon::prelude::*;

pub use file::{Counts, CountsWriter};

use crate::source::Passage;
use crate::tokenize::{Batcher, trigrams};
use crate::{Listener, Result, Stage};

/// The most runs that are merged at once.
const FAN_IN: usize = 32;

/// A trigram, packed so that all that follows one token is adjacent, and within that all that
/// follows two. `NO_TOKEN` as `older` or `next` stands for tokens that were not kept apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(pub u64);

impl Key {
    pub fn new([older, newer, next]: [Token; 3]) -> Key {
        Key(u64::from(newer) << 32 | u64::from(older) << 16 | u64::from(next))
    }

    pub fn older(self) -> Token {
        (self.0 >> 16) as Token
    }

    pub fn newer(self) -> Token {
        (self.0 >> 32) as Token
    }

    pub fn next(self) -> Token {
        self.0 as Token
    }
}

/// Sorted runs on disk. They are merged as they pile up, so that their number stays small.
pub struct Runs {
    folder: PathBuf,
    /// Each with the number of merges that it has been through; these never rise along the list.
    runs: Vec<(u32, Counts)>,
}

impl Runs {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), runs: Vec::new() }
    }

    pub fn push(&mut self, run: Counts) -> Result<()> {
        self.runs.push((0, run));
        while let Some(first) = self.runs.len().checked_sub(FAN_IN)
            && self.runs[first].0 == self.runs[self.runs.len() - 1].0
        {
            let merges = self.runs[first].0 + 1;
            let runs = self.runs.drain(first..).map(|(_, run)| run).collect();
            self.runs.push((merges, Counts::merge(runs, &self.folder)?));
        }
        Ok(())
    }

    pub fn finish(self, listener: Listener<'_>) -> Result<Counts> {
        Stage::Merge.report(listener, 0, None);
        Counts::merge(self.runs.into_iter().map(|(_, run)| run).collect(), &self.folder)
    }
}

/// Counts the trigrams of passages.
pub struct Counter<'a> {
    batcher: Batcher<'a>,
    keys: Vec<Key>,
    capacity: usize,
    runs: Runs,
}

impl<'a> Counter<'a> {
    /// A larger buffer is no faster.
    const MAX_BUFFER: usize = 2 << 30;

    /// Spills to `folder` whenever the keys fill `memory` bytes.
    pub fn new(vocabulary: Vocabulary<'a>, folder: &Path, memory: usize) -> Self {
        let capacity = memory.min(Self::MAX_BUFFER) / size_of::<Key>();
        Self {
            batcher: Batcher::new(vocabulary),
            keys: Vec::new(),
            capacity,
            runs: Runs::new(folder),
        }
    }

    pub fn push(&mut self, passage: Passage) -> Result<()> {
        let batch = self.batcher.push(passage);
        self.add(batch)
    }

    pub fn finish(mut self, listener: Listener<'_>) -> Result<Counts> {
        let batch = self.batcher.flush();
        self.add(batch)?;
        self.spill()?;
        drop(self.keys);
        self.runs.finish(listener)
    }

    fn add(&mut self, batch: Vec<Vec<Token>>) -> Result<()> {
        for tokens in batch {
            if self.keys.len() + tokens.len() > self.capacity {
                self.spill()?;
            }
            if self.keys.len() + tokens.len() > 1 << 20 {
                // All at once, since growing by steps could hold two copies.
                self.keys.reserve_exact(self.capacity.saturating_sub(self.keys.len()));
            }
            self.keys.extend(trigrams(&tokens).map(Key::new));
        }
        Ok(())
    }

    fn spill(&mut self) -> Result<()> {
        self.keys.par_sort_unstable();
        let mut writer = CountsWriter::new(&self.runs.folder)?;
        self.keys.chunk_by(Key::eq).try_for_each(|same| writer.push(same[0], same.len() as u64))?;
        self.keys.clear();
        self.runs.push(writer.finish()?)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn many_runs_merge_to_exact_counts_past_32_bits() {
        let mut rng = fastrand::Rng::with_seed(7);
        let (folder, mut expected) = (std::env::temp_dir(), BTreeMap::new());
        let mut runs = Runs::new(&folder);
        for _ in 0..3 * FAN_IN {
            let mut token = || [0, 1, 300, Token::MAX - 1][rng.usize(..4)];
            let keys: Vec<_> = (0..30).map(|_| Key::new([token(), token(), token()])).collect();
            let run: BTreeMap<_, _> =
                keys.into_iter().map(|key| (key, rng.u64(1..1 << 40))).collect();
            let mut writer = CountsWriter::new(&folder).unwrap();
            for (key, count) in run {
                writer.push(key, count).unwrap();
                *expected.entry(key).or_default() += count;
            }
            runs.push(writer.finish().unwrap()).unwrap();
        }
        let counts = runs.finish(&|_| {}).unwrap();
        assert_eq!(
            counts.all().collect::<Result<Vec<_>>>().unwrap(),
            Vec::from_iter(expected.clone())
        );
        expected.retain(|key, _| key.newer() == 300);
        assert_eq!(
            counts.after(300).collect::<Result<Vec<_>>>().unwrap(),
            Vec::from_iter(expected)
        );
    }
}
