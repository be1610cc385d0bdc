//! Finds what a value has in common with another.

use crate::columns::format::REFERENCE_BASE;

/// Only this much of a value is searched, as a reference can skip no more.
const REACH: usize = (u8::MAX - REFERENCE_BASE) as usize;
/// A match is found by its first four bytes. If it is not a whole value, it must be longer.
pub const GRAM: usize = 4;
const MIN_PART: usize = 6;

#[derive(Clone, Copy, Default)]
pub struct Match {
    pub at: usize,
    pub from: usize,
    pub len: usize,
}

/// Finds matches for one value.
pub struct Matcher<'a> {
    value: &'a [u8],
    /// One more than the first place of each gram.
    places: [u8; 512],
}

fn gram_slot(gram: &[u8]) -> usize {
    let gram = u32::from_le_bytes(gram.try_into().expect("a gram has four bytes"));
    (gram.wrapping_mul(0x9E37_79B1) >> 23) as usize
}

fn common_len<'a>(one: impl Iterator<Item = &'a u8>, other: impl Iterator<Item = &'a u8>) -> usize {
    one.zip(other).take_while(|(one, other)| one == other).count()
}

/// Whether a cut before `at` falls inside a word.
fn splits_word(text: &[u8], at: usize) -> bool {
    at > 0
        && text[at - 1].is_ascii_alphanumeric()
        && text.get(at).is_some_and(u8::is_ascii_alphanumeric)
}

impl<'a> Matcher<'a> {
    pub fn new(value: &'a [u8]) -> Self {
        let mut places = [0; 512];
        for (at, gram) in value.windows(GRAM).enumerate().take(REACH).rev() {
            places[gram_slot(gram)] = at as u8 + 1;
        }
        Self { value, places }
    }

    /// The longest match in `source` that a reference can name. It keeps to whole words, as bytes that
    /// agree by chance would make patterns differ.
    pub fn longest(&self, source: &[u8]) -> Match {
        let (value, mut best, mut from) = (self.value, Match::default(), 0);
        while from + GRAM <= source.len() && from < REACH {
            let Some(at) =
                usize::from(self.places[gram_slot(&source[from..][..GRAM])]).checked_sub(1)
            else {
                from += 1;
                continue;
            };
            let len = common_len(value[at..].iter(), source[from..].iter());
            if len >= GRAM {
                let back = common_len(value[..at].iter().rev(), source[..from].iter().rev());
                if back + len > best.len {
                    best = Match { at: at - back, from: from - back, len: back + len };
                }
            }
            from += len.saturating_sub(GRAM) + 1;
        }
        if best.len == source.len() {
            return best;
        }
        let is_cut = |found: &Match, offset| {
            splits_word(value, found.at + offset) || splits_word(source, found.from + offset)
        };
        while best.len > 0 && is_cut(&best, 0) {
            best = Match { at: best.at + 1, from: best.from + 1, len: best.len - 1 };
        }
        while best.len > 0 && is_cut(&best, best.len) {
            best.len -= 1;
        }
        let is_long = best.len >= MIN_PART || best.len == value.len();
        if is_long && best.from <= REACH && source.len() - best.from - best.len <= REACH {
            best
        } else {
            Match::default()
        }
    }
}

/// The part of `value` between what it starts and ends with in common with `last`.
pub fn novel(value: &[u8], last: &[u8]) -> std::ops::Range<usize> {
    let start = common_len(value.iter(), last.iter());
    start..value.len() - common_len(value[start..].iter().rev(), last.iter().rev())
}
