//! Decoding one column of one row group from a stream, a page at a time.

use std::io::{self, BufReader, Read};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

use super::claims::Checked;
use super::guard::{damaged, guarded};
use crate::storage::{Stream, lock};
use crate::{MAX_RECORD, SourceError};

/// The cells of a column, one for each row.
pub(super) struct Cells<'a> {
    name: &'a str,
    reader: ColumnReaderImpl<ByteArrayType>,
    chunk: Chunk,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
    values: Vec<ByteArray>,
    joined: Vec<u8>,
}

impl<'a> Cells<'a> {
    /// `stream` holds the bytes of `column` and no others.
    pub fn open(
        name: &'a str,
        stream: Stream,
        column: &ColumnChunkMetaData,
        rows: i64,
    ) -> Result<Self, SourceError> {
        let offset = column.byte_range().0;
        let state = ChunkState { stream: BufReader::new(stream), offset, failure: None };
        let chunk = Chunk(Arc::new(Mutex::new(state)));
        let pages = guarded(name, || {
            SerializedPageReader::new(Arc::new(chunk.clone()), column, rows.try_into()?, None)
        })?;
        let pages = Checked { pages: Box::new(pages), column: column.column_descr_ptr() };
        Ok(Self {
            name,
            reader: ColumnReaderImpl::new(column.column_descr_ptr(), Box::new(pages)),
            chunk,
            definitions: Vec::new(),
            repetitions: Vec::new(),
            values: Vec::new(),
            joined: Vec::new(),
        })
    }

    /// The next row's cell: empty for a null, and for a list its strings joined with line ends.
    pub fn next(&mut self) -> Result<&[u8], SourceError> {
        self.definitions.clear();
        self.repetitions.clear();
        self.values.clear();
        let (definitions, repetitions) = (Some(&mut self.definitions), Some(&mut self.repetitions));
        let read = guarded(self.name, || {
            let (rows, ..) =
                self.reader.read_records(1, definitions, repetitions, &mut self.values)?;
            Ok((rows, self.values.iter().map(|value| value.len() as u64 + 1).sum::<u64>()))
        });
        // A failed download must not pass for a damaged file.
        let (rows, size) = read.map_err(|error| match lock(&self.chunk.0).failure.take() {
            Some(failure) => SourceError::reading(self.name, failure),
            None => error,
        })?;
        if rows == 0 {
            return Err(damaged(self.name, "a column has fewer rows than its row group"));
        }
        if size > MAX_RECORD as u64 + 1 {
            return Err(SourceError::long_row(self.name));
        }
        if let [value] = &self.values[..] {
            return Ok(value.data());
        }
        self.joined = self.values.iter().map(ByteArray::data).collect::<Vec<_>>().join(&b'\n');
        Ok(&self.joined)
    }
}

/// Presents a stream as the file that the `parquet` crate wants. It reads pages in order.
#[derive(Clone)]
struct Chunk(Arc<Mutex<ChunkState>>);

struct ChunkState {
    stream: BufReader<Stream>,
    /// The offset in the file of the stream's next byte.
    offset: u64,
    /// The stream's error, which the crate would reduce to a string.
    failure: Option<io::Error>,
}

impl Read for Chunk {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut state = lock(&self.0);
        let count = state.stream.read(buffer).map_err(|error| {
            state.failure = Some(error);
            io::Error::other("the read failed")
        })?;
        state.offset += count as u64;
        Ok(count)
    }
}

impl Length for Chunk {
    fn len(&self) -> u64 {
        u64::MAX
    }
}

impl ChunkReader for Chunk {
    type T = Self;

    fn get_read(&self, start: u64) -> ParquetResult<Self> {
        let gap = start.checked_sub(lock(&self.0).offset);
        let gap = gap.ok_or_else(|| ParquetError::General("its pages overlap".into()))?;
        io::copy(&mut self.clone().take(gap), &mut io::sink())?;
        Ok(self.clone())
    }

    fn get_bytes(&self, start: u64, length: usize) -> ParquetResult<Bytes> {
        let mut bytes = Vec::with_capacity(length.min(MAX_RECORD));
        if self.get_read(start)?.take(length as u64).read_to_end(&mut bytes)? < length {
            return Err(ParquetError::EOF("a page is cut short".into()));
        }
        Ok(bytes.into())
    }
}
