//! Short texts, one by one, for databases and queues.

use std::fmt;

use super::block::TableCodec;
use crate::mixing::primed::Coder;
use crate::model::Job;
use crate::pages::Pages;
use crate::record::{self, checked};
use crate::{Level, RecordFault, Result, Table, TableId};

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
struct Bodies {
    ngrams: TableCodec,
    /// One for each primed table and level that has been used.
    primed: Vec<((TableId, Level), Coder)>,
    pages: Pages,
}

impl Bodies {
    fn new() -> Self {
        Self { ngrams: TableCodec::new(1 << 18), primed: Vec::new(), pages: Pages::default() }
    }

    /// `table` is always the same one, as the tokenizer caches its words.
    fn write(&mut self, table: &Table, level: Level, text: &[u8]) -> Result<Vec<u8>> {
        record::write(text, RecordCodec::MAX_LEN, |encoder| match self.primed(table, level)? {
            Some((coder, pages)) => {
                coder.encode(&table.state()?, text, encoder, pages, &Job::UNWATCHED)
            }
            None => self.ngrams.encode(table, level, text, encoder, &Job::UNWATCHED),
        })
    }

    fn read(&mut self, table: &Table, level: Level, body: &[u8], limit: usize) -> Result<Vec<u8>> {
        record::read(body, limit, |len, mut decoder| match self.primed(table, level)? {
            Some((coder, pages)) => {
                coder.decode(&table.state()?, len, &mut decoder, pages, &Job::UNWATCHED)
            }
            None => self.ngrams.decode(table, level, len, decoder, &Job::UNWATCHED),
        })
    }

    /// The primed coder and its memory, if the table says that its records start from its state.
    fn primed(&mut self, table: &Table, level: Level) -> Result<Option<(&mut Coder, &mut Pages)>> {
        if !table.is_primed() || table.members()?.primed_records == [0] {
            return Ok(None);
        }
        let key = (table.id(), level);
        let place =
            self.primed.iter().position(|(own, _)| *own == key).unwrap_or(self.primed.len());
        if place == self.primed.len() {
            self.primed.push((key, table.primed_coder(level)?));
        }
        Ok(Some((&mut self.primed[place].1, &mut self.pages)))
    }
}
