//! Searches that are too short for `memchr` to pay, eight bytes at a time.

use crate::columns::bits::word_at;

const ONES: u64 = u64::MAX / 0xFF;
const TOPS: u64 = ONES << 7;

/// Sets the top bit of the first byte of `word` that is `byte`, and of none before it.
#[inline(always)]
pub fn equal(word: u64, byte: u8) -> u64 {
    let difference = word ^ (ONES * u64::from(byte));
    difference.wrapping_sub(ONES) & !difference & TOPS
}

/// Sets the top bit of each digit of `word`.
#[inline(always)]
pub fn digits(word: u64) -> u64 {
    let offsets = word ^ (ONES * u64::from(b'0'));
    !(((offsets & !TOPS) + ONES * (0x80 - 10)) | offsets) & TOPS
}

/// The first place from `at` on whose byte `marks` picks, or the end.
#[inline(always)]
pub fn find(text: &[u8], mut at: usize, marks: impl Fn(u64) -> u64) -> usize {
    while at < text.len() {
        let found = marks(word_at(text, at));
        if found != 0 {
            return text.len().min(at + found.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
    text.len()
}

/// The first place from `at` on whose byte fails `is_skipped`, or the end.
#[inline(always)]
pub fn skip(text: &[u8], mut at: usize, is_skipped: impl Fn(u8) -> bool) -> usize {
    while text.get(at).is_some_and(|&byte| is_skipped(byte)) {
        at += 1;
    }
    at
}

/// The closing quote of the string that opens at `open`, if it is on the same line.
#[inline(always)]
pub fn closing_quote(text: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        at = find(text, at, |word| equal(word, b'"') | equal(word, b'\\') | equal(word, b'\n'));
        match text.get(at)? {
            b'"' => return Some(at),
            b'\\' => at += 2,
            _ => return None,
        }
    }
}

/// Whether the quote at `at` may open a string. One after a backslash doesn't, so that a line full
/// of escaped quotes is searched once.
#[inline(always)]
pub fn may_open(text: &[u8], at: usize) -> bool {
    at == 0 || text[at - 1] != b'\\'
}
