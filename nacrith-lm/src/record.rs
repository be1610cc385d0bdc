//! Short texts with no framing, for databases and queues.

use std::fmt;

use nacrith_core::internal::{Job, record, thread_count};
use nacrith_core::{Level, Result};

use crate::Model;
use crate::codec::{Codec, MAX_BLOCK};

/// Codes one short text at a time with a language model.
///
/// A record holds its length and nothing else: no magic, model id, level or checksum. Store the
/// model's [`id`](Model::id) and the level's [`name`](Level::name) once, beside your data. With the
/// wrong ones, or with damaged bytes, decompression gives an error or the wrong text. Text that
/// doesn't suit the model is stored as it is, one byte longer.
#[derive(Clone)]
pub struct RecordCodec {
    codec: Codec,
    threads: usize,
}

impl RecordCodec {
    /// The longest record, in bytes.
    pub const MAX_LEN: usize = MAX_BLOCK;

    /// A codec that uses one thread. Any number of threads may share it.
    pub fn new(model: Model, level: Level) -> Self {
        Self { codec: model.codec(level), threads: 1 }
    }

    /// Uses this many threads for each record, or all cores for 0. The bytes are the same.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: thread_count(threads), ..self }
    }

    /// Compresses one text. The result doesn't depend on the texts before it.
    pub fn compress(&self, text: &[u8]) -> Result<Vec<u8>> {
        let job = Job::new(self.threads, &|_| Ok(()));
        record::write(text, Self::MAX_LEN, |encoder| self.codec.encode(text, encoder, &job))
    }

    /// Decompresses one record, unless its text is longer than `limit` bytes.
    pub fn decompress(&self, record: &[u8], limit: usize) -> Result<Vec<u8>> {
        let job = Job::new(self.threads, &|_| Ok(()));
        record::read(record, limit.min(Self::MAX_LEN), |len, mut decoder| {
            self.codec.decode(len, &mut decoder, &job)
        })
    }
}

impl fmt::Debug for RecordCodec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecordCodec").field("model", &self.codec.model).finish_non_exhaustive()
    }
}
