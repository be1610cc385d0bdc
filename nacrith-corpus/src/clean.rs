//! Cleaning the text of one file on its way to the output.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};

use super::decode::BOM;
use super::entry::Entry;
use super::output::{Flow, Output, Stop};
use super::tally::Tally;
use super::text::unix_line_ends;
use super::{Setting, SourceError, Warning, wikitext};

/// What the text is wanted as.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    Passages,
    /// Lines and rows, as the Python program sees them.
    Rows,
}

/// What a reader of JSON or CSV makes of one record.
pub(crate) enum Record<'a> {
    Text(&'a [u8]),
    /// The record on this line has none of the columns.
    Lacking(u64),
    /// The record is malformed, but the next can be read.
    Bad(SourceError),
}

pub(crate) struct Cleaner<'r, 'a> {
    pub entry: &'r Entry,
    pub style: Style,
    pub encoding: Option<&'static Encoding>,
    pub is_wikitext: bool,
    /// How many more rows the data set being read may give.
    pub rows_left: &'r mut u64,
    pub output: &'r mut Output<'a>,
    pub tally: &'r mut Tally<'a>,
    pub seen: Seen,
}

/// What the file has had so far.
#[derive(Default)]
pub(crate) struct Seen {
    text: bool,
    invalid_utf8: bool,
    zeros: bool,
    lacking_record: bool,
    bad_record: bool,
}

impl Cleaner<'_, '_> {
    /// Takes a piece of a file that is one document.
    pub fn running_text(&mut self, piece: &[u8]) -> Flow {
        self.check_utf8(piece);
        if !self.seen.zeros && piece.contains(&0) {
            self.seen.zeros = true;
            let problem =
                "it has zero bytes, which are learned; part of it may be UTF-16 or a hole";
            self.tally.warn_about(&self.entry.name, problem);
        }
        if self.style == Style::Passages {
            return self.output.lines(&unix_line_ends(piece, false));
        }
        for line in unix_line_ends(piece, true).split_inclusive(|&byte| byte == b'\n') {
            self.output.push(line)?;
            if line.ends_with(b"\n") {
                self.output.end_document()?;
            }
        }
        Ok(())
    }

    pub fn record(&mut self, record: Record<'_>) -> Flow {
        match record {
            Record::Text(text) => return self.row(text),
            Record::Lacking(line) if !self.seen.lacking_record => {
                self.seen.lacking_record = true;
                let problem = "records without the text field are skipped, first on line";
                self.tally.warn_about(&self.entry.name, format!("{problem} {line}"));
            }
            Record::Bad(error) if self.entry.is_named() || !self.seen.text => Err(error)?,
            Record::Bad(error) if !self.seen.bad_record => {
                self.seen.bad_record = true;
                let message = format!("{error}; this and any later bad records are skipped");
                self.tally.warn(Warning::about(error.setting(), message));
            }
            Record::Lacking(_) | Record::Bad(_) => {}
        }
        Ok(())
    }

    /// Takes a row of Parquet or Arrow. Their strings are UTF-8 by definition, but a binary column
    /// may be in any encoding.
    pub fn cell(&mut self, cell: &[u8]) -> Flow {
        let text = match self.encoding {
            Some(encoding) if encoding != UTF_8 && str::from_utf8(cell).is_err() => {
                Cow::Owned(encoding.decode(cell).0.into_owned().into_bytes())
            }
            _ => Cow::Borrowed(cell),
        };
        self.row(&text)
    }

    fn row(&mut self, text: &[u8]) -> Flow {
        self.seen.text = true;
        self.check_utf8(text);
        *self.rows_left -= u64::from(!text.trim_ascii().is_empty());
        match self.style {
            Style::Rows => self.output.document(text)?,
            Style::Passages if self.is_wikitext => self.output.lines(&wikitext::restore(text))?,
            Style::Passages => {
                let text = text.strip_prefix(BOM).unwrap_or(text);
                self.output.document(&unix_line_ends(text, !text.contains(&b'\n')))?;
            }
        }
        if *self.rows_left > 0 { Ok(()) } else { Err(Stop::Enough) }
    }

    fn check_utf8(&mut self, text: &[u8]) {
        if !self.seen.invalid_utf8 && Encoding::utf8_valid_up_to(text) < text.len() {
            self.seen.invalid_utf8 = true;
            let problem = "not valid UTF-8, so learned as raw bytes; \
                           if it has another encoding, name it with --encoding";
            self.tally.warn_about(&self.entry.name, Warning::about(Setting::Encoding, problem));
        }
    }
}
