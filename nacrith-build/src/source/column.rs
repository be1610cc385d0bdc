//! Finding the column that holds the text.

use super::{SourceError, printable};

/// The names that data sets give their text, likeliest first.
const USUAL_NAMES: [&str; 8] =
    ["text", "content", "code", "raw_content", "document", "article", "body", "sentence"];

/// The index of the column called `wanted`, preferring one whose case matches too.
pub(super) fn named(columns: &[String], wanted: &str) -> Option<usize> {
    let exact = columns.iter().position(|name| name == wanted);
    exact.or_else(|| columns.iter().position(|name| name.trim().eq_ignore_ascii_case(wanted)))
}

/// The columns that have one of the usual names, likeliest first.
pub(super) fn usual(columns: &[String]) -> impl Iterator<Item = usize> {
    USUAL_NAMES.iter().filter_map(|name| named(columns, name))
}

/// The error for a file that lacks `wanted`, or any usual name if nothing was asked for.
pub(super) fn missing(
    name: &str,
    wanted: Option<&str>,
    columns: Vec<String>,
    remedy: &'static str,
) -> SourceError {
    let problem = match wanted {
        Some(wanted) => format!("no text column called '{}'", printable(wanted)),
        None => "can't tell which column holds the text".to_owned(),
    };
    SourceError::NoColumn { name: name.to_owned(), problem, columns, remedy }
}
