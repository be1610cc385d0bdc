//! Cutting a stream of JSON into records: the objects in its arrays, and those outside any.
//!
//! Only one record is held at a time, so an array may be of any length.

use std::io::{self, BufRead};

use super::Picker;
use crate::Setting;
use crate::output::Flow;
use crate::scanner::Scanner;
use crate::{MAX_RECORD, SourceError};

/// Gives `picker` each record, with the line on which it starts.
pub(crate) fn read_values(name: &str, text: &mut impl BufRead, picker: &mut Picker<'_>) -> Flow {
    let failed = |error| SourceError::reading(name, error);
    let (mut scanner, mut record, mut open_arrays) = (Scanner::new(text), Vec::new(), 0_u64);
    loop {
        let line = scanner.line;
        let bad = |problem: &str| SourceError::bad_record(name, line, problem);
        match scanner.next().map_err(failed)? {
            None if open_arrays == 0 => return Ok(()),
            None => Err(bad("the array is not closed, so the file may be cut short"))?,
            Some(b'[') => open_arrays += 1,
            Some(b']') if open_arrays > 0 => open_arrays -= 1,
            Some(b'{') => match read_object(&mut scanner, &mut record).map_err(failed)? {
                true => picker.take(line, &record)?,
                false if record.len() > MAX_RECORD => Err(SourceError::long_record(name, line))?,
                false => Err(bad("the record is not closed, so the file may be cut short"))?,
            },
            // Besides blanks: DOS's end of file, a JSON sequence's separator, a byte-order mark.
            Some(b',' | b' ' | b'\t' | b'\r' | b'\n' | 0x1a | 0x1e | 0xef | 0xbb | 0xbf) => {}
            Some(b'n') if is_null(&mut scanner).map_err(failed)? => {}
            Some(byte) => Err(bad(&format!(
                "expected an object with columns, but found '{}'; \
                 to learn the file as it is, give '-' as the column",
                byte.escape_ascii()
            ))
            .helped_by(Setting::WholeRecords))?,
        }
    }
}

/// Whether "ull" follows.
fn is_null(scanner: &mut Scanner<impl BufRead>) -> io::Result<bool> {
    Ok(scanner.eat(b'u')? && scanner.eat(b'l')? && scanner.eat(b'l')?)
}

/// Puts the object whose opening brace was just read in `record`, and says whether it was closed.
fn read_object(scanner: &mut Scanner<impl BufRead>, record: &mut Vec<u8>) -> io::Result<bool> {
    record.clear();
    record.push(b'{');
    let (mut depth, mut in_string) = (1, false);
    while depth > 0 {
        let stop = if in_string {
            scanner.copy_until(record, |byte| matches!(byte, b'"' | b'\\'))?
        } else {
            scanner.copy_until(record, |byte| matches!(byte, b'"' | b'{' | b'}'))?
        };
        match stop {
            None => return Ok(false),
            Some(b'"') => in_string = !in_string,
            Some(b'{') => depth += 1,
            Some(b'}') => depth -= 1,
            Some(_backslash) => record.extend(scanner.next()?),
        }
        record.extend(scanner.next()?);
    }
    Ok(true)
}
