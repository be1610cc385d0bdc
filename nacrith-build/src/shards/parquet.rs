//! Counts as Parquet: two 64-bit columns, `key` (a packed [`Key`], ascending) and `count`.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use nacrith_core::internal::vocabulary::{NO_TOKEN, Token};
use parquet::basic::{Compression, Encoding, Type, ZstdLevel};
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::Int64Type;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use super::manifest::Totals;
use super::refusal;
use crate::count::{Counts, Key};
use crate::source::internal::Checked;
use crate::source::internal::guarded;
use crate::source::internal::printable;
use crate::{Error, Result};

const SCHEMA: &str = "message counts { required int64 key; required int64 count; }";
const GROUP_ROWS: usize = 1 << 20;
const BATCH_ROWS: usize = 1 << 14;

/// Writes `counts` to `file`, which is in `folder`.
pub fn write(counts: &Counts, file: &File, folder: &Path) -> Result<Totals> {
    let failed = |error| {
        let cause = match error {
            ParquetError::External(cause) => cause,
            other => other.into(),
        };
        // Unwrapped, so that a full disk is reported as one.
        Error::writing(folder, cause.downcast().map_or_else(io::Error::other, |error| *error))
    };
    let properties = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_encoding(Encoding::DELTA_BINARY_PACKED)
        .set_compression(Compression::ZSTD(ZstdLevel::default()));
    let schema = Arc::new(parse_message_type(SCHEMA).map_err(failed)?);
    let mut writer =
        SerializedFileWriter::new(file, schema, Arc::new(properties.build())).map_err(failed)?;

    let (mut entries, mut totals) = (counts.all().peekable(), Totals::default());
    while entries.peek().is_some() {
        let mut columns = [Vec::new(), Vec::new()];
        for entry in entries.by_ref().take(GROUP_ROWS) {
            let (key, count) = entry?;
            totals.add(key, count);
            columns[0].push(key.0 as i64);
            columns[1].push(count as i64);
        }
        write_group(&mut writer, &columns).map_err(failed)?;
    }
    writer.close().map_err(failed)?;
    Ok(totals)
}

fn write_group(
    writer: &mut SerializedFileWriter<&File>,
    columns: &[Vec<i64>; 2],
) -> Result<(), ParquetError> {
    let mut group = writer.next_row_group()?;
    for values in columns {
        let mut column = group.next_column()?.expect("the schema has two columns");
        column.typed::<Int64Type>().write_batch(values, None, None)?;
        column.close()?;
    }
    group.close().map(drop)
}

/// Calls `each` with the key and the count of every row. It is for the caller to check them.
pub fn read(path: &Path, mut each: impl FnMut(i64, i64) -> Result<()>) -> Result<()> {
    let file = File::open(path).map_err(|error| Error::reading(path, error))?;
    let reader = decoding(path, || SerializedFileReader::new(file))?;
    let columns = reader.metadata().file_metadata().schema_descr().columns();
    let shape = columns.iter().map(|it| (it.name(), it.physical_type(), it.max_rep_level()));
    if !shape.eq([("key", Type::INT64, 0), ("count", Type::INT64, 0)]) {
        return Err(refusal(path, "its columns must be the 64-bit integers key and count"));
    }
    for index in 0..reader.num_row_groups() {
        let open = |at: usize| -> Result<ColumnReaderImpl<Int64Type>> {
            let pages = decoding(path, || reader.get_row_group(index)?.get_column_page_reader(at))?;
            let pages = Checked { pages, column: Arc::clone(&columns[at]) };
            Ok(ColumnReaderImpl::new(Arc::clone(&columns[at]), Box::new(pages)))
        };
        let (mut keys, mut counts) = (open(0)?, open(1)?);
        loop {
            let (keys, counts) = decoding(path, || Ok((batch(&mut keys)?, batch(&mut counts)?)))?;
            if keys.len() != counts.len() {
                return Err(refusal(path, "damaged counts: its columns differ in length"));
            }
            if keys.is_empty() {
                break;
            }
            keys.into_iter().zip(counts).try_for_each(|(key, count)| each(key, count))?;
        }
    }
    Ok(())
}

fn batch(column: &mut ColumnReaderImpl<Int64Type>) -> Result<Vec<i64>, ParquetError> {
    // Spark declares every column optional, so there may be levels to read.
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    let (rows, ..) = column.read_records(BATCH_ROWS, Some(&mut levels), None, &mut values)?;
    if rows == values.len() { Ok(values) } else { Err(ParquetError::General("a null".into())) }
}

/// Runs a decoder, which may panic on a damaged file.
fn decoding<T>(path: &Path, decode: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    // The guard's own message is for corpora, so the decoder's result is passed through it.
    let problem = match guarded("", || Ok(decode())) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => printable(&error.to_string()),
        Err(_) => "its data contradicts itself".to_owned(),
    };
    Err(refusal(path, format!("damaged counts: {problem}")))
}

/// A row as a key and a count, if a corpus of `tokens` kinds of token could give it.
pub fn entry(key: i64, count: i64, tokens: usize) -> Option<(Key, u64)> {
    let key = Key(key as u64);
    let is_token = |token| usize::from(token) < tokens;
    let ends = match (key.older(), key.next()) {
        (NO_TOKEN, token) | (token, NO_TOKEN) => is_token(token),
        (older, next) => is_token(older) && is_token(next),
    };
    (key.0 >> (3 * Token::BITS) == 0 && is_token(key.newer()) && ends && count > 0)
        .then_some((key, count as u64))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dictionary_that_claims_more_than_it_holds_is_refused_before_room_is_made() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let schema = Arc::new(parse_message_type(SCHEMA).unwrap());
        let mut writer = SerializedFileWriter::new(file.as_file(), schema, Arc::default()).unwrap();
        write_group(&mut writer, &[vec![1, 2, 3], vec![1, 1, 1]]).unwrap();
        writer.close().unwrap();
        read(file.path(), |_, _| Ok(())).unwrap();

        // In Thrift, the start of a dictionary's header and its count of 3, which becomes 63.
        let mut bytes = std::fs::read(file.path()).unwrap();
        let header = bytes.windows(3).position(|bytes| bytes == [0x4C, 0x15, 2 * 3]).unwrap();
        bytes[header + 2] = 2 * 63;
        std::fs::write(file.path(), bytes).unwrap();
        let message = read(file.path(), |_, _| Ok(())).unwrap_err().to_string();
        assert!(message.contains("less than it claims"), "{message}");
    }
}
