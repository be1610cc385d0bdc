//! The choices that a caller can make.

use std::fmt;
use std::sync::Arc;

use crate::crew;
use crate::store::Store;
use crate::{Error, Level, ModelId, PretrainedModel, Result, Table, TableId};

/// With no memory limit, fewer threads run where all of them would take more than this.
const DEFAULT_MEMORY_BUDGET: u64 = 4 << 30;

/// About this many blocks of a model on a device keep one core busy.
const BLOCKS_IN_STEP_PER_CORE: usize = 6;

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
    pub(crate) store: Store,
    pub(crate) max_piece: u64,
    pub(crate) memory_limit: Option<u64>,
    output_limit: u64,
    is_cancelled: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
    threads: usize,
    progress: Option<Arc<dyn Fn(u64) + Send + Sync>>,
}

impl Options {
    /// The default level, the English table, all cores, and no limit on output.
    pub fn new() -> Self {
        let mut store = Store::default();
        store.set_tables(Table::embedded().first().cloned());
        Self {
            level: Level::Default,
            store,
            max_piece: u64::MAX,
            memory_limit: None,
            is_cancelled: None,
            output_limit: u64::MAX,
            threads: 0,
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
        self.store.set_tables(tables);
        self
    }

    /// Calls `find` when an archive needs a table that is neither embedded nor among
    /// [`tables`](Self::tables). What it gives is kept, and is never used to compress.
    #[must_use]
    pub fn find_tables_with(
        mut self,
        find: impl Fn(TableId) -> Option<Table> + Send + Sync + 'static,
    ) -> Self {
        self.store.set_table_finder(Arc::new(find));
        self
    }

    /// After [`find_tables_with`](Self::find_tables_with), says which tables that can find. `list` is
    /// called only when one is missing, so that the error can name them.
    #[must_use]
    pub fn list_tables_with(
        mut self,
        list: impl Fn() -> Vec<Table> + Send + Sync + 'static,
    ) -> Self {
        self.store.set_table_lister(Arc::new(list));
        self
    }

    /// Codes text with a pretrained language model wherever that is smaller, which is hundreds of
    /// times slower. Decompression uses it for the archives that name it.
    #[must_use]
    pub fn model(mut self, model: impl Into<PretrainedModel>) -> Self {
        self.store.set_pretrained(model.into());
        self
    }

    /// Calls `find` when an archive needs a language model other than [`model`](Self::model). What
    /// it gives is kept, and is never used to compress.
    #[must_use]
    pub fn find_models_with(
        mut self,
        find: impl Fn(ModelId) -> Result<Option<PretrainedModel>> + Send + Sync + 'static,
    ) -> Self {
        self.store.set_model_finder(Arc::new(find));
        self
    }

    /// Puts at most `bytes` of input in each piece, the unit that is read and recovered on its own.
    ///
    /// Without this a piece holds up to 8 MiB. It holds up to 64 MiB only where the archive would
    /// otherwise be larger than with xz, as for binary data or text with many far repeats.
    #[must_use]
    pub fn block_size(mut self, bytes: u64) -> Self {
        self.max_piece = bytes.max(1);
        self
    }

    /// Sets the number of threads, which never changes the bytes. With 1 the work stays on the
    /// caller's thread, and 0 means one for each core. Beside a language model on a GPU, each block
    /// has a thread, and 0 means as many blocks as the GPU holds, up to six for each core.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Makes decompression fail with [`Error::TooLarge`] rather than give more than `bytes`.
    /// Set it for archives from strangers: a small one can hold a great deal.
    #[must_use]
    pub fn output_limit(mut self, bytes: u64) -> Self {
        self.output_limit = bytes;
        self
    }

    /// Keeps working memory under about `bytes`, by running fewer threads and, in compression, by
    /// looking less far for repeats. What needs more still fails with [`Error::MemoryLimit`].
    ///
    /// Tables, a language model's weights, and the vector that [`decompress`](crate::decompress)
    /// gives are not counted.
    #[must_use]
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = Some(bytes);
        self
    }

    /// Makes the work fail with [`Error::Cancelled`] soon after `is_cancelled` gives `true`. It is
    /// called from any thread, for about every 64 KiB coded, so it can also watch a deadline.
    #[must_use]
    pub fn cancel_when(mut self, is_cancelled: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        self.is_cancelled = Some(Arc::new(is_cancelled));
        self
    }

    /// Calls `report`, from any thread, with each further amount of original bytes that is done.
    #[must_use]
    pub fn progress(mut self, report: impl Fn(u64) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(report));
        self
    }

    pub(crate) fn report(&self, bytes: u64) {
        if let Some(report) = self.progress.as_ref().filter(|_| bytes > 0) {
            report(bytes);
        }
    }

    pub(crate) fn thread_count(&self) -> usize {
        crew::thread_count(self.threads)
    }

    /// The threads to start for devices that hold this many `blocks`, which is one for each block.
    pub(crate) fn threads_beside_devices(&self, blocks: usize) -> usize {
        let per_core = if self.threads == 0 { BLOCKS_IN_STEP_PER_CORE } else { 1 };
        crew::thread_count(blocks.clamp(1, per_core * self.thread_count()))
    }

    pub(crate) fn check_output(&self, total: u64) -> Result<()> {
        self.check_cancelled()?;
        let limit = self.output_limit;
        if total > limit { Err(Error::TooLarge { limit }) } else { Ok(()) }
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        let is_cancelled = self.is_cancelled.as_ref().is_some_and(|is_cancelled| is_cancelled());
        if is_cancelled { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// The memory that decides how much work runs at once.
    pub(crate) fn memory_budget(&self) -> u64 {
        self.memory_limit.unwrap_or(DEFAULT_MEMORY_BUDGET)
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
            .field("tables", &self.store)
            .field("threads", &self.threads)
            .field("block_size", &self.max_piece)
            .field("memory_limit", &self.memory_limit)
            .field("output_limit", &self.output_limit)
            .finish_non_exhaustive()
    }
}
