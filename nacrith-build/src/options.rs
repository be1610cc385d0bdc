//! The choices that shape a build, and their limits.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nacrith_core::internal::vocabulary::MAX_TOKENS;
use nacrith_core::internal::with_default_float_mode;

use crate::source::ReadOptions;
use crate::{BuildSetting, Error, Result};

const MIB: u64 = 1 << 20;

/// What the stages need whatever the budget: the reader, BPE training, samples and buffers.
const FIXED_MEMORY: u64 = 176 * MIB;
/// Pruning holds the tries and their index twice, and writing holds the file as well.
const MEMORY_PER_TABLE_BYTE: u64 = 5;
const MIN_MEMORY: u64 = 256 * MIB;

/// Where a table's tokens come from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tokens {
    /// Trained on the corpus.
    #[default]
    Train,
    /// A byte-level BPE `tokenizer.json`, or the name of a model on the Hub that has one.
    Import(String),
    /// The vocabulary of this table, or of the file that [`make_vocabulary`](crate::make_vocabulary) gave.
    Reuse(PathBuf),
}

/// Hard limits on the n-grams that a table keeps. `None` leaves it to the size budget.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Caps {
    /// The most tokens kept after each one-token context.
    pub bigram_top_k: Option<usize>,
    /// The most tokens kept after each two-token context.
    pub trigram_top_k: Option<usize>,
    /// The most one-token contexts.
    pub max_bigram_contexts: Option<usize>,
    /// The most two-token contexts.
    pub max_trigram_contexts: Option<usize>,
}

/// Settings for a build. Start from the default and change fields.
///
/// `memory`, `threads` and the temporary folder never change a table's bytes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BuildOptions {
    /// How sources are read, and where temporary files go.
    pub read: ReadOptions,
    /// Where the tokens come from.
    pub tokens: Tokens,
    /// The most tokens, from 256 to 65,535. `None` finds a size that suits the corpus.
    pub vocabulary_size: Option<usize>,
    /// Hard limits on n-grams.
    pub caps: Caps,
    /// The most bytes in the table's file, from 128 KiB to 2 GiB. The default is 16 MiB.
    pub max_size: u64,
    /// Whether to train embeddings, and keep them if they pay. The default is to.
    pub embeddings: bool,
    /// The peak memory in bytes: at least 256 MiB, and more for a large table. The default is 1 GiB.
    pub memory: u64,
    /// The number of threads, or 0 for one on each core.
    pub threads: usize,
    /// Set this, from any thread, to end the build with [`Error::Cancelled`]. It is looked at while
    /// text is read and embeddings are trained, and between the other steps. Clones share it.
    pub cancel: Arc<AtomicBool>,
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self {
            read: ReadOptions::default(),
            tokens: Tokens::Train,
            vocabulary_size: None,
            caps: Caps::default(),
            max_size: 16 * MIB,
            embeddings: true,
            memory: 1024 * MIB,
            threads: 0,
            cancel: Arc::default(),
        }
    }
}

impl BuildOptions {
    /// Checks the options, then runs `work` on the threads that they ask for.
    pub(crate) fn run<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let invalid = |setting, problem: String| Err(self.refuse(setting, problem));
        if self.vocabulary_size.is_some_and(|size| !(256..=MAX_TOKENS).contains(&size)) {
            return invalid(
                BuildSetting::VocabularySize,
                format!("--vocab-size must be from 256 to {MAX_TOKENS}"),
            );
        }
        if !(MIB / 8..=2048 * MIB).contains(&self.max_size) {
            return invalid(
                BuildSetting::MaxSize,
                "--max-size must be from 128KiB to 2GiB".to_owned(),
            );
        }
        let needed = (FIXED_MEMORY + MEMORY_PER_TABLE_BYTE * self.max_size).max(MIN_MEMORY);
        if self.memory < needed {
            return invalid(
                BuildSetting::Memory,
                format!(
                    "--memory must be at least {}MiB for a table of this size",
                    needed.div_ceil(MIB)
                ),
            );
        }
        crate::scratch::Scratch::new(&self.temp_dir())?;
        // A new thread inherits the host program's rounding mode, which would change the table.
        let spawn = |worker: rayon::ThreadBuilder| {
            std::thread::Builder::new().spawn(|| with_default_float_mode(|| worker.run())).map(drop)
        };
        match rayon::ThreadPoolBuilder::new().num_threads(self.threads).spawn_handler(spawn).build()
        {
            Ok(pool) => pool.install(work),
            Err(error) => invalid(
                BuildSetting::Threads,
                format!("cannot start {} threads: {error}", self.threads),
            ),
        }
    }

    /// The error for a `setting` that can't be used.
    pub(crate) fn refuse(&self, setting: BuildSetting, problem: impl Into<String>) -> Error {
        match self.read.typed_errors {
            true => Error::BadOption { setting, problem: problem.into() },
            false => Error::InvalidOption(problem.into()),
        }
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.cancel.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn temp_dir(&self) -> PathBuf {
        self.read.temp_dir.clone().unwrap_or_else(std::env::temp_dir)
    }

    /// The bytes that counting may fill before it spills.
    pub(crate) fn counting_memory(&self) -> usize {
        usize::try_from(self.memory - FIXED_MEMORY).unwrap_or(usize::MAX)
    }
}
