//! The rules of the transform, and how both of its directions measure text.

use crate::text::masks::{SPAN, below, mask};

pub const BOM: &[u8] = "\u{FEFF}".as_bytes();
pub const EM_DASH: &[u8] = "—".as_bytes();
/// Opening and closing, for single and then double quotes.
pub const CURLY: [[&[u8]; 2]; 2] =
    [["‘".as_bytes(), "’".as_bytes()], ["“".as_bytes(), "”".as_bytes()]];
pub const INDENT_BITS: usize = 5;
pub const MAX_WORD_COLUMNS: usize = 24;

/// Which parts of the transform apply to a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rules {
    pub bom: bool,
    pub crlf: bool,
    pub double_spaces: bool,
    pub quotes: bool,
    pub dashes: bool,
    /// The column at which lines were wrapped, or 0.
    pub width: u8,
}

impl Rules {
    /// Whether a line can have been wrapped at `column`, before the word that starts `next`.
    /// If so, gives that word's columns.
    #[inline]
    pub fn wrap_before(self, column: usize, next: &[u8]) -> Option<usize> {
        let room = self.room_before_wraps(column).filter(|&room| room <= MAX_WORD_COLUMNS)?;
        Some(word_columns(next)).filter(|&word| word >= room)
    }

    /// How many columns past `column` a word must reach for the line to be wrapped before it, unless
    /// the line can't be wrapped any more.
    #[inline]
    pub fn room_before_wraps(self, column: usize) -> Option<usize> {
        let width = usize::from(self.width);
        (width != 0 && column <= width + 16).then(|| (width * 3 / 4).saturating_sub(column))
    }
}

#[inline]
pub fn is_visible(byte: u8) -> bool {
    byte > b' '
}

#[inline]
pub fn takes_a_column(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

/// Appends the first `len` bytes of `span`, and gives their columns. `continuing` is a mask of its
/// bytes that take none.
#[inline(always)]
pub fn copy(span: &[u8; SPAN], len: usize, continuing: u64, text: &mut Vec<u8>) -> usize {
    // All the bytes are copied, and the excess is dropped. A copy of a fixed length has no branch
    // to mispredict.
    text.extend_from_slice(span);
    text.truncate(text.len() - SPAN + len);
    if continuing == 0 { len } else { len - (continuing & below(len)).count_ones() as usize }
}

#[inline]
pub fn word_columns(text: &[u8]) -> usize {
    if let Some(next) = text.first_chunk::<16>() {
        // Most words are short, and all ASCII.
        let len = mask::<16>(|at| !is_visible(next[at]) | !next[at].is_ascii()).trailing_zeros();
        if next.get(len as usize).is_some_and(u8::is_ascii) {
            return len as usize;
        }
    }
    let word = text.iter().take_while(|&&byte| is_visible(byte));
    word.filter(|&&byte| takes_a_column(byte)).take(MAX_WORD_COLUMNS).count()
}

/// The position of `byte` among the signs that typists follow with two spaces.
#[inline]
pub fn sentence_end(byte: u8) -> Option<usize> {
    b".?!:;\"')".iter().position(|&sign| sign == byte)
}
