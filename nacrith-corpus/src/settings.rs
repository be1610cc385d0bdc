//! The options for reading, once they are checked.

use std::path::PathBuf;

use encoding_rs::Encoding;
use nacrith_core::{Options, Table};

use super::exclude::Excludes;
use super::{ReadOptions, Setting, SourceError, decode};

/// The most threads that decode a `.nac` archive, as each takes a model's memory.
const MAX_ARCHIVE_THREADS: usize = 4;

/// [`ReadOptions`], checked.
pub(crate) struct Settings {
    /// The columns that were asked for, each once.
    pub columns: Vec<String>,
    /// Whether JSON Lines are read as plain text.
    pub raw_lines: bool,
    pub encoding: Option<&'static Encoding>,
    pub excludes: Excludes,
    pub obeys_gitignore: bool,
    /// How `.nac` archives are decoded.
    pub archives: Options,
    pub temp_dir: PathBuf,
}

impl Settings {
    pub fn new(options: &ReadOptions) -> Result<Self, SourceError> {
        let invalid = |problem: &str| Err(options.refuse(Setting::Column, problem));
        let mut columns = Vec::new();
        for column in options.columns() {
            if column.is_empty() {
                return invalid("the column needs a name");
            } else if !columns.contains(&column) {
                columns.push(column);
            }
        }
        let raw_lines = columns.iter().any(|column| column == "-");
        if raw_lines && columns.len() > 1 {
            return invalid("the column '-' stands for the whole record, so it goes with no other");
        }
        let tables = options.archive_tables.clone();
        let find = move |id| tables.iter().flat_map(Table::open).find(|table| table.id() == id);
        let threads = rayon::current_num_threads().min(MAX_ARCHIVE_THREADS);
        Ok(Self {
            columns: if raw_lines { Vec::new() } else { columns },
            raw_lines,
            encoding: options
                .encoding
                .as_deref()
                .map(decode::encoding_named)
                .transpose()
                .map_err(|problem| options.refuse(Setting::Encoding, problem))?,
            excludes: Excludes::new(&options.exclude)
                .map_err(|problem| options.refuse(Setting::Exclude, problem))?,
            obeys_gitignore: !options.no_ignore,
            archives: Options::new().threads(threads).find_tables_with(find),
            temp_dir: options.temp_dir.clone().unwrap_or_else(std::env::temp_dir),
        })
    }
}
