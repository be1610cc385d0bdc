//! Cutting text into words, which no token crosses.
//!
//! The rules use no Unicode tables, so they take any bytes and don't change with a library.

use crate::text::leading_letters;
use crate::text::masks::{SPAN, below, mask};

/// A longer run is cut into words of this many bytes, which keeps BPE linear on any input.
pub const MAX_WORD: usize = 128;

/// A rule for where words end. The numbers are stored in tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Split {
    /// Letters, digits and signs apart, with line ends joined to the signs before them:
    /// `[ ']?L+| ?D+| ?S+\n*|\s*\n|\s+(?!\S)|\s+`.
    Prose = 0,
    /// From white space to white space, for logs, records and code: `[^\S\n]*\S*\n*`.
    Fields = 1,
    /// GPT-2's rule: `'s|'t|'re|'ve|'m|'ll|'d| ?L+| ?D+| ?S+|\s+(?!\S)|\s+`.
    Gpt2 = 2,
    /// GPT-2's rule, after making each digit a word, as SmolLM2 does.
    Gpt2Digits = 3,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Letter,
    Digit,
    Sign,
    Space,
}

/// The class and length of the character that `text` starts with.
#[inline]
fn classify(text: &[u8]) -> Option<(Class, usize)> {
    const ASCII: [Class; 128] = {
        let mut classes = [Class::Sign; 128];
        let mut byte = 0;
        while byte < 128 {
            classes[byte as usize] = match byte {
                b'a'..=b'z' | b'A'..=b'Z' => Class::Letter,
                b'0'..=b'9' => Class::Digit,
                b' ' | b'\t'..=b'\r' => Class::Space,
                _ => Class::Sign,
            };
            byte += 1;
        }
        classes
    };
    Some(match *text {
        [] => return None,
        [byte @ 0..0x80, ..] => (ASCII[usize::from(byte)], 1),
        // Latin-1 signs; U+2000 to U+2FFF; CJK and full-width punctuation.
        [0xC2, 0xA0..=0xBF, ..] => (Class::Sign, 2),
        [0xE2, _, _, ..] | [0xE3, 0x80, _, ..] | [0xEF, 0xBC, 0x81..=0x8F | 0x9A..=0x9F, ..] => {
            (Class::Sign, 3)
        }
        _ => (Class::Letter, 1),
    })
}

/// The end of the run of `class` that starts at `start`.
#[inline]
fn run_end(text: &[u8], start: usize, class: Class) -> usize {
    let mut end = start;
    if class == Class::Letter {
        end += text[start..].first_chunk().map_or(0, |&eight| leading_letters(eight));
    }
    while let Some((found, len)) = classify(&text[end..])
        && found == class
    {
        end += len;
    }
    end
}

#[inline]
fn skip(text: &[u8], start: usize, wanted: impl Fn(u8) -> bool) -> usize {
    start + text[start..].iter().take_while(|&&byte| wanted(byte)).count()
}

/// A mask of the places where [`Split::Prose`] ends a word, in a `span` that starts one. It stops
/// before the first byte that is not printable ASCII, a line feed or a space before a word.
fn prose_ends(span: &[u8; SPAN]) -> u64 {
    let printable = mask::<SPAN>(|at| span[at].wrapping_sub(b'!') <= b'~' - b'!');
    let letters = mask::<SPAN>(|at| (span[at] | 0x20).wrapping_sub(b'a') < 26);
    let digits = mask::<SPAN>(|at| span[at].wrapping_sub(b'0') < 10);
    let apostrophes = mask::<SPAN>(|at| span[at] == b'\'');
    let spaces = mask::<SPAN>(|at| span[at] == b' ') & printable >> 1;
    let line_feeds = mask::<SPAN>(|at| span[at] == b'\n');
    let signs = printable & !letters & !digits;

    // The first byte of each run, unless what is before it takes the run into its own word.
    let starts = |run: u64, takers: u64| run & !((run | takers) << 1);
    let sign_starts = starts(signs, spaces);
    let all = spaces
        | sign_starts
        | starts(letters, spaces | sign_starts & apostrophes)
        | starts(digits, spaces)
        | starts(line_feeds, signs);
    let known = (printable | spaces | line_feeds).trailing_ones() as usize;
    all & below(known.min(SPAN - 1)) & !1
}

struct Words<'a> {
    split: Split,
    text: &'a [u8],
    /// A mask of the places in `text` where the next few words end.
    ends: u64,
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u8]> {
        if self.ends == 0 {
            self.ends = self.split.first_ends(self.text);
        }
        let len = match self.ends.trailing_zeros() as usize {
            SPAN => self.split.first_len(&self.text[..self.text.len().min(MAX_WORD)])?,
            len => {
                self.ends = (self.ends & (self.ends - 1)) >> len;
                len
            }
        };
        self.text.split_off(..len)
    }
}

impl Split {
    /// The rule stored as `number`.
    pub fn from_number(number: u32) -> Option<Split> {
        [Self::Prose, Self::Fields, Self::Gpt2, Self::Gpt2Digits].get(number as usize).copied()
    }

    /// The words of `text`, which together are all of it.
    #[inline]
    pub fn words(self, text: &[u8]) -> impl Iterator<Item = &[u8]> {
        Words { split: self, text, ends: 0 }
    }

    /// A mask of the places where the first words of `text` end, for as many as are quick to find.
    fn first_ends(self, text: &[u8]) -> u64 {
        // In other scripts, and in indents, none would be found.
        let is_promising = |span: &&[u8; SPAN]| span[..2].is_ascii() && span[..2] != *b"  ";
        text.first_chunk()
            .filter(|_| self == Self::Prose)
            .filter(is_promising)
            .map_or(0, prose_ends)
    }

    fn first_len(self, text: &[u8]) -> Option<usize> {
        let &first = text.first()?;
        if self == Self::Fields {
            let is_space = |byte| matches!(byte, b' ' | b'\t'..=b'\r');
            let start = skip(text, 0, |byte| is_space(byte) && byte != b'\n');
            let end = skip(text, start, |byte| !is_space(byte));
            return Some(skip(text, end, |byte| byte == b'\n'));
        }
        if first == b'\''
            && let Some(len) = self.apostrophe_len(text)
        {
            return Some(len);
        }
        let start = usize::from(first == b' ');
        let lone_digits = self == Self::Gpt2Digits;
        Some(match classify(&text[start..]) {
            Some((Class::Digit, _)) if lone_digits => 1,
            Some((Class::Sign, _)) if self == Self::Prose => {
                skip(text, run_end(text, start, Class::Sign), |byte| byte == b'\n')
            }
            Some((Class::Space, _)) | None => self.space_len(text),
            Some((class, _)) => run_end(text, start, class),
        })
    }

    fn apostrophe_len(self, text: &[u8]) -> Option<usize> {
        if self == Self::Prose {
            return Some(run_end(text, 1, Class::Letter)).filter(|&end| end > 1);
        }
        let endings = ["'s", "'t", "'re", "'ve", "'m", "'ll", "'d"];
        endings.iter().find(|ending| text.starts_with(ending.as_bytes())).map(|ending| ending.len())
    }

    fn space_len(self, text: &[u8]) -> usize {
        let end = run_end(text, 0, Class::Space);
        if self == Self::Prose
            && let Some(line_end) = memchr::memrchr(b'\n', &text[..end])
        {
            return line_end + 1;
        }
        // The last space goes with the word after it.
        let word_follows =
            text.get(end).is_some_and(|next| self != Self::Gpt2Digits || !next.is_ascii_digit());
        if word_follows && end > 1 { end - 1 } else { end }
    }
}

#[test]
fn words_found_together_are_those_found_one_by_one() {
    let usual = ["a", "Zebra", " ", " word", " 7", "42", "'", "'s", ".", "\"", "[`", "{@", "\n"];
    let rare = ["  ", "\t", "\r", "\0", "\u{7F}", "é", "£", "—", "。", &"x".repeat(200)];
    let mut rng = fastrand::Rng::with_seed(1);
    let mut piece = || if rng.u8(..30) == 0 { rng.choice(rare) } else { rng.choice(usual) };
    let text: String = (0..100_000).filter_map(|_| piece()).collect();
    let mut rest = text.as_bytes();
    for word in Split::Prose.words(rest) {
        assert_eq!(Split::Prose.first_len(&rest[..rest.len().min(MAX_WORD)]), Some(word.len()));
        rest = &rest[word.len()..];
    }
    assert!(rest.is_empty());
}
