//! Parsing one row of CSV.
//!
//! The `csv` crate takes any input without complaint, so a stray quote would swallow rows unseen,
//! and no dialect could be ruled out by trying it.

use std::io::{self, BufRead};

use crate::MAX_RECORD;
use crate::scanner::Scanner;

const MAX_CELLS: usize = 1 << 20;
/// The separator of a file with one column, in which nothing but a line end ends a cell.
pub(super) const NO_SEPARATOR: u8 = b'\n';
/// How databases write a missing value, outside quotes.
const NULLS: [&[u8]; 2] = [b"\\N", b"NULL"];

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub separator: u8,
    pub quoting: Quoting,
    /// Whether the blanks around a cell that has no quotes are padding.
    pub is_padded: bool,
}

/// How a cell comes to hold a separator or a line end.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quoting {
    /// Between two of this quote, which is doubled inside, as in RFC 4180.
    Doubled(u8),
    /// Between double quotes, with `\"` inside, as Spark and MySQL write.
    Backslashed,
    /// As `\t` and `\n`, as in the dumps of PostgreSQL and MySQL.
    Escapes,
    /// It can't, and a quote is a character like any other.
    None,
}

#[derive(Default)]
pub(super) struct Row {
    /// The line on which it starts.
    pub line: u64,
    /// The cells, back to back, and where each ends.
    bytes: Vec<u8>,
    ends: Vec<usize>,
    pub has_quoted_cell: bool,
    /// Whether a quote stands in a cell that has none around it.
    pub has_bare_quote: bool,
    pub has_padding: bool,
    pub fault: Option<Fault>,
}

#[derive(Clone, Copy)]
pub(super) enum Fault {
    Unclosed,
    AfterQuote,
    TooLong,
    TooWide,
}

impl Fault {
    pub fn explain(self) -> String {
        match self {
            Self::Unclosed => "a quote is never closed, so the file may be cut short".to_owned(),
            Self::AfterQuote => "a cell goes on after its closing quote".to_owned(),
            Self::TooLong => {
                format!(
                    "the row is over the limit of {} MiB, or a quote is never closed",
                    MAX_RECORD >> 20
                )
            }
            Self::TooWide => format!("the row is over the limit of {MAX_CELLS} cells"),
        }
    }
}

impl Row {
    pub fn width(&self) -> usize {
        self.ends.len()
    }

    pub fn cell(&self, index: usize) -> Option<&[u8]> {
        let end = *self.ends.get(index)?;
        Some(&self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }

    pub fn cells(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.width()).filter_map(|index| self.cell(index))
    }

    /// The width without any blank cells at the end, which is 0 for an empty row.
    pub fn filled_width(&self) -> usize {
        let is_filled = |&index: &usize| self.cell(index).is_some_and(|cell| !is_blank(cell));
        (0..self.width()).rfind(is_filled).map_or(0, |index| index + 1)
    }

    pub fn filled_cells(&self) -> usize {
        self.cells().filter(|cell| !is_blank(cell)).count()
    }

    pub fn names(&self) -> Vec<String> {
        let name =
            |cell| String::from_utf8_lossy(cell).trim_start_matches('\u{feff}').trim().to_owned();
        self.cells().take(self.filled_width()).map(name).collect()
    }

    /// Replaces this row with the next, and says whether there was one.
    pub fn read(
        &mut self,
        scanner: &mut Scanner<impl BufRead>,
        dialect: Dialect,
    ) -> io::Result<bool> {
        let (mut bytes, mut ends) =
            (std::mem::take(&mut self.bytes), std::mem::take(&mut self.ends));
        bytes.clear();
        ends.clear();
        *self = Self { line: scanner.line, bytes, ends, ..Self::default() };
        if scanner.peek()?.is_none() {
            return Ok(false);
        }
        loop {
            self.read_cell(scanner, dialect)?;
            self.ends.push(self.bytes.len());
            if self.bytes.len() > MAX_RECORD {
                self.fault = Some(Fault::TooLong);
                return Ok(true);
            } else if self.width() > MAX_CELLS {
                self.fault = Some(Fault::TooWide);
                return Ok(true);
            }
            match scanner.next()? {
                Some(b'\r') => return scanner.eat(b'\n').and(Ok(true)),
                Some(b'\n') | None => return Ok(true),
                Some(_separator) => {}
            }
        }
    }

    /// Reads up to a separator or a line end.
    fn read_cell(
        &mut self,
        scanner: &mut Scanner<impl BufRead>,
        dialect: Dialect,
    ) -> io::Result<()> {
        let start = self.bytes.len();
        let quote = match dialect.quoting {
            Quoting::Doubled(quote) => Some(quote),
            Quoting::Backslashed => Some(b'"'),
            Quoting::Escapes | Quoting::None => None,
        };
        let first = scanner.copy_until(&mut self.bytes, |byte| byte != b' ')?;
        self.has_padding |= self.bytes.len() > start;
        if let Some(quote) = quote.filter(|_| first == quote) {
            self.bytes.truncate(start);
            self.read_quoted(scanner, quote, dialect.quoting == Quoting::Backslashed)?;
            let end = self.bytes.len();
            self.read_bare(scanner, dialect)?;
            let is_one_cell = !self.bytes[start..end].iter().any(|byte| b"\t\n".contains(byte));
            if dialect.separator == b'\t' && is_one_cell && !is_blank(&self.bytes[end..]) {
                // Tabs are often written with no quoting, so these quotes are part of the text.
                self.bytes.insert(end, quote);
                self.bytes.insert(start, quote);
                self.has_bare_quote = true;
            } else if self.bytes.len() <= MAX_RECORD {
                if !is_blank(&self.bytes[end..]) {
                    self.fault.get_or_insert(Fault::AfterQuote);
                }
                self.bytes.truncate(end);
            }
            return Ok(());
        }
        self.read_bare(scanner, dialect)?;
        let cell = &self.bytes[start..];
        self.has_bare_quote |= quote.is_some_and(|quote| cell.contains(&quote));
        self.has_padding |= cell.ends_with(b" ");
        if NULLS.contains(&cell) {
            self.bytes.truncate(start);
        } else if dialect.is_padded && self.bytes.len() <= MAX_RECORD {
            let trimmed = cell.trim_ascii().to_vec();
            self.bytes.splice(start.., trimmed);
        }
        Ok(())
    }

    fn read_bare(
        &mut self,
        scanner: &mut Scanner<impl BufRead>,
        dialect: Dialect,
    ) -> io::Result<()> {
        let has_escapes = dialect.quoting == Quoting::Escapes;
        let stops = |byte| {
            byte == dialect.separator
                || byte == b'\n'
                || byte == b'\r'
                || (has_escapes && byte == b'\\')
        };
        while scanner.copy_until(&mut self.bytes, stops)? == Some(b'\\') {
            scanner.next()?;
            match scanner.next()? {
                Some(b'\r') if scanner.eat(b'\n')? => self.bytes.push(b'\n'),
                Some(byte) => match unescaped(byte) {
                    Some(byte) => self.bytes.push(byte),
                    None => self.bytes.extend([b'\\', byte]),
                },
                None => self.bytes.push(b'\\'),
            }
        }
        Ok(())
    }

    /// Reads from an opening quote to just past the closing one.
    fn read_quoted(
        &mut self,
        scanner: &mut Scanner<impl BufRead>,
        quote: u8,
        has_backslashes: bool,
    ) -> io::Result<()> {
        self.has_quoted_cell = true;
        scanner.next()?;
        let stops = |byte| byte == quote || (has_backslashes && byte == b'\\');
        while let Some(stop) = scanner.copy_until(&mut self.bytes, stops)? {
            scanner.next()?;
            match scanner.peek()? {
                Some(next) if next == quote || (stop != quote && matches!(next, b'\\' | b'\n')) => {
                    self.bytes.extend(scanner.next()?);
                }
                _ if stop == quote => return Ok(()),
                _ => self.bytes.push(stop),
            }
        }
        self.fault = Some(Fault::Unclosed);
        Ok(())
    }
}

/// What a backslash and `byte` stand for in a database's dump.
pub(super) fn unescaped(byte: u8) -> Option<u8> {
    match byte {
        b'n' => Some(b'\n'),
        b'r' => Some(b'\r'),
        b't' => Some(b'\t'),
        b'\\' | b'\t' | b'\n' | b'\r' => Some(byte),
        _ => None,
    }
}

/// DOS ends a file with Ctrl-Z.
fn is_blank(cell: &[u8]) -> bool {
    cell.iter().all(|&byte| byte.is_ascii_whitespace() || byte == 0x1a)
}
