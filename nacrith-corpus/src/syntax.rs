//! Telling how a text file is to be read: as it is, or as records of JSON or CSV.

use std::io::{self, BufRead, BufReader, Read};

use super::csv::Layout;
use super::decode::Decoded;
use super::entry::Entry;
use super::settings::Settings;
use super::{MAX_RECORD, SourceError, Warning, json};

/// How much text is looked at, and how much if it may be a table whose dialect is needed.
const START: u64 = 16 << 10;
const TABLE_START: u64 = 256 << 10;
/// Besides `.csv` and the like, the extensions under which a folder may hold a table.
const VAGUE_EXTENSIONS: [&str; 5] = ["", "txt", "text", "dat", "out"];

/// An opened text file.
pub(crate) struct Text<'a> {
    /// Whatever was read to tell its syntax, and then the rest.
    pub lines: io::Chain<io::Cursor<Vec<u8>>, BufReader<Decoded<'a>>>,
    pub syntax: Syntax,
    /// A reason to think that it is being misread.
    pub doubt: Option<Warning>,
}

pub(crate) enum Syntax {
    Plain,
    /// Records of the named format, which are learned as plain text.
    Whole(&'static str),
    JsonLines,
    /// Arrays of objects, or objects that may take several lines.
    Json,
    Csv(Layout),
}

impl<'a> Text<'a> {
    pub fn open(
        entry: &Entry,
        decoded: Decoded<'a>,
        doubt: Option<Warning>,
        settings: &Settings,
    ) -> Result<Self, SourceError> {
        let failed = |error| SourceError::reading(&entry.name, error);
        let (mut rest, mut start) = (BufReader::with_capacity(64 << 10, decoded), Vec::new());
        let length = if settings.columns.is_empty() { START } else { TABLE_START };
        let read = rest.by_ref().take(length).read_to_end(&mut start).map_err(failed)?;
        let is_whole = (read as u64) < length;
        if start.trim_ascii_start().starts_with(b"{") && !start.trim_ascii_start().contains(&b'\n')
        {
            rest.by_ref().take(MAX_RECORD as u64).read_until(b'\n', &mut start).map_err(failed)?;
        }
        let syntax = match &settings.columns[..] {
            _ if start.trim_ascii().is_empty() && is_whole => Syntax::Plain,
            [] => Syntax::unaided(&entry.extension(), &start, settings.raw_lines),
            wanted => Syntax::with_columns(entry, &start, is_whole, wanted)?,
        };
        Ok(Self { lines: io::Cursor::new(start).chain(rest), syntax, doubt })
    }

    fn decoded(&self) -> &Decoded<'a> {
        self.lines.get_ref().1.get_ref()
    }

    /// Whether decoding has had to replace anything so far.
    pub fn was_malformed(&self) -> bool {
        self.decoded().malformed
    }

    /// The format and the encoding, for the report.
    pub fn format(&self) -> String {
        let format = match &self.syntax {
            Syntax::Plain => "text".to_owned(),
            Syntax::Whole(format) => (*format).to_owned(),
            Syntax::JsonLines => "JSON Lines".to_owned(),
            Syntax::Json => "JSON".to_owned(),
            Syntax::Csv(layout) => layout.format(),
        };
        match self.decoded().encoding() {
            Some(encoding) => format!("{encoding} {format}"),
            None => format,
        }
    }
}

impl Syntax {
    /// With no column chosen, only JSON Lines are taken apart.
    fn unaided(extension: &str, start: &[u8], raw_lines: bool) -> Self {
        let record = json::first_record(start);
        // A log of JSON records stays a log, even if they have a field called "text".
        let has_text =
            || !["txt", "log"].contains(&extension) && record.is_some_and(json::has_text);
        match table_format(extension) {
            _ if !raw_lines && (is_json_lines(extension) || has_text()) => Self::JsonLines,
            _ if is_json_lines(extension) || record.is_some() => Self::Whole("JSON Lines"),
            Some(format) => Self::Whole(format),
            None if extension == "json" || json::starts_with_object(start) => Self::Whole("JSON"),
            None => Self::Plain,
        }
    }

    fn with_columns(
        entry: &Entry,
        start: &[u8],
        is_whole: bool,
        wanted: &[String],
    ) -> Result<Self, SourceError> {
        let extension = &*entry.extension();
        let first_line =
            start.trim_ascii_start().split(|&byte| byte == b'\n').next().unwrap_or(&[]);
        // More than this is read only to see the end of a long JSON record.
        let top = &start[..start.len().min(TABLE_START as usize)];
        Ok(if json::first_record(start).is_some() {
            Self::JsonLines
        } else if is_json_lines(extension) && first_line.len() > 2 && first_line[0] == b'{' {
            // Its first record is at fault, which the reader of lines explains best.
            Self::JsonLines
        } else if is_json_lines(extension) || extension == "json" || json::starts_with_object(start)
        {
            Self::Json
        } else if table_format(extension).is_some() {
            Self::Csv(Layout::find(&entry.name, top, is_whole, wanted)?)
        } else if entry.is_named() || VAGUE_EXTENSIONS.contains(&extension) {
            match Layout::find(&entry.name, top, is_whole, wanted) {
                Ok(layout) if layout.is_evident => Self::Csv(layout),
                Err(error) if entry.is_named() && Layout::is_table(top, is_whole) => Err(error)?,
                _ => Self::Plain,
            }
        } else {
            Self::Plain
        })
    }
}

fn is_json_lines(extension: &str) -> bool {
    ["jsonl", "ndjson", "jsonlines"].contains(&extension)
}

fn table_format(extension: &str) -> Option<&'static str> {
    match extension {
        "csv" | "psv" => Some("CSV"),
        "tsv" | "tab" => Some("TSV"),
        _ => None,
    }
}
