//! Short texts, one by one, for databases and queues.

use std::fmt;

use super::block::TableCodec;
use crate::model::Job;
use crate::record::{self, checked};
use crate::{Level, RecordFault, Result, Table};

/// Codes one short text at a time, reusing its memory. Keep one for each thread.
///
/// Records are of two kinds, and a codec refuses the other kind. Prefer [`checked`](Self::checked)
/// ones, which can't be silently wrong. Unchecked ones, from [`new`](Self::new), are up to 5 bytes
/// shorter.
///
/// ```
/// use nacrith_core::{Level, RecordCodec, Table};
///
/// let mut codec = RecordCodec::checked(Table::english(), Level::Default)?;
/// let mut record = codec.compress(b"Your parcel will arrive on Tuesday morning.")?;
/// assert!(record.len() < 25);
/// assert_eq!(codec.decompress(&record, 1000)?, b"Your parcel will arrive on Tuesday morning.");
/// record[7] ^= 1;
/// assert!(codec.decompress(&record, 1000).is_err());
/// # Ok::<(), nacrith_core::Error>(())
/// ```
pub struct RecordCodec {
    /// The first one compresses.
    tables: Vec<Table>,
    level: Level,
    is_checked: bool,
    bodies: Bodies,
}

impl RecordCodec {
    /// The longest record, in bytes.
    pub const MAX_LEN: usize = 64 << 20;

    /// A codec of checked records, which carry a tag of their table, their level and a check.
    ///
    /// It writes at `level`, and reads every level. A record that is damaged, or is of another table,
    /// gives [`Error::Record`](crate::Error::Record). The table is checked against its id now.
    pub fn checked(table: Table, level: Level) -> Result<Self> {
        Self::checked_with(table, [], level)
    }

    /// As [`checked`](Self::checked), and it also reads the records of `others`. So a table can be
    /// retrained, and the old records left as they are.
    pub fn checked_with(
        table: Table,
        others: impl IntoIterator<Item = Table>,
        level: Level,
    ) -> Result<Self> {
        let tables: Vec<_> = [table].into_iter().chain(others).collect();
        tables.iter().try_for_each(|table| table.verified_model().map(drop))?;
        Ok(Self { tables, level, is_checked: true, bodies: Bodies::new() })
    }

    /// A codec of unchecked records, which hold their length and nothing else.
    ///
    /// Store the table's [`id`](Table::id) and the level's [`name`](Level::name) once, beside your
    /// data. With the wrong ones, or with damaged bytes, decompression gives an error or the wrong
    /// text. Text that doesn't suit the table is stored as it is, one byte longer.
    pub fn new(table: Table, level: Level) -> Result<Self> {
        Ok(Self { is_checked: false, ..Self::checked(table, level)? })
    }

    /// Compresses one text. The result doesn't depend on the texts before it.
    pub fn compress(&mut self, text: &[u8]) -> Result<Vec<u8>> {
        let (table, level) = (&self.tables[0], self.level);
        let mut body = |text: &[u8]| self.bodies.write(table, level, text);
        if !self.is_checked {
            return body(text);
        }
        checked::write(table.id().to_bytes(), level, text, body)
    }

    /// Decompresses one record, unless its text is longer than `limit` bytes.
    pub fn decompress(&mut self, record: &[u8], limit: usize) -> Result<Vec<u8>> {
        let limit = limit.min(Self::MAX_LEN);
        if !self.is_checked {
            return self.bodies.read(&self.tables[0], self.level, record, limit);
        }
        let ids = self.tables.iter().map(|table| table.id().to_bytes());
        let frame = checked::open(record, ids, RecordFault::OtherTable)?;
        let text = self.bodies.read(&self.tables[frame.index], frame.level, frame.body, limit)?;
        frame.restore(text, limit)
    }
}

impl fmt::Debug for RecordCodec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecordCodec")
            .field("tables", &self.tables)
            .field("level", &self.level)
            .field("is_checked", &self.is_checked)
            .finish_non_exhaustive()
    }
}

/// The model's part: it codes unchecked records, which are the bodies of checked ones.
struct Bodies(TableCodec);

impl Bodies {
    fn new() -> Self {
        Self(TableCodec::new(1 << 18))
    }

    /// `table` is always the same one, as the tokenizer caches its words.
    fn write(&mut self, table: &Table, level: Level, text: &[u8]) -> Result<Vec<u8>> {
        record::write(text, RecordCodec::MAX_LEN, |encoder| {
            self.0.encode(table, level, text, encoder, &Job::UNWATCHED)
        })
    }

    fn read(&mut self, table: &Table, level: Level, body: &[u8], limit: usize) -> Result<Vec<u8>> {
        record::read(body, limit, |len, decoder| {
            self.0.decode(table, level, len, decoder, &Job::UNWATCHED)
        })
    }
}
