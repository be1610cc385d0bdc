//! Reading columns of CSV and TSV, as spreadsheets and databases save them.

mod row;
mod sniff;

use std::io::BufRead;

use self::row::{NO_SEPARATOR, Quoting, Row};
use self::sniff::{Reading, has_escapes};
use super::clean::Record;
use super::column::{self, Columns};
use super::output::Flow;
use super::scanner::Scanner;
use super::{SourceError, printable};

/// Text with no telling name is taken for a table only if it has this many rows, all of a width.
const LEAST_TELLING_ROWS: usize = 3;
/// A row with a longer cell than this is not a repeat of the header.
const MAX_NAME: usize = 128;

/// How a file is laid out, and which of its columns are wanted.
pub(super) struct Layout {
    reading: Box<Reading>,
    chosen: Vec<usize>,
    pub columns: Columns,
    /// Whether its content alone shows it to be a table.
    pub is_evident: bool,
}

impl Layout {
    /// The layout of a file that begins with `start`, or `is_whole` in it. Its header is the row
    /// that has the `wanted` names.
    pub fn find(
        name: &str,
        start: &[u8],
        is_whole: bool,
        wanted: &[String],
    ) -> Result<Self, SourceError> {
        let matches = |row: &Row| {
            let names = row.names();
            wanted.iter().filter(|wanted| column::named(&names, wanted).is_some()).count()
        };
        let Some(reading) = Reading::best(start, is_whole, &matches) else {
            let names = guess(start, is_whole).map_or_else(Vec::new, |guess| guess.header.names());
            return Err(column::missing(
                name,
                wanted.first().map(String::as_str),
                names,
                column::REMEDY,
            ));
        };
        let mut columns = Columns { all: reading.header.names(), ..Columns::default() };
        let mut chosen = Vec::new();
        for wanted in wanted {
            match column::named(&columns.all, wanted) {
                Some(at) => chosen.push(at),
                None => columns.lacking.push(wanted.clone()),
            }
        }
        columns.used = chosen.iter().map(|&at| columns.all[at].clone()).collect();
        let is_evident = !reading.has_title
            || (reading.is_wide()
                && reading.rows > 0
                && reading.fitting_rows * 10 >= reading.rows * 9);
        Ok(Self { reading: Box::new(reading), chosen, columns, is_evident })
    }

    /// Whether `start` is plainly that of a table, whatever its columns are called.
    pub fn is_table(start: &[u8], is_whole: bool) -> bool {
        guess(start, is_whole).is_some_and(|guess| {
            guess.is_wide() && guess.rows >= LEAST_TELLING_ROWS && guess.fitting_rows == guess.rows
        })
    }

    /// The dialect, for the report.
    pub fn format(&self) -> String {
        let dialect = self.reading.dialect;
        let format = match dialect.separator {
            b',' | NO_SEPARATOR => "CSV".to_owned(),
            b'\t' => "TSV".to_owned(),
            other => format!("CSV separated by '{}'", other.escape_ascii()),
        };
        match dialect.quoting {
            Quoting::Doubled(_) => format,
            Quoting::Backslashed | Quoting::Escapes => format + " with backslash escapes",
            Quoting::None => format + " without quoting",
        }
    }

    /// Calls `each` with every row under the header. Adds to `doubts` what may be misread.
    pub fn read(
        &self,
        name: &str,
        text: &mut impl BufRead,
        doubts: &mut Vec<String>,
        each: &mut dyn FnMut(Record<'_>) -> Flow,
    ) -> Flow {
        let failed = |error| SourceError::reading(name, error);
        let Reading { dialect, header, rows_above, .. } = &*self.reading;
        let is_repeated =
            |used: &&String| self.columns.all.iter().filter(|name| name == used).count() > 1;
        doubts.extend(self.columns.used.iter().filter(is_repeated).map(|used| {
            format!("several columns are called '{}', and only the first is read", printable(used))
        }));

        let (mut scanner, mut row, mut joined) = (Scanner::new(text), Row::default(), Vec::new());
        for _ in 0..=*rows_above {
            row.read(&mut scanner, *dialect).map_err(failed)?;
        }
        let (width, mut first_width, mut doubted) = (header.width(), None, Vec::new());
        while row.read(&mut scanner, *dialect).map_err(failed)? {
            let bad = |problem| SourceError::bad_record(name, row.line, problem);
            if let Some(fault) = row.fault {
                Err(bad(fault.explain()))?;
            }
            let filled = row.filled_width();
            if filled == 0 {
                continue;
            }
            if let Some(is_in_order) = self.repeats_header(&row) {
                if is_in_order {
                    continue;
                }
                Err(bad("the header comes again with its columns in another order".to_owned()))?;
            }
            if filled > width {
                each(Record::Bad(bad(format!(
                    "the row has {filled} cells, but the header has {width}; \
                     a cell with a separator in it needs quotes"
                ))))?;
                continue;
            }
            joined.clear();
            let cells = self.chosen.iter().filter_map(|&at| row.cell(at));
            cells.for_each(|cell| column::join(&mut joined, cell));
            let doubt = self.doubt(&row, *first_width.get_or_insert(row.width()), &joined);
            if let Some(doubt) = doubt.filter(|doubt| !doubted.contains(doubt)) {
                doubts.push(format!("{doubt}, first on line {}", row.line));
                doubted.push(doubt);
            }
            each(Record::Text(&joined))?;
        }
        Ok(())
    }

    /// A reason to think that `row` was misread to give `text`. The first row had `first_width` cells.
    fn doubt(&self, row: &Row, first_width: usize, text: &[u8]) -> Option<&'static str> {
        let Reading { dialect, header, .. } = &*self.reading;
        let is_tabbed = dialect.separator == b'\t';
        let may_be_dump = (is_tabbed || dialect.separator == NO_SEPARATOR) && !row.has_quoted_cell;
        let joins_rows = |(column, cell)| holds_rows(cell, column, header.width());
        if row.width() < header.filled_width() {
            Some("rows have fewer cells than the header")
        } else if row.width() > header.width().max(first_width) {
            Some("rows have more cells than the header")
        } else if dialect.quoting == Quoting::Escapes {
            None
        } else if is_tabbed && row.cells().enumerate().any(joins_rows) {
            Some("a quoted cell holds what look like rows, so a stray quote may have joined them")
        } else if may_be_dump && text.windows(2).any(|pair| pair == b"\\n") && has_escapes(text) {
            Some("backslash escapes are learned as they are")
        } else {
            None
        }
    }

    /// If `row` is a header, whether its columns are in the same order as the first one's. Files that
    /// were joined with `cat` have several.
    fn repeats_header(&self, row: &Row) -> Option<bool> {
        let all = &self.columns.all;
        let is_short = |cell: &[u8]| cell.len() <= MAX_NAME;
        if row.filled_width() != all.len() || !row.cells().all(is_short) {
            return None;
        }
        let names = row.names();
        let is_same = |(a, b): (&String, &String)| column::folded(a) == column::folded(b);
        let has = |name| names.iter().any(|other| is_same((name, other)));
        all.iter().all(has).then(|| all.iter().zip(&names).all(is_same))
    }
}

/// The likeliest reading when nothing is known of the header.
fn guess(start: &[u8], is_whole: bool) -> Option<Reading> {
    let with_cells =
        |least| Reading::best(start, is_whole, &|row| usize::from(row.filled_cells() >= least));
    with_cells(2).filter(Reading::is_wide).or_else(|| with_cells(1))
}

/// Whether `cell`, in this `column` of a TSV, reads as the rest of a row, whole rows, and the start
/// of another.
fn holds_rows(cell: &[u8], column: usize, width: usize) -> bool {
    let width_of = |line: &[u8]| line.split(|&byte| byte == b'\t').count();
    let mut widths =
        cell.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()).map(width_of);
    widths.next() == width.checked_sub(column)
        && widths.next_back() == Some(column + 1)
        && widths.next() == Some(width)
        && widths.all(|other| other == width)
}
