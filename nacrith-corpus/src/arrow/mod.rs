//! Reading the text columns of Arrow IPC, a batch at a time.
//!
//! Feather 2 is its file format. The files of `datasets` are in its stream format.

mod cells;
mod message;

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_schema::{Schema, SchemaRef};

use self::cells::{Route, Row};
pub(super) use self::message::is_stream;
use self::message::{Message, damaged, guarded};
use super::SourceError;
use super::column::{self, Columns};
use super::entry::Entry;
use super::expansion::Expansion;
use super::output::Flow;
use super::storage::{Bytes, Disk, Storage};

/// An Arrow file or stream whose schema has been read.
pub(super) struct ArrowFile<'a> {
    name: String,
    expansion: Expansion,
    messages: Messages<'a>,
    schema: SchemaRef,
    dictionaries: HashMap<i64, ArrayRef>,
    /// The fields of the schema that are decoded, in ascending order.
    projection: Vec<usize>,
    /// The way to each text column from a batch of those fields.
    routes: Vec<Route>,
    pub columns: Columns,
}

enum Messages<'a> {
    Stream(Bytes<'a>),
    /// Those at these offsets.
    Listed(Disk, std::vec::IntoIter<u64>),
}

impl<'a> ArrowFile<'a> {
    pub fn with_footer(entry: &Entry, disk: Disk, wanted: &[String]) -> Result<Self, SourceError> {
        let (schema, offsets) = message::read_footer(&entry.name, &disk)?;
        Self::new(entry, Messages::Listed(disk, offsets.into_iter()), schema, wanted)
    }

    pub fn streamed(
        entry: &Entry,
        mut bytes: Bytes<'a>,
        wanted: &[String],
    ) -> Result<Self, SourceError> {
        let name = &entry.name;
        let missing = || damaged(name, "it doesn't start with a schema");
        let first = Message::read(name, &mut bytes)?.ok_or_else(missing)?;
        let schema = first.header(name)?.header_as_schema().ok_or_else(missing)?;
        Self::new(entry, Messages::Stream(bytes), message::decode_schema(name, schema)?, wanted)
    }

    fn new(
        entry: &Entry,
        messages: Messages<'a>,
        schema: Schema,
        wanted: &[String],
    ) -> Result<Self, SourceError> {
        let (all, routes): (Vec<_>, Vec<_>) = cells::columns(schema.fields()).into_iter().unzip();
        let (chosen, columns) = column::choose(&entry.name, &all, wanted)?;
        let mut routes: Vec<Route> = chosen.iter().map(|&at| routes[at].clone()).collect();
        let mut projection: Vec<usize> = routes.iter().map(|route| route[0]).collect();
        projection.sort_unstable();
        projection.dedup();
        for route in &mut routes {
            route[0] = projection.partition_point(|&field| field < route[0]);
        }
        Ok(Self {
            name: entry.name.clone(),
            expansion: entry.expansion.clone(),
            messages,
            schema: Arc::new(schema),
            dictionaries: HashMap::new(),
            projection,
            routes,
            columns,
        })
    }

    /// Whether the columns that should hold text hold only nulls.
    pub fn is_null(&self) -> bool {
        self.routes.is_empty()
    }

    /// Calls `each` with the text of every row. A null is an empty text.
    pub fn read(&mut self, mut each: impl FnMut(&[u8]) -> Flow) -> Flow {
        let mut row = Row::default();
        while let Some(batch) = self.next_batch()? {
            for index in 0..batch.num_rows() {
                row.clear();
                for route in &self.routes {
                    row.collect(batch.column(route[0]), index, &route[1..]);
                }
                if row.is_too_long() {
                    Err(SourceError::long_row(&self.name))?;
                }
                // Dictionaries, runs and views can repeat one string without end.
                self.expansion.add((row.text.len() + row.cells) as u64)?;
                each(&row.text)?;
            }
        }
        Ok(())
    }

    fn next_batch(&mut self) -> Result<Option<RecordBatch>, SourceError> {
        let name = &self.name;
        while let Some(message) = self.messages.next(name)? {
            let header = message.header(name)?;
            let (body, version) = (&message.body, &header.version());
            if let Some(batch) = header.header_as_record_batch() {
                message.check_claims(name, batch, &self.expansion)?;
                let (schema, projection) = (Arc::clone(&self.schema), Some(&self.projection[..]));
                return guarded(name, || {
                    read_record_batch(body, batch, schema, &self.dictionaries, projection, version)
                        .map(Some)
                });
            }
            let stray = || damaged(name, "a message is neither a batch nor a dictionary");
            let dictionary = header.header_as_dictionary_batch().ok_or_else(stray)?;
            message.check_claims(name, dictionary.data().ok_or_else(stray)?, &self.expansion)?;
            guarded(name, || {
                read_dictionary(body, dictionary, &self.schema, &mut self.dictionaries, version)
            })?;
        }
        Ok(None)
    }
}

impl Messages<'_> {
    fn next(&mut self, name: &str) -> Result<Option<Message>, SourceError> {
        match self {
            Self::Stream(bytes) => {
                let message = Message::read(name, bytes)?;
                if message.is_none() {
                    message::check_end(name, bytes)?;
                }
                Ok(message)
            }
            Self::Listed(disk, offsets) => {
                let Some(offset) = offsets.next() else { return Ok(None) };
                let message = Message::read(name, &mut disk.range(offset..u64::MAX))?;
                message.map(Some).ok_or_else(|| damaged(name, "a batch is missing"))
            }
        }
    }
}
