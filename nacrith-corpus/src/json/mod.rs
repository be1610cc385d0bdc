//! Reading JSON: records on lines of their own or in arrays, of which some fields are wanted.

mod picker;
mod record;
mod search;
mod values;

use std::io::{BufRead, Read};

pub(super) use self::picker::Picker;
pub(super) use self::values::read_values;
use super::decode::BOM;
use super::output::Flow;
use super::{MAX_RECORD, SourceError};

/// Gives `picker` the record on each line.
pub(super) fn read_lines(name: &str, lines: &mut impl BufRead, picker: &mut Picker<'_>) -> Flow {
    let mut buffer = Vec::new();
    for line in 1.. {
        buffer.clear();
        let read = lines.by_ref().take(MAX_RECORD as u64 + 1).read_until(b'\n', &mut buffer);
        if read.map_err(|error| SourceError::reading(name, error))? == 0 {
            break;
        }
        if buffer.len() > MAX_RECORD {
            Err(SourceError::long_record(name, line))?;
        }
        // A crash leaves a hole of zeros, files joined with `cat` have marks in the middle, and DOS
        // ends a file with Ctrl-Z.
        let record = &buffer[buffer.iter().take_while(|&&byte| byte == 0).count()..];
        let record = record.strip_prefix(BOM).unwrap_or(record).trim_ascii_end();
        if !record.is_empty() && record != b"\x1a" {
            picker.take(line, record)?;
        }
    }
    Ok(())
}

/// The first line of `start` that is not blank, if it is an object.
pub(super) fn first_record(start: &[u8]) -> Option<&[u8]> {
    let start = Some(start.trim_ascii_start()).filter(|start| start.starts_with(b"{"))?;
    let line = start.split(|&byte| byte == b'\n').next()?;
    record::keys(&record::standard(line)).is_ok().then_some(line)
}

/// Whether a record has text in a field with one of the usual names.
pub(super) fn has_text(record: &[u8]) -> bool {
    record::usual_field(&record::standard(record)).is_ok_and(|field| field.is_some())
}

/// Whether `start` opens an object with a key, or an array of such objects.
pub(super) fn starts_with_object(start: &[u8]) -> bool {
    let start = start.trim_ascii_start();
    let element = start.strip_prefix(b"[").unwrap_or(start).trim_ascii_start();
    element.strip_prefix(b"{").is_some_and(|members| members.trim_ascii_start().starts_with(b"\""))
}
