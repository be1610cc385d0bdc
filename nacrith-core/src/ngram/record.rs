//! Short texts with no framing, for databases and queues.

use std::fmt;

use super::block::TableCodec;
use crate::model::Job;
use crate::{Level, Result, Table, record};

/// Codes one short text at a time, reusing its memory. Keep one for each thread.
///
/// A record holds its length and nothing else: no magic, table id, level or checksum. Store the
/// table's [`id`](Table::id) and the level's [`name`](Level::name) once, beside your data. With
/// the wrong ones, or with damaged bytes, decompression gives an error or the wrong text. Text
/// that doesn't suit the table is stored as it is, one byte longer.
///
/// ```
/// use nacrith_core::{Level, RecordCodec, Table};
///
/// let mut codec = RecordCodec::new(Table::english(), Level::Default)?;
/// let record = codec.compress(b"Your parcel will arrive on Tuesday morning.")?;
/// assert!(record.len() < 20);
/// assert_eq!(codec.decompress(&record, 1000)?, b"Your parcel will arrive on Tuesday morning.");
/// # Ok::<(), nacrith_core::Error>(())
/// ```
pub struct RecordCodec {
    table: Table,
    level: Level,
    codec: TableCodec,
}

impl RecordCodec {
    /// The longest record, in bytes.
    pub const MAX_LEN: usize = 64 << 20;

    /// Checks the table against its id, and sets up for it.
    pub fn new(table: Table, level: Level) -> Result<Self> {
        table.verified_model()?;
        Ok(Self { table, level, codec: TableCodec::new(1 << 18) })
    }

    /// Compresses one text. The result doesn't depend on the texts before it.
    pub fn compress(&mut self, text: &[u8]) -> Result<Vec<u8>> {
        record::write(text, Self::MAX_LEN, |encoder| {
            self.codec.encode(&self.table, self.level, text, encoder, &Job::UNWATCHED)
        })
    }

    /// Decompresses one record, unless its text is longer than `limit` bytes.
    pub fn decompress(&mut self, record: &[u8], limit: usize) -> Result<Vec<u8>> {
        record::read(record, limit.min(Self::MAX_LEN), |len, decoder| {
            self.codec.decode(&self.table, self.level, len, decoder, &Job::UNWATCHED)
        })
    }
}

impl fmt::Debug for RecordCodec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecordCodec")
            .field("table", &self.table)
            .field("level", &self.level)
            .finish_non_exhaustive()
    }
}
