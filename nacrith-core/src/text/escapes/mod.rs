//! The escape transform: lifts the prose out of JSON strings, so that models see it as it reads.
//!
//! A text becomes its *prose*, the chosen strings with their escapes resolved, and then its
//! *skeleton*, which is the rest with a placeholder for each of them. A few bits keep how each
//! character was spelled. Nothing here needs the text to be valid JSON, or JSON at all.

mod find;
mod spelling;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use find::prose_strings;
use spelling::{Speller, push_within, unescape};

use crate::coder::{RangeDecoder, RangeEncoder};
use crate::pages::try_with_capacity;
use crate::{Damage, Result};

/// Starts a placeholder in the skeleton. UTF-8 never has this byte, and where other text does, it
/// is doubled. In a placeholder it is followed by the number of line ends in the string, in
/// decimal, or by no digits if there are none.
const PLACEHOLDER: u8 = 0xFF;
/// The signs that can end a placeholder, each with the separator that follows its string in the
/// prose. A string that has blank lines of its own is followed by a blank line, and any other by a
/// line end.
const ENDINGS: [(u8, &[u8]); 2] = [(b'.', b"\n"), (b':', b"\n\n")];

/// What puts a text together again from its prose and skeleton.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Escapes {
    /// Where the prose ends and the skeleton starts.
    pub prose_len: usize,
    /// The range-coded spellings.
    pub spellings: Vec<u8>,
}

impl Escapes {
    /// Takes `text` apart, lifting out `strings`, which are in order. Gives the prose and the
    /// skeleton back to back.
    ///
    /// It collects the spellings by running the decoder's own `merge`. If that doesn't give `text`
    /// back, the result is `None`, so the transform can't lose a byte.
    pub fn lift(text: &[u8], strings: &[Range<usize>]) -> Option<(Escapes, Vec<u8>)> {
        let (mut prose, mut skeleton, mut done) = (Vec::with_capacity(text.len()), Vec::new(), 0);
        for string in strings {
            push_doubling(&mut skeleton, &text[done..string.start]);
            let start = prose.len();
            unescape(&text[string.clone()], &mut prose);
            let lines = memchr::memchr_iter(b'\n', &prose[start..]).count();
            let has_blank_line = memchr::memmem::find(&prose[start..], b"\n\n").is_some();
            let (sign, separator) = ENDINGS[usize::from(has_blank_line)];
            skeleton.push(PLACEHOLDER);
            skeleton.extend(lines.to_string().bytes().filter(|_| lines > 0).chain([sign]));
            prose.extend(separator);
            done = string.end;
        }
        push_doubling(&mut skeleton, &text[done..]);

        let (mut encoder, mut speller) = (RangeEncoder::default(), Speller::new());
        let (mut strings, mut restored) = (strings.iter(), Vec::with_capacity(text.len()));
        let is_merged = merge(&prose, &skeleton, &mut restored, text.len(), |plain, restored| {
            speller.encode(plain, &text[strings.next()?.clone()], restored, &mut encoder)
        });
        let escapes = Escapes { prose_len: prose.len(), spellings: encoder.finish() };
        prose.extend(skeleton);
        (is_merged.is_some() && restored == text).then_some((escapes, prose))
    }

    /// Undoes [`Self::lift`] for a text of at most `limit` bytes.
    pub fn restore(&self, parts: &[u8], limit: usize) -> Result<Vec<u8>> {
        let (prose, skeleton) = parts.split_at_checked(self.prose_len).ok_or(Damage::Block)?;
        let (mut decoder, mut speller) = (RangeDecoder::new(&self.spellings), Speller::new());
        let mut text = try_with_capacity(limit)?;
        merge(prose, skeleton, &mut text, limit, |plain, text| {
            speller.decode(plain, text, limit, &mut decoder)
        })
        .ok_or(Damage::Block)?;
        Ok(text)
    }
}

fn push_doubling(skeleton: &mut Vec<u8>, bytes: &[u8]) {
    for part in bytes.split_inclusive(|&byte| byte == PLACEHOLDER) {
        skeleton.extend_from_slice(part);
        skeleton.extend(part.last().filter(|&&last| last == PLACEHOLDER));
    }
}

/// Copies the skeleton into `text`, and has `spell` write each string in its place.
fn merge(
    mut prose: &[u8],
    mut skeleton: &[u8],
    text: &mut Vec<u8>,
    limit: usize,
    mut spell: impl FnMut(&[u8], &mut Vec<u8>) -> Option<()>,
) -> Option<()> {
    while let Some(at) = memchr::memchr(PLACEHOLDER, skeleton) {
        push_within(text, &skeleton[..at], limit)?;
        skeleton = &skeleton[at + 1..];
        if let Some(rest) = skeleton.strip_prefix(&[PLACEHOLDER]) {
            push_within(text, &[PLACEHOLDER], limit)?;
            skeleton = rest;
            continue;
        }
        let mut lines = 0_usize;
        while let Some(&digit) = skeleton.first().filter(|byte| byte.is_ascii_digit()) {
            lines = lines.checked_mul(10)?.checked_add(usize::from(digit - b'0'))?;
            skeleton = &skeleton[1..];
        }
        let sign = skeleton.split_off_first()?;
        let (_, separator) = ENDINGS.iter().find(|(ending, _)| ending == sign)?;
        let (string, rest) = prose.split_at(memchr::memchr_iter(b'\n', prose).nth(lines)?);
        spell(string, text)?;
        prose = rest.strip_prefix(*separator)?;
    }
    push_within(text, skeleton, limit).filter(|()| prose.is_empty())
}
