//! The ways that JSON can spell a character, and the bits that say which was used.

use crate::coder::{BitModel, RangeDecoder, RangeEncoder};
use crate::text::masks::{SPAN, mask};

/// The characters that have a two-byte escape, each with the letter after its backslash.
const SHORT_ESCAPES: [(char, u8); 8] = [
    ('"', b'"'),
    ('\\', b'\\'),
    ('/', b'/'),
    ('\u{8}', b'b'),
    ('\u{c}', b'f'),
    ('\n', b'n'),
    ('\r', b'r'),
    ('\t', b't'),
];

/// The longest spelling: a surrogate pair.
const MAX_SPELLING: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Spelling {
    Literal,
    Short,
    LowerHex,
    UpperHex,
}

impl Spelling {
    /// Each spelling, at the place of its number in the stream.
    const ALL: [Spelling; 4] = [Self::Literal, Self::Short, Self::LowerHex, Self::UpperHex];

    /// Spells `character` into `buffer`, if it has this spelling.
    fn of(self, character: char, buffer: &mut [u8; MAX_SPELLING]) -> Option<&[u8]> {
        let digits = match self {
            Self::Literal => return Some(character.encode_utf8(buffer).as_bytes()),
            Self::Short => {
                let &(_, letter) = SHORT_ESCAPES.iter().find(|&&(short, _)| short == character)?;
                buffer[..2].copy_from_slice(&[b'\\', letter]);
                return Some(&buffer[..2]);
            }
            Self::LowerHex => b"0123456789abcdef",
            Self::UpperHex => b"0123456789ABCDEF",
        };
        let mut units = [0; 2];
        let units = character.encode_utf16(&mut units);
        for (escape, &unit) in buffer.as_chunks_mut().0.iter_mut().zip(&*units) {
            let digit = |shift: u16| digits[usize::from(unit >> shift & 15)];
            *escape = [b'\\', b'u', digit(12), digit(8), digit(4), digit(0)];
        }
        Some(&buffer[..6 * units.len()])
    }

    /// The length of this spelling of `character`, if `text` starts with it.
    fn matched_len(self, character: char, text: &[u8]) -> Option<usize> {
        if self == Self::Literal && character.is_ascii() {
            return (text.first() == Some(&(character as u8))).then_some(1);
        }
        let mut buffer = [0; MAX_SPELLING];
        self.of(character, &mut buffer).filter(|bytes| text.starts_with(bytes)).map(<[u8]>::len)
    }
}

/// Whether `character` has no spelling coded for it, which makes letters, digits and spaces free.
/// If the text does escape one, the escape is left unresolved, like an invalid one: it is kept as a
/// backslash and the bytes after it.
#[inline(always)]
fn is_always_literal(character: char) -> bool {
    character.is_ascii_alphanumeric() | (character == ' ')
}

/// Appends `bytes` to `text`, unless that would pass `limit`.
pub fn push_within(text: &mut Vec<u8>, bytes: &[u8], limit: usize) -> Option<()> {
    (text.len() + bytes.len() <= limit).then(|| text.extend_from_slice(bytes))
}

/// Appends `string` to `plain`, with its escapes resolved.
pub fn unescape(mut string: &[u8], plain: &mut Vec<u8>) {
    while let Some(at) = memchr::memchr(b'\\', string) {
        plain.extend_from_slice(&string[..at]);
        let (character, len) = read_escape(&string[at..]).unwrap_or(('\\', 1));
        plain.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        string = &string[at + len..];
    }
    plain.extend_from_slice(string);
}

/// The character and length of the escape that `text` starts with, if a [`Spelling`] gives it back.
fn read_escape(text: &[u8]) -> Option<(char, usize)> {
    let &letter = text.get(1)?;
    if letter != b'u' {
        return SHORT_ESCAPES.iter().find(|short| short.1 == letter).map(|short| (short.0, 2));
    }
    let unit = |escape: &[u8; 6]| {
        let digit = |sum: u16, &digit| Some(sum << 4 | char::from(digit).to_digit(16)? as u16);
        escape[2..].iter().try_fold(0, digit)
    };
    let character = char::decode_utf16(text.as_chunks().0.iter().map_while(unit)).next()?.ok()?;
    let len = Spelling::LowerHex.matched_len(character, text);
    let len = len.or_else(|| Spelling::UpperHex.matched_len(character, text))?;
    (!is_always_literal(character)).then_some((character, len))
}

/// Each ASCII character is a class. Then come the rest of Latin-1, the two separators that
/// JavaScript needs escaped, the rest of the first plane, and the other planes.
const CLASSES: usize = 128 + 4;

fn class_of(character: char) -> usize {
    match character {
        '\0'..='\u{7F}' => character as usize,
        '\u{80}'..='\u{FF}' => 128,
        '\u{2028}' | '\u{2029}' => 129,
        '\u{100}'..='\u{FFFF}' => 130,
        _ => 131,
    }
}

/// Predicts that a character is spelled as the last of its class was.
pub struct Speller {
    last: [Spelling; CLASSES],
    changes: [BitModel; CLASSES],
}

impl Speller {
    /// Starts from the least escaping that JSON allows.
    pub fn new() -> Self {
        let last = std::array::from_fn(|class| match class as u8 {
            b'"' | b'\\' | 0x08 | 0x0C | b'\n' | b'\r' | b'\t' => Spelling::Short,
            0..0x20 => Spelling::LowerHex,
            _ => Spelling::Literal,
        });
        Self { last, changes: [BitModel::one_in(64); CLASSES] }
    }

    /// Codes the spellings that turn `plain` into `original`, and appends what they give to `text`.
    pub fn encode(
        &mut self,
        plain: &[u8],
        original: &[u8],
        text: &mut Vec<u8>,
        encoder: &mut RangeEncoder,
    ) -> Option<()> {
        let start = text.len();
        self.spell(plain, text, start + original.len(), |character, last, changes, at| {
            let len_of =
                |spelling: Spelling| spelling.matched_len(character, &original[at - start..]);
            // A backslash also starts its own escapes, so the longest match is the right one.
            let used = match len_of(last) {
                Some(_) if character != '\\' => last,
                _ => {
                    Spelling::ALL.into_iter().max_by_key(|&other| (len_of(other), other == last))?
                }
            };
            encoder.bit(changes, used != last);
            if used != last {
                encoder.uniform(used as u32, Spelling::ALL.len() as u32);
            }
            Some(used)
        })
    }

    /// Appends `plain` to `text` as it was spelled, unless that would pass `limit`.
    pub fn decode(
        &mut self,
        plain: &[u8],
        text: &mut Vec<u8>,
        limit: usize,
        decoder: &mut RangeDecoder<'_>,
    ) -> Option<()> {
        self.spell(plain, text, limit, |_, last, changes, _| match decoder.bit(changes) {
            true => Some(Spelling::ALL[decoder.uniform(Spelling::ALL.len() as u32) as usize]),
            false => Some(last),
        })
    }

    /// `choose` is given a character, its class's last spelling and model, and its offset in `text`.
    fn spell(
        &mut self,
        plain: &[u8],
        text: &mut Vec<u8>,
        limit: usize,
        mut choose: impl FnMut(char, Spelling, &mut BitModel, usize) -> Option<Spelling>,
    ) -> Option<()> {
        // Literal characters are left to be copied together, from here on.
        let mut copied = 0;
        for start in (0..plain.len()).step_by(SPAN) {
            let mut places = varying(&plain[start..]);
            while places != 0 {
                let at = start + places.trailing_zeros() as usize;
                places &= places - 1;
                let Some(character) = first_character(&plain[at..]) else { continue };
                let offset = Some(text.len() + at - copied).filter(|&offset| offset <= limit)?;
                let class = class_of(character);
                let used = choose(character, self.last[class], &mut self.changes[class], offset)?;
                self.last[class] = used;
                if used != Spelling::Literal {
                    text.extend_from_slice(&plain[copied..at]);
                    push_within(text, used.of(character, &mut [0; MAX_SPELLING])?, limit)?;
                    copied = at + character.len_utf8();
                }
            }
        }
        push_within(text, &plain[copied..], limit)
    }
}

/// A mask of the bytes in the first span of `plain` that can start a character with a choice of
/// spellings.
#[inline]
fn varying(plain: &[u8]) -> u64 {
    let span = plain.first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [b' '; SPAN];
        padded[..plain.len()].copy_from_slice(plain);
        padded
    });
    mask::<SPAN>(|at| !is_always_literal(span[at].into()) & (span[at] & 0xC0 != 0x80))
}

/// The character that `bytes` starts with, if that is valid UTF-8.
#[inline]
fn first_character(bytes: &[u8]) -> Option<char> {
    match *bytes.first()? {
        byte @ ..0x80 => Some(byte.into()),
        byte => str::from_utf8(bytes.get(..byte.leading_ones() as usize)?).ok()?.chars().next(),
    }
}
