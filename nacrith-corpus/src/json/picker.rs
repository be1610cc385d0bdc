//! Deciding which fields of a file's records hold the text, and taking it from each.

use std::collections::BTreeSet;

use nacrith_hub::internal::list;

use super::record::{self, MAX_DEPTH};
use crate::Setting;
use crate::clean::Record;
use crate::column::{self, Columns};
use crate::output::Flow;
use crate::{SourceError, printable};

/// How many records are searched for a text field.
const MAX_SEARCH: usize = 100;
const REMEDY: &str =
    "choose one with --column NAME, or learn the JSON lines as they are with --column -";

pub(crate) struct Picker<'a> {
    name: &'a str,
    each: &'a mut dyn FnMut(Record<'_>) -> Flow,
    /// The fields that were asked for, or the one that was found by its name.
    fields: Vec<Field>,
    is_guessing: bool,
    /// The lines of the records before the first that has a text field.
    passed_over: Vec<u64>,
    /// The fields of those records, and of that one.
    seen: BTreeSet<String>,
    record_bytes: u64,
    text_bytes: u64,
}

struct Field {
    path: String,
    /// Whether any record has had it.
    is_found: bool,
}

impl<'a> Picker<'a> {
    pub fn new(
        name: &'a str,
        wanted: &[String],
        each: &'a mut dyn FnMut(Record<'_>) -> Flow,
    ) -> Self {
        Self {
            name,
            each,
            fields: wanted
                .iter()
                .map(|path| Field { path: path.clone(), is_found: false })
                .collect(),
            is_guessing: wanted.is_empty(),
            passed_over: Vec::new(),
            seen: BTreeSet::new(),
            record_bytes: 0,
            text_bytes: 0,
        }
    }

    /// Hands on the text of the record that starts on `line`.
    pub fn take(&mut self, line: u64, record: &[u8]) -> Flow {
        let is_searching = !self.fields.iter().any(|field| field.is_found);
        let record = &record::standard(record);
        let text = match self.text(record) {
            Ok(text) => text,
            Err(problem) => {
                let error = SourceError::bad_record(self.name, line, problem);
                return (self.each)(Record::Bad(error.helped_by(record::helpful_setting(record))));
            }
        };
        if is_searching {
            self.seen.extend(record::fields(record));
        }
        match text {
            Some(text) => {
                self.passed_over
                    .drain(..)
                    .try_for_each(|line| (self.each)(Record::Lacking(line)))?;
                self.record_bytes += record.len() as u64;
                self.text_bytes += text.len() as u64;
                (self.each)(Record::Text(&text))
            }
            None if is_searching => {
                self.passed_over.push(line);
                if self.passed_over.len() < MAX_SEARCH { Ok(()) } else { Ok(self.finish()?) }
            }
            None => (self.each)(Record::Lacking(line)),
        }
    }

    /// The fields' strings joined, or `None` if the record has none of them.
    fn text(&mut self, record: &[u8]) -> Result<Option<Vec<u8>>, String> {
        if record::is_too_deep(record) {
            return Err(format!("the record is nested deeper than the limit of {MAX_DEPTH}"));
        }
        let malformed = |error: serde_json::Error| match record::fields(record) {
            fields if fields.is_empty() => record::explain(record, &error),
            fields => {
                format!("{}; its fields are {}", record::explain(record, &error), list(&fields))
            }
        };
        if self.fields.is_empty() {
            let usual = record::usual_field(record).map_err(malformed)?;
            self.fields.extend(usual.map(|path| Field { path, is_found: false }));
        }
        let mut joined: Option<Vec<u8>> = None;
        for field in &mut self.fields {
            if let Some(text) = record::extract(record, &field.path).map_err(malformed)? {
                field.is_found = true;
                match &mut joined {
                    Some(joined) => column::join(joined, &text),
                    None => joined = Some(text),
                }
            }
        }
        Ok(joined)
    }

    /// Fails if there were records, but none with a text field.
    pub fn finish(&self) -> Result<(), SourceError> {
        if self.passed_over.is_empty() {
            return Ok(());
        }
        let wanted = self.fields.first().map(|field| field.path.as_str());
        Err(column::missing(
            self.name,
            wanted,
            self.seen.iter().cloned().collect(),
            (REMEDY, Setting::Column),
        ))
    }

    pub fn columns(&self) -> Columns {
        // A file with no records lacks nothing.
        let is_lacking = |field: &&Field| !field.is_found && !self.seen.is_empty();
        let path = |field: &Field| field.path.clone();
        Columns {
            used: self.fields.iter().filter(|field| !is_lacking(field)).map(path).collect(),
            lacking: self.fields.iter().filter(is_lacking).map(path).collect(),
            all: self.seen.iter().cloned().collect(),
        }
    }

    /// A warning, if a field that was found by its name alone is a small part of the records.
    pub fn doubt(&self) -> Option<String> {
        let is_small = self.is_guessing && self.text_bytes * 5 < self.record_bytes;
        let field = printable(&self.fields.first().filter(|_| is_small)?.path);
        Some(format!("only the field '{field}' is learned, which is a small part; {REMEDY}"))
    }
}
