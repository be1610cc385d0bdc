//! Reading the text columns of a Parquet file, a row group at a time.

pub(crate) mod claims;
pub(crate) mod guard;
mod pages;

use std::io::Read;
use std::ops::Range;

use parquet::basic::{LogicalType, Type};
use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
};
use parquet::schema::types::ColumnDescriptor;

use self::guard::{damaged, guarded};
use self::pages::Cells;
use super::Setting;
use super::SourceError;
use super::column::{self, Column, Columns, Holds};
use super::output::Flow;
use super::storage::Storage;

const MAX_FOOTER: u64 = 256 << 20;

/// Which columns and rows to read.
#[derive(Clone, Copy)]
pub(super) struct Selection<'a> {
    pub columns: &'a [String],
    /// With no `columns`, take the first non-empty of these that the file has.
    pub preferred: &'a [&'a str],
    /// If not empty, the values of the `language` column to keep.
    pub languages: &'a [String],
}

/// A Parquet file whose footer has been read.
pub(super) struct ParquetFile<'a> {
    name: String,
    storage: Box<dyn Storage>,
    metadata: ParquetMetaData,
    /// The columns that hold a row's text.
    text: Vec<usize>,
    /// Whether they are joined, rather than the first that is not empty taken.
    joins: bool,
    pub columns: Columns,
    language: Option<usize>,
    languages: &'a [String],
    pub footer_size: u64,
}

impl<'a> ParquetFile<'a> {
    pub fn open(
        name: &str,
        storage: Box<dyn Storage>,
        selection: Selection<'a>,
    ) -> Result<Self, SourceError> {
        let (footer, data_end) = read_footer(name, &*storage)?;
        let options = ParquetMetaDataOptions::new()
            .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
        let metadata = guarded(name, || {
            ParquetMetaDataReader::decode_metadata_with_options(&footer, Some(&options))
        })?;
        let all = list_columns(&metadata);
        let (text, columns) = choose_text(name, &all, selection)?;
        let language = choose_language(name, &all, selection)?;
        let (languages, footer_size) = (selection.languages, footer.len() as u64);
        let joins = !selection.columns.is_empty();
        let file = Self {
            name: name.to_owned(),
            storage,
            metadata,
            text,
            joins,
            columns,
            language,
            languages,
            footer_size,
        };

        // Checked once here, so that the methods below can index and add freely.
        let in_bounds = guarded(name, || {
            Ok((0..file.groups()).flat_map(|group| file.ranges(group)).all(|r| r.end <= data_end))
        })?;
        if in_bounds { Ok(file) } else { Err(damaged(name, "a column lies outside the file")) }
    }

    pub fn groups(&self) -> usize {
        self.metadata.num_row_groups()
    }

    /// Whether the columns that should hold text hold only nulls.
    pub fn is_null(&self) -> bool {
        self.text.is_empty()
    }

    fn in_use(&self) -> impl Iterator<Item = usize> {
        self.language.iter().chain(&self.text).copied()
    }

    fn range(&self, group: usize, column: usize) -> Range<u64> {
        let (start, length) = self.metadata.row_group(group).column(column).byte_range();
        start..start + length
    }

    fn ranges(&self, group: usize) -> impl Iterator<Item = Range<u64>> {
        self.in_use().map(move |column| self.range(group, column))
    }

    /// Starts fetching `groups`, as far as they should take to give `bytes` of text or `rows` rows.
    pub fn prefetch(&self, groups: &[usize], bytes: u64, rows: u64) {
        let (mut bytes, mut rows) = (bytes as f64, rows as f64);
        let (mut ranges, mut stored) = (Vec::new(), 0.0);
        for &index in groups {
            if bytes <= 0.0 || rows <= 0.0 {
                break;
            }
            let group = self.metadata.row_group(index);
            let text: f64 =
                self.text.iter().map(|&c| group.column(c).uncompressed_size() as f64).sum();
            let fraction = (bytes / text).min(rows / group.num_rows() as f64).min(1.0);
            for range in self.ranges(index) {
                stored += fraction * (range.end - range.start) as f64;
                ranges.push(range);
            }
            bytes -= text;
            rows -= group.num_rows() as f64;
        }
        self.storage.prefetch(&ranges, stored as u64);
    }

    /// Calls `each` with the text of every selected row of a group. A null is an empty text.
    pub fn read_group(&self, index: usize, mut each: impl FnMut(&[u8]) -> Flow) -> Flow {
        let group = self.metadata.row_group(index);
        let open = |&column: &usize| {
            let stream = self.storage.range(self.range(index, column));
            Cells::open(&self.name, stream, group.column(column), group.num_rows())
        };
        let mut language = self.language.as_ref().map(open).transpose()?;
        let mut columns = self.text.iter().map(open).collect::<Result<Vec<_>, _>>()?;
        let mut joined = Vec::new();
        for _ in 0..group.num_rows() {
            let wanted = match &mut language {
                Some(cells) => {
                    let language = cells.next()?;
                    self.languages.iter().any(|kept| kept.as_bytes().eq_ignore_ascii_case(language))
                }
                None => true,
            };
            let text = if let [cells] = &mut columns[..] {
                cells.next()?
            } else {
                joined.clear();
                for cells in &mut columns {
                    let cell = cells.next()?;
                    if self.joins || joined.is_empty() {
                        column::join(&mut joined, cell);
                    }
                }
                &joined
            };
            if wanted {
                each(text)?;
            }
        }
        Ok(())
    }
}

/// The encoded metadata, and the offset at which it starts.
fn read_footer(name: &str, storage: &dyn Storage) -> Result<(Vec<u8>, u64), SourceError> {
    let failed = |error| SourceError::reading(name, error);
    let read = |range| {
        let mut bytes = Vec::new();
        storage.range(range).read_to_end(&mut bytes).map(|_| bytes).map_err(failed)
    };
    let size = storage.size().map_err(failed)?;
    let end = size.saturating_sub(8);
    let length = match read(end..size)?[..] {
        [a, b, c, d, b'P', b'A', b'R', b'1'] => u64::from(u32::from_le_bytes([a, b, c, d])),
        [.., b'P', b'A', b'R', b'E'] => {
            return Err(SourceError::bad_file(name, "encrypted Parquet files can't be read"));
        }
        _ => return Err(damaged(name, "it has no footer, so it may be cut short")),
    };
    if length > end.min(MAX_FOOTER) {
        let limit = MAX_FOOTER >> 20;
        return Err(damaged(name, &format!("its footer is larger than the file or {limit} MiB")));
    }
    Ok((read(end - length..end)?, end - length))
}

fn list_columns(metadata: &ParquetMetaData) -> Vec<Column> {
    let describe = |column: &ColumnDescriptor| {
        let holds = match (column.physical_type(), column.logical_type_ref()) {
            (_, Some(LogicalType::Unknown)) => Holds::Nulls,
            (Type::BYTE_ARRAY, _) => Holds::Text,
            _ => Holds::Other,
        };
        Column { name: short_name(column), holds }
    };
    metadata.file_metadata().schema_descr().columns().iter().map(|c| describe(c)).collect()
}

fn choose_text(
    name: &str,
    all: &[Column],
    selection: Selection<'_>,
) -> Result<(Vec<usize>, Columns), SourceError> {
    let preferred = selection.preferred.iter().filter_map(|name| column::text_named(all, name));
    let preferred: Vec<usize> = preferred.collect();
    if selection.columns.is_empty() && !preferred.is_empty() {
        let used = preferred.iter().map(|&at| all[at].name.clone()).collect();
        return Ok((preferred, Columns { used, ..Columns::default() }));
    }
    column::choose(name, all, selection.columns)
}

/// The `language` column, if rows are filtered.
fn choose_language(
    name: &str,
    all: &[Column],
    selection: Selection<'_>,
) -> Result<Option<usize>, SourceError> {
    match (selection.languages, column::text_named(all, "language")) {
        ([], _) => Ok(None),
        (_, None) => {
            let remedy = ("its rows can't be chosen by language", Setting::Languages);
            Err(column::missing(name, Some("language"), column::described(all), remedy))
        }
        (_, language) => Ok(language),
    }
}

/// A column's dotted path without the levels that only spell out a list or a map.
fn short_name(column: &ColumnDescriptor) -> String {
    let mut kept = Vec::new();
    let mut parts = column.path().parts().iter().map(String::as_str);
    kept.extend(parts.next());
    while let Some(part) = parts.next() {
        match part {
            "list" | "bag" if column.max_rep_level() > 0 => drop(parts.next()),
            "array" | "key_value" | "map" if column.max_rep_level() > 0 => {}
            _ => kept.push(part),
        }
    }
    kept.join(".")
}
