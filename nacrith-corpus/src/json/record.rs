//! Looking into one JSON record.
//!
//! No tree is built for its text, so a record costs its own size in memory whatever is in it.
//! Strings are taken as bytes, because scraped text has broken UTF-8 and half surrogate pairs.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use memchr::memmem;
use serde::de::IgnoredAny;
use serde_json::Value;

use super::search::{Manner, search};
use crate::Setting;
use crate::{column, printable};

pub(super) const MAX_DEPTH: usize = 100;
/// A longer record has only its outermost fields listed, as the others take a tree to find.
const MAX_LISTED: usize = 1 << 20;
/// The most fields of one record that are listed.
const MAX_PATHS: usize = 200;
/// What Python writes for numbers that JSON lacks. pandas has the first stand for a missing value.
const NON_FINITE: [&[u8]; 3] = [b"NaN", b"Infinity", b"-Infinity"];

/// `record` with `null` for each of Python's non-finite numbers.
pub(super) fn standard(record: &[u8]) -> Cow<'_, [u8]> {
    if NON_FINITE[..2].iter().all(|word| memmem::find(record, word).is_none()) {
        return Cow::Borrowed(record);
    }
    let (mut standard, mut copied) = (Vec::with_capacity(record.len()), 0);
    for (at, _) in outside_strings(record) {
        let word = NON_FINITE.iter().find(|word| at >= copied && record[at..].starts_with(word));
        if let Some(word) = word {
            standard.extend_from_slice(&record[copied..at]);
            standard.extend_from_slice(b"null");
            copied = at + word.len();
        }
    }
    standard.extend_from_slice(&record[copied..]);
    Cow::Owned(standard)
}

pub(super) fn is_too_deep(record: &[u8]) -> bool {
    // Counting is much faster than following strings, and nearly always settles it.
    if memchr::memchr2_iter(b'[', b'{', record).nth(MAX_DEPTH).is_none() {
        return false;
    }
    let mut depth = 0_usize;
    outside_strings(record).any(|(_, byte)| {
        match byte {
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > MAX_DEPTH
    })
}

/// The bytes of `record` that are in no string, with their places.
fn outside_strings(record: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    let (mut in_string, mut escaped) = (false, false);
    record.iter().copied().enumerate().filter(move |&(_, byte)| {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = in_string,
            b'"' => in_string = !in_string,
            _ => {}
        }
        !in_string
    })
}

pub(super) fn keys(record: &[u8]) -> serde_json::Result<Vec<String>> {
    let record = String::from_utf8_lossy(record);
    Ok(serde_json::from_str::<BTreeMap<String, IgnoredAny>>(&record)?.into_keys().collect())
}

/// The dotted paths of a record's fields, for a message; none if it is malformed.
pub(super) fn fields(record: &[u8]) -> Vec<String> {
    fn add(value: &Value, path: &str, paths: &mut BTreeSet<String>) {
        match value {
            Value::Object(members) if !members.is_empty() => {
                let dot = if path.is_empty() { "" } else { "." };
                members
                    .iter()
                    .for_each(|(key, value)| add(value, &format!("{path}{dot}{key}"), paths));
            }
            Value::Array(items) if !items.is_empty() => {
                items.iter().for_each(|item| add(item, path, paths));
            }
            _ if path.is_empty() || paths.len() == MAX_PATHS => {}
            _ => _ = paths.insert(path.to_owned()),
        }
    }
    let listed = (record.len() <= MAX_LISTED).then(|| String::from_utf8_lossy(record));
    match listed.map(|record| serde_json::from_str(&record)) {
        Some(Ok(value @ Value::Object(_))) => {
            let mut paths = BTreeSet::new();
            add(&value, "", &mut paths);
            paths.into_iter().collect()
        }
        _ => keys(record).into_iter().flatten().take(MAX_PATHS).collect(),
    }
}

/// The likeliest field that has a usual name and holds text.
pub(super) fn usual_field(record: &[u8]) -> serde_json::Result<Option<String>> {
    let keys = keys(record)?;
    // A "code" or "body" may well be a number or an object.
    let mut usual = column::usual(&keys).map(|at| &keys[at]);
    Ok(usual.find(|key| matches!(extract(record, key), Ok(Some(_)))).cloned())
}

/// The strings at the dotted `path` in `record`, joined with line ends. `None` if nothing is there.
pub(super) fn extract(record: &[u8], path: &str) -> serde_json::Result<Option<Vec<u8>>> {
    let attempt = |path: &str, folds_keys| {
        // Looking for parts has the strings of a list checked, so broken ones need a second try.
        search(record, path, Manner { folds_keys, has_parts: true }).or_else(|error| {
            search(record, path, Manner { folds_keys, has_parts: false }).map_err(|_| error)
        })
    };
    match attempt(path, false)? {
        None => attempt(&column::folded(path), true),
        found => Ok(found),
    }
}

fn is_object(record: &[u8]) -> bool {
    matches!(record.trim_ascii_start(), [b'{', _, ..])
}

/// The option with which a malformed record could be read.
pub(super) fn helpful_setting(record: &[u8]) -> Option<Setting> {
    if is_object(record) {
        str::from_utf8(record).is_err().then_some(Setting::Encoding)
    } else {
        Some(Setting::WholeRecords)
    }
}

/// Rewords serde's message, whose "line 1" would mislead.
pub(super) fn explain(record: &[u8], error: &serde_json::Error) -> String {
    let record = record.trim_ascii_start();
    if !is_object(record) {
        let start = printable(&String::from_utf8_lossy(&record[..record.len().min(20)]));
        return format!(
            "expected an object on each line, but this starts with '{start}'; \
             to learn the file as it is, give '-' as the column"
        );
    }
    if record.windows(3).any(|bytes| bytes == b"}\r{") {
        return "records are separated by CR alone; JSON Lines needs LF or CRLF".to_owned();
    }
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
    let kind = if error.is_data() { "bad record" } else { "invalid JSON" };
    // In Shift JIS, GBK and Big5, half of a character can look like a backslash.
    let hint = match str::from_utf8(record) {
        Ok(_) => "",
        Err(_) => "; the line is not UTF-8, so it may need --encoding",
    };
    format!("{kind} at byte {}: {}{hint}", error.column().max(1), printable(message))
}
