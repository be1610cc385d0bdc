//! Chooses the strings to lift. The choice is stored in the archive, so this can be improved
//! without changing the format.

use std::collections::HashMap;
use std::ops::Range;

/// The strings of a field are lifted if they read as prose and are this long on average.
const MIN_MEAN_LEN: usize = 40;
/// Any string this long is lifted if it reads as prose, whatever its field.
const LONG_STRING: usize = 400;
/// Prose has a space, or a character outside ASCII, at least this often.
const MAX_BYTES_PER_WORD: usize = 12;
/// The most fields that are tallied, which bounds the memory. JSON with more keys than this is
/// using data, such as ids, as its keys.
const MAX_FIELDS: usize = 4096;
/// Nothing is lifted unless it comes to one part in this many of the text.
const MIN_SHARE: usize = 10;

/// What is known of one string, or of all those of a field.
#[derive(Clone, Copy, Default)]
struct Tally {
    strings: usize,
    bytes: usize,
    /// Spaces, escapes, and characters outside ASCII.
    breaks: usize,
}

impl Tally {
    fn of(string: &[u8]) -> Self {
        let is_break = |&&byte: &&u8| (byte == b' ') | (byte == b'\\') | (byte >= 0xC0);
        Self { strings: 1, bytes: string.len(), breaks: string.iter().filter(is_break).count() }
    }

    fn is_prose(self, min_len: usize) -> bool {
        self.bytes >= min_len * self.strings && self.breaks * MAX_BYTES_PER_WORD >= self.bytes
    }
}

/// The insides of the strings in `text` that hold prose, in order. Empty if there is too little.
pub fn prose_strings(text: &[u8]) -> Vec<Range<usize>> {
    let (mut fields, mut long_bytes) = (HashMap::<&[u8], Tally>::new(), 0);
    for_each_value(text, |field, string| {
        let tally = Tally::of(&text[string]);
        long_bytes += if tally.is_prose(LONG_STRING) { tally.bytes } else { 0 };
        if fields.len() < MAX_FIELDS || fields.contains_key(field) {
            let sum = fields.entry(field).or_default();
            (sum.strings, sum.bytes, sum.breaks) =
                (sum.strings + 1, sum.bytes + tally.bytes, sum.breaks + tally.breaks);
        }
    });
    fields.retain(|_, tally| tally.is_prose(MIN_MEAN_LEN));
    let field_bytes: usize = fields.values().map(|tally| tally.bytes).sum();
    let mut strings = Vec::new();
    if field_bytes.max(long_bytes) * MIN_SHARE >= text.len() {
        for_each_value(text, |field, string| {
            let is_long =
                || string.len() >= LONG_STRING && Tally::of(&text[string.clone()]).is_prose(0);
            if !string.is_empty() && (fields.contains_key(field) || is_long()) {
                strings.push(string);
            }
        });
    }
    strings
}

/// Visits each stretch between quotes that looks like a JSON string value, with the last key before
/// it.
///
/// A stretch is judged by the bytes around its two ends. Counting quotes from the start would not
/// do, because `text` may be cut from a longer one, and start inside a string.
fn for_each_value<'a>(text: &'a [u8], mut visit: impl FnMut(&'a [u8], Range<usize>)) {
    let (mut field, mut start, mut follows_value) = (&text[..0], 0_usize, false);
    let ends = memchr::memchr2_iter(b'"', b'\n', text).filter(|&at| !is_escaped(text, at));
    for end in ends.chain([text.len()]) {
        // A string that is cut by the start or the end of the text lacks one of its quotes. Such a
        // stretch counts as a string only if it has an escape.
        let has_escape = || memchr::memchr(b'\\', &text[start..end]).is_some();
        let opens = match start.checked_sub(1) {
            Some(quote) => {
                text[quote] == b'"' && !follows_value && comes_before_value(&text[..quote])
            }
            None => has_escape(),
        };
        let next = match text.get(end) {
            Some(b'"') => {
                text[end + 1..].iter().take(8).find(|&&byte| byte != b' ').or(Some(&b'\n'))
            }
            Some(_) => None,
            None => has_escape().then_some(&b'\n'),
        };
        follows_value = opens && matches!(next, Some(b':' | b',' | b'}' | b']' | b'\r' | b'\n'));
        match next {
            Some(b':') if follows_value => field = &text[start..end],
            // Quoted speech in a novel can look like a value too. It has no key before it and no
            // escape in it, so one of those is required.
            _ if follows_value && (!field.is_empty() || has_escape()) => visit(field, start..end),
            _ => {}
        }
        start = end + 1;
    }
}

/// Whether the quote at `at` comes after an odd number of backslashes.
fn is_escaped(text: &[u8], at: usize) -> bool {
    text[at] == b'"' && text[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1
}

/// Whether a key or a value can start after `text`.
fn comes_before_value(text: &[u8]) -> bool {
    let last = text.iter().rev().find(|&&byte| byte != b' ' && byte != b'\t');
    matches!(last, None | Some(b':' | b',' | b'[' | b'{' | b'\n'))
}
