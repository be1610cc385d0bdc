//! Finding a file's dialect and header, by parsing its start in every dialect.

use std::cmp::Reverse;

use super::row::{Dialect, NO_SEPARATOR, Quoting, Row, unescaped};
use crate::scanner::Scanner;

/// In order of preference. The last two are Hive's and ASCII's.
const SEPARATORS: [u8; 7] = [NO_SEPARATOR, b',', b'\t', b';', b'|', 0x01, 0x1f];
const QUOTINGS: [Quoting; 5] = [
    Quoting::Doubled(b'"'),
    Quoting::Backslashed,
    Quoting::Doubled(b'\''),
    Quoting::Escapes,
    Quoting::None,
];
/// The header is among this many rows.
const MAX_HEADER_ROW: usize = 50;
/// How many rows a dialect is judged on.
const JUDGED_ROWS: usize = 1000;

/// One way to read a file.
pub(super) struct Reading {
    pub dialect: Dialect,
    pub header: Row,
    /// The number of rows above the header, and whether any of them is not empty.
    pub rows_above: usize,
    pub has_title: bool,
    /// The rows under it that are not empty, and how many of them are as wide as it.
    pub rows: usize,
    pub fitting_rows: usize,
    /// How well the header matches.
    matches: usize,
    /// Whether the cells look as a writer of this dialect would leave them.
    is_idiomatic: bool,
}

impl Reading {
    /// The best reading of `start` in which `matches` is more than 0 for the header.
    pub fn best(start: &[u8], is_whole: bool, matches: &dyn Fn(&Row) -> usize) -> Option<Self> {
        let has_escapes = has_escapes(start);
        let dialects = SEPARATORS.into_iter().flat_map(|separator| {
            QUOTINGS.map(|quoting| Dialect { separator, quoting, is_padded: false })
        });
        let plausible = dialects.filter(|dialect| match dialect.quoting {
            _ if dialect.separator != NO_SEPARATOR && !start.contains(&dialect.separator) => false,
            Quoting::Escapes => has_escapes && dialect.separator == b'\t',
            _ => true,
        });
        let readings =
            plausible.filter_map(|d| Self::new(start, is_whole, d, has_escapes, matches));
        readings.reduce(|best, other| if other.score() > best.score() { other } else { best })
    }

    pub fn is_wide(&self) -> bool {
        self.header.width() > 1 && self.fitting_rows * 2 >= self.rows
    }

    fn score(&self) -> impl Ord {
        let fit = (self.fitting_rows * JUDGED_ROWS).checked_div(self.rows).unwrap_or(JUDGED_ROWS);
        (self.is_wide(), self.matches, fit, self.is_idiomatic)
    }

    fn new(
        start: &[u8],
        is_whole: bool,
        dialect: Dialect,
        has_escapes: bool,
        matches: &dyn Fn(&Row) -> usize,
    ) -> Option<Self> {
        let top = parse(start, is_whole, dialect, MAX_HEADER_ROW);
        let is_candidate = |&at: &usize| may_be_header(&top, at) && matches(&top[at]) > 0;
        let candidates: Vec<usize> = (0..top.len()).filter(is_candidate).collect();
        let first = *candidates.first()?;

        let mut all = parse(start, is_whole, dialect, JUDGED_ROWS);
        let count = |at: usize| {
            let under =
                all[at + 1..].iter().filter(|row| row.filled_width() > 0 || row.fault.is_some());
            (under.clone().count(), under.filter(|row| fits(row, &all[at])).count())
        };
        let mostly_fits = |&at: &usize| matches!(count(at), (rows, fitting) if fitting * 2 >= rows);
        // A title may be a column's name too, but it is narrower than the header, or one cell.
        let fullness = |&at: &usize| Reverse((all[at].filled_width(), all[at].filled_cells() > 1));
        let at = candidates.into_iter().filter(mostly_fits).min_by_key(fullness).unwrap_or(first);
        let (rows, fitting_rows) = count(at);

        let has_quotes = all[at..].iter().any(|row| row.has_quoted_cell);
        let is_possible = match dialect.quoting {
            Quoting::Doubled(b'"') | Quoting::Escapes => true,
            Quoting::Doubled(_) => all[at].has_quoted_cell,
            Quoting::Backslashed => has_quotes,
            // Or it would pass off a damaged file as a sound one with quotes in its text.
            Quoting::None => fitting_rows == rows && dialect.separator != NO_SEPARATOR,
        };
        // Many programs write tabs with no quoting at all, and one that quotes leaves none bare.
        let seems_unquoted =
            all[at..].iter().any(|row| row.has_bare_quote) || (has_escapes && !has_quotes);
        let is_idiomatic = dialect.separator != b'\t'
            || matches!(dialect.quoting, Quoting::Escapes | Quoting::None)
            || !seems_unquoted;
        let has_title = all[..at].iter().any(|row| row.filled_width() > 0);
        // A stray blank in the header says nothing of the cells.
        let is_padded =
            all[at..].iter().all(|row| row.has_padding || row.filled_cells() < row.width());
        let is_padded = is_padded && all[at].has_padding;
        let header = all.swap_remove(at);
        is_possible.then(|| Self {
            dialect: Dialect { is_padded, ..dialect },
            matches: matches(&header),
            header,
            rows_above: at,
            has_title,
            rows,
            fitting_rows,
            is_idiomatic,
        })
    }
}

/// The first `count` rows, without one that the end of `start` may have cut.
fn parse(start: &[u8], is_whole: bool, dialect: Dialect, count: usize) -> Vec<Row> {
    let (mut scanner, mut rows) = (Scanner::new(start), Vec::new());
    while rows.len() < count {
        let mut row = Row::default();
        let was_read = row.read(&mut scanner, dialect).unwrap_or(false);
        if !was_read || (!is_whole && matches!(scanner.peek(), Ok(None))) {
            break;
        }
        rows.push(row);
    }
    rows
}

/// A row that follows a full one is data, even if a cell of it is a column's name.
fn may_be_header(rows: &[Row], at: usize) -> bool {
    let row = &rows[at];
    row.fault.is_none()
        && rows[..at].last().is_none_or(|above| {
            above.width() != row.width()
                || above.filled_cells() < row.filled_cells()
                || above.cell(0).is_some_and(|cell| cell.starts_with(b"# "))
        })
}

fn fits(row: &Row, header: &Row) -> bool {
    row.fault.is_none()
        && row.filled_width() <= header.width()
        && row.width() >= header.filled_width()
}

/// Whether `start` has backslashes, and each is an escape that a database would write.
pub(super) fn has_escapes(start: &[u8]) -> bool {
    let mut bytes = start.iter().copied();
    let mut any = false;
    while bytes.any(|byte| byte == b'\\') {
        if bytes.next().is_some_and(|byte| byte != b'N' && unescaped(byte).is_none()) {
            return false;
        }
        any = true;
    }
    any
}
