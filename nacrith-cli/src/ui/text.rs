//! Names, counts and columns, made fit to print.

use std::fmt::Write;
use std::path::Path;

use nacrith::Table;
use nacrith::internal::printable;

/// Cells are padded to at most this many characters, however long the longest is.
const MAX_COLUMN_WIDTH: usize = 60;

/// A printable path, with `\xNN` for each byte that is not UTF-8.
pub fn shown(path: &Path) -> String {
    let mut name = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        let _ = write!(name, "{}{}", printable(chunk.valid()), chunk.invalid().escape_ascii());
    }
    name
}

/// Where `table` is, as it is shown.
pub fn place(table: &Table) -> String {
    table.path().map_or_else(|| "embedded".to_owned(), shown)
}

/// "1 file", "2 files".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Lines up `rows`. The columns whose places are in `numeric` are set to the right.
pub fn columns<const N: usize>(rows: &[[String; N]], numeric: &[usize]) -> String {
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count().min(MAX_COLUMN_WIDTH)).max().unwrap_or(0)
    });
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).enumerate().map(|(column, (cell, width))| {
            let cell = printable(cell);
            if numeric.contains(&column) {
                format!("{cell:>width$}")
            } else {
                format!("{cell:width$}")
            }
        });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
