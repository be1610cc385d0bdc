//! Rows in parentheses, as in SQL dumps. A value is an item of a row, and its field is the item's
//! number and the text before the first row of the list.

use super::cuts::Cuts;
use super::scan::{equal, find, skip};
use crate::columns::format::Span;
use crate::columns::index::{hash, mix};

/// Where the item that starts at `start` ends.
#[inline(always)]
fn item_end(text: &[u8], start: usize) -> usize {
    let ends = |word| equal(word, b',') | equal(word, b')') | equal(word, b'\n');
    if text.get(start) == Some(&b'\'') {
        let mut at = start + 1;
        loop {
            at = find(text, at, |word| equal(word, b'\'') | equal(word, b'\\'));
            match text.get(at..at + 2) {
                Some([b'\\', _] | [_, b'\'']) => at += 2,
                Some([_, b',' | b')' | b':']) => return find(text, at, ends),
                _ => break,
            }
        }
    }
    find(text, start, ends)
}

pub fn split(cuts: &mut Cuts<'_>) -> Option<()> {
    let text = cuts.text;
    let (mut at, mut table) = (0, 0);
    loop {
        let open = find(text, at, |word| equal(word, b'('));
        if open == text.len() {
            return Some(());
        }
        let between = &text[at..open];
        if between.trim_ascii() != b"," {
            table = match memchr::memrchr(b'\n', between) {
                Some(newline) => hash(text, Span::new(at + newline, open)),
                // A row may follow a list of names, which follows the table's own name.
                None => (table << 32).wrapping_add(hash(text, Span::new(at, open)) >> 32),
            };
        }
        at = open;
        for item in 0.. {
            let start = skip(text, at + 1, |byte| byte == b' ');
            at = item_end(text, start);
            cuts.value(start, at, mix(table, item))?;
            if text.get(at) != Some(&b',') {
                break;
            }
        }
        at += usize::from(text.get(at) == Some(&b')'));
    }
}
