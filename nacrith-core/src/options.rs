//! The choices that a caller can make.

use std::fmt;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Error, Level, Result, Table, TableId};

/// Settings for compression and decompression. The defaults suit English text.
///
/// ```
/// use nacrith_core::{Level, Options};
///
/// let options = Options::new().level(Level::Best).threads(2).output_limit(1 << 30);
/// ```
#[derive(Clone)]
pub struct Options {
    pub(crate) level: Level,
    pub(crate) tables: Vec<Table>,
    pub(crate) output_limit: u64,
    threads: usize,
    /// Started on first use, and shared by clones. `None` inside means that no thread would start.
    pool: Arc<OnceLock<Option<ThreadPool>>>,
    progress: Option<Arc<dyn Fn(u64) + Send + Sync>>,
}

impl Options {
    /// The default level, the English table, all cores, and no limit on output.
    pub fn new() -> Self {
        Self {
            level: Level::Default,
            tables: vec![Table::english()],
            output_limit: u64::MAX,
            threads: 0,
            pool: Arc::default(),
            progress: None,
        }
    }

    /// Sets the level of compression. Decompression reads it from the archive.
    #[must_use]
    pub fn level(mut self, level: Level) -> Self {
        self.level = level;
        self
    }

    /// Sets the tables that compete for each block, in place of the English one. Decompression
    /// looks for an archive's tables among these and the embedded ones.
    #[must_use]
    pub fn tables(mut self, tables: impl IntoIterator<Item = Table>) -> Self {
        self.tables = tables.into_iter().collect();
        // So that neither order nor repeats change an archive.
        self.tables.sort_by_key(Table::id);
        self.tables.dedup_by_key(|table| table.id());
        self
    }

    /// Sets the number of threads, which never changes the bytes. With 1 the work stays on the
    /// caller's thread, and 0 means one for each core.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        (self.threads, self.pool) = (threads, Arc::default());
        self
    }

    /// Makes decompression fail with [`Error::TooLarge`] rather than give more than `bytes`.
    /// Set it for archives from strangers: a small one can hold a great deal.
    #[must_use]
    pub fn output_limit(mut self, bytes: u64) -> Self {
        self.output_limit = bytes;
        self
    }

    /// Calls `report`, from any thread, with each further amount of original bytes that is done.
    #[must_use]
    pub fn progress(mut self, report: impl Fn(u64) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(report));
        self
    }

    pub(crate) fn report(&self, bytes: usize) {
        if let Some(report) = &self.progress {
            report(bytes as u64);
        }
    }

    pub(crate) fn find_table(&self, wanted: TableId) -> Result<&Table> {
        let at_hand = || Table::embedded().iter().chain(&self.tables);
        at_hand().find(|table| table.id() == wanted).ok_or_else(|| {
            let mut found: Vec<_> = at_hand().map(Table::id).collect();
            found.sort();
            found.dedup();
            Error::MissingTable { wanted, found }
        })
    }

    /// Does `work` on each item, in parallel if there are several. The first error is the result.
    pub(crate) fn map<T: Sync, U: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T) -> Result<U> + Sync,
    ) -> Result<Vec<U>> {
        let start = || ThreadPoolBuilder::new().num_threads(self.threads).build().ok();
        if self.threads != 1
            && items.len() > 1
            && let Some(pool) = self.pool.get_or_init(start)
        {
            // Items are few and slow, so each is a task, and they are started in order.
            let mut results: Vec<_> = pool.install(|| {
                items
                    .iter()
                    .enumerate()
                    .par_bridge()
                    .map(|(index, item)| (index, work(item)))
                    .collect()
            });
            results.sort_by_key(|&(index, _)| index);
            return results.into_iter().map(|(_, result)| result).collect();
        }
        items.iter().map(work).collect()
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("level", &self.level)
            .field("tables", &self.tables)
            .field("threads", &self.threads)
            .field("output_limit", &self.output_limit)
            .finish_non_exhaustive()
    }
}
