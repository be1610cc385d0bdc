//! CSV and its kin. A value is a cell with its quotes, and its field is the cell's number.

use super::cuts::Cuts;
use super::scan::{equal, find};

pub const SEPARATORS: [u8; 6] = [b',', b'\t', b'|', b';', 1, 31];
/// A table this long is over once a row has no separator, as between the tables of a dump.
const LONG_TABLE: usize = 64;

/// Where the cell that starts at `start` ends.
#[inline(always)]
pub fn cell_end(text: &[u8], start: usize, separator: u8) -> usize {
    if text.get(start) == Some(&b'"') {
        let mut at = find(text, start + 1, |word| equal(word, b'"'));
        while text.get(at + 1) == Some(&b'"') {
            at = find(text, at + 2, |word| equal(word, b'"'));
        }
        if text.get(at + 1).is_some_and(|byte| [separator, b'\r', b'\n'].contains(byte)) {
            return find(text, at + 1, |word| equal(word, separator) | equal(word, b'\n'));
        }
    }
    find(text, start, |word| equal(word, separator) | equal(word, b'\n'))
}

pub fn split(cuts: &mut Cuts<'_>, separator: u8) -> Option<()> {
    let text = cuts.text;
    // The first row is a table by itself, as it is often a header or the end of a row.
    let (mut start, mut cell, mut table, mut rows) = (0, 0_u64, 0_u64, 0);
    while start < text.len() {
        let end = cell_end(text, start, separator);
        if text.get(end) == Some(&separator) && separator != b'\n' {
            cuts.value(start, end, table << 32 | cell)?;
            cell += 1;
        } else {
            cuts.value(
                start,
                end - usize::from(end > start && text[end - 1] == b'\r'),
                table << 32 | cell,
            )?;
            rows += usize::from(cell > 0);
            if table == 0 || (cell == 0 && end > start + 1 && rows >= LONG_TABLE) {
                (table, rows) = (table + 1, 0);
            }
            cell = 0;
        }
        start = end + 1;
    }
    Some(())
}
