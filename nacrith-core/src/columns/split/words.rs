//! Logs, and any other lines. A value is a word that holds a digit or follows `=`, or a quoted string.
//! Its field is the text before it, and also the field before that if the text is short.

use super::cuts::Cuts;
use super::scan::{closing_quote, digits, equal, find, may_open, skip};
use crate::columns::format::Span;
use crate::columns::index::{hash, mix};

/// A longer line is cut into several records.
const MAX_VALUES: u32 = 48;
/// Text this long names a field by itself.
const TELLING_LEN: u32 = 4;

/// A word with this many bytes from its first digit on is an id.
const ID_LEN: usize = 12;

static IS_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([true; 256], 0_u8);
    while byte < 0x80 {
        table[byte as usize] = byte.is_ascii_alphanumeric()
            || matches!(byte, b'.' | b'_' | b'-' | b'/' | b'+' | b'%' | b'\\' | b'~');
        byte += 1;
    }
    table
};

fn is_word(byte: u8) -> bool {
    IS_WORD[usize::from(byte)]
}

/// Where the word that has a digit at `at` ends. A date and a time of day make one word.
#[inline(always)]
fn word_end(text: &[u8], start: usize, mut at: usize) -> usize {
    let mut is_time = false;
    loop {
        at = skip(text, at, is_word);
        if !text[at - 1].is_ascii_digit() {
            return at - usize::from(text[at - 1] == b'.');
        }
        match text[at..] {
            [b':', b'0'..=b'9', ..] => is_time = true,
            [b',', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', ..] if is_time => is_time = false,
            [b' ', b'0'..=b'9', b'0'..=b'9', b':', b'0'..=b'9', ..]
                if !is_time && at - start <= 10 => {}
            _ => return at,
        }
        at += 1;
    }
}

/// With `opens_strings`, quoted strings are split like any other text.
pub fn split(cuts: &mut Cuts<'_>, opens_strings: bool) -> Option<()> {
    let quote = if opens_strings { b'\n' } else { b'"' };
    let text = cuts.text;
    let (mut at, mut name, mut values) = (0, 0, 0);
    loop {
        at = find(text, at, |word| {
            digits(word) | equal(word, quote) | equal(word, b'=') | equal(word, b'\n')
        });
        let digit = at;
        let (start, end) = match text.get(at) {
            None => return Some(()),
            Some(b'\n') => {
                (at, name, values) = (at + 1, 0, 0);
                cuts.end_record(at)?;
                continue;
            }
            Some(b'"') => {
                let open = at;
                let close = if may_open(text, open) { closing_quote(text, open) } else { None };
                at = close.unwrap_or(open) + 1;
                match close {
                    Some(close) if text.get(at) != Some(&b':') => (open + 1, close),
                    _ => continue,
                }
            }
            Some(b'=') => {
                at += 1;
                let end = skip(text, at, |byte| is_word(byte) && !byte.is_ascii_digit());
                // A word with a digit is found in its turn.
                if end == at || text.get(end).is_some_and(u8::is_ascii_digit) {
                    continue;
                }
                (std::mem::replace(&mut at, end), end)
            }
            Some(_) => {
                let before = text[cuts.at..at].iter().rev().take_while(|&&byte| is_word(byte));
                let start = at - before.count();
                at = word_end(text, start, at);
                (start, at)
            }
        };
        let literal = Span::new(cuts.at, start);
        name = mix(if literal.len < TELLING_LEN { name } else { 0 }, hash(text, literal));
        // An id such as `task_20240309_0017` has one field, in whichever line it comes.
        if digit > start + 1 && end >= digit + ID_LEN {
            name = hash(text, Span::new(start, digit - usize::from(text[digit - 1] == b'-')));
        }
        cuts.value(start, end, name)?;
        values += 1;
        if values == MAX_VALUES {
            values = 0;
            cuts.end_record(end)?;
        }
    }
}
