//! Short texts, one by one, for databases and queues.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nacrith_core::internal::record::{self, checked};
use nacrith_core::internal::{Job, thread_count};
use nacrith_core::{Error, Level, RecordFault, Result};

use crate::Model;
use crate::codec::MAX_BLOCK;

/// Codes one short text at a time with a language model.
///
/// Prefer [`checked`](Self::checked) records, which can't be silently wrong. They are laid out as
/// [a table's](nacrith_core::RecordCodec) are.
#[derive(Clone)]
pub struct RecordCodec {
    model: Model,
    level: Level,
    is_checked: bool,
    threads: usize,
    cancelled: Arc<AtomicBool>,
}

impl RecordCodec {
    /// The longest record, in bytes.
    pub const MAX_LEN: usize = MAX_BLOCK;

    /// A codec of checked records, which carry a tag of their model, their level and a check in at
    /// most 5 more bytes. It writes at `level`, and reads every level.
    ///
    /// It uses one thread. Any number of threads may share it.
    pub fn checked(model: Model, level: Level) -> Self {
        Self { is_checked: true, ..Self::new(model, level) }
    }

    /// As [`checked`](Self::checked), for unchecked records, which hold their length and nothing else.
    ///
    /// Store the model's [`id`](Model::id) and the level's [`name`](Level::name) once, beside your
    /// data. With the wrong ones, or with damaged bytes, decompression gives an error or the wrong
    /// text. Text that doesn't suit the model is stored as it is, one byte longer.
    pub fn new(model: Model, level: Level) -> Self {
        Self { model, level, is_checked: false, threads: 1, cancelled: Arc::default() }
    }

    /// Uses this many threads for each record, or all cores for 0. The bytes are the same.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: thread_count(threads), ..self }
    }

    /// Makes coding stop with [`Error::Cancelled`], even within a record, once `cancelled` is set.
    #[must_use]
    pub fn cancel_flag(self, cancelled: Arc<AtomicBool>) -> Self {
        Self { cancelled, ..self }
    }

    fn check_cancelled(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Compresses one text. The result doesn't depend on the texts before it.
    pub fn compress(&self, text: &[u8]) -> Result<Vec<u8>> {
        let watcher = |_| self.check_cancelled();
        let (codec, job) = (self.model.codec(self.level), Job::new(self.threads, &watcher));
        let body = |text: &[u8]| {
            record::write(text, Self::MAX_LEN, |encoder| codec.encode(text, encoder, &job))
        };
        if !self.is_checked {
            return body(text);
        }
        checked::write(self.model.id().to_bytes(), self.level, text, body)
    }

    /// Decompresses one record, unless its text is longer than `limit` bytes.
    pub fn decompress(&self, record: &[u8], limit: usize) -> Result<Vec<u8>> {
        let watcher = |_| self.check_cancelled();
        let (limit, job) = (limit.min(Self::MAX_LEN), Job::new(self.threads, &watcher));
        let text = |level, body: &[u8]| {
            record::read(body, limit, |len, mut decoder| {
                self.model.codec(level).decode(len, &mut decoder, &job)
            })
        };
        if !self.is_checked {
            return text(self.level, record);
        }
        let ids = [self.model.id().to_bytes()];
        let frame = checked::open(record, ids, RecordFault::OtherModel)?;
        frame.restore(text(frame.level, frame.body)?, limit)
    }
}

impl fmt::Debug for RecordCodec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecordCodec")
            .field("model", &self.model)
            .field("is_checked", &self.is_checked)
            .finish_non_exhaustive()
    }
}
