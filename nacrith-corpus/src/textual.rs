//! Telling text from binary data, and UTF-16 from 8-bit text, by a file's first bytes.
//!
//! A file that is taken for binary is skipped, so that is kept for what is hopeless.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// A file is binary if more than one byte in so many is a stray control. Random bytes have one in 14.
const BYTES_PER_STRAY: usize = 50;
/// How many different controls may serve as separators. Hive nests its fields with three. With
/// more, random bytes would have too few strays left.
const MAX_SEPARATORS: usize = 4;
/// Text has at least one byte in so many that is no control. Rows of empty fields come close.
const BYTES_PER_ORDINARY: usize = 20;

/// Control bytes that ordinary text doesn't use. Logs have escapes, manual pages and progress bars
/// have backspaces, and bytes 28 to 31 are ASCII's own separators.
fn is_control(byte: u8) -> bool {
    matches!(byte, 0..=6 | 0x0e..=0x19)
}

/// The control bytes in the start of a file.
#[derive(Default)]
struct Controls {
    /// Those that separate fields or records, as in Hive's exports, FIX logs and `find -print0`.
    separators: usize,
    strays: usize,
}

impl Controls {
    /// The separators are the few commonest controls, if they recur. A zero beside another doesn't
    /// count, as binary formats pad their numbers with runs of zeros.
    fn of(head: &[u8]) -> Self {
        let (mut counts, mut total) = ([0; 32], 0);
        for (at, &byte) in head.iter().enumerate().filter(|&(_, &byte)| is_control(byte)) {
            let is_padding =
                byte == 0 && (head[..at].ends_with(&[0]) || head[at + 1..].starts_with(&[0]));
            counts[usize::from(byte)] += usize::from(!is_padding);
            total += 1;
        }
        counts.sort_unstable();
        let commonest = counts.iter().rev().take(MAX_SEPARATORS);
        let separators = commonest.filter(|&&count| count > 1).sum();
        Self { separators, strays: total - separators }
    }
}

/// Whether `head` has any control byte that is not a separator.
pub(crate) fn has_stray_control(head: &[u8]) -> bool {
    Controls::of(head).strays > 0
}

/// Whether a file that starts with `head`, and is not UTF-16 or UTF-32, holds no text to learn.
pub(crate) fn is_binary(head: &[u8]) -> bool {
    // A crash can leave a hole of zeros between two lines of a log.
    let hole = memchr::memmem::find(head, b"\n\0\0\0\0").map_or(&[][..], |at| &head[at + 1..]);
    let hole = hole.iter().take_while(|&&byte| byte == 0).count();
    let Controls { separators, strays } = Controls::of(head);
    let (len, strays) = (head.len() - hole, strays - hole);
    head.starts_with(b"%PDF-")
        || strays * BYTES_PER_STRAY > len - separators
        || (len - separators - strays) * BYTES_PER_ORDINARY < len
}

/// Recognises UTF-16 that has no mark. Read in the right byte order it has no control
/// characters, and is either nearly all ASCII or has the spaces and line ends of any script.
pub(crate) fn evident_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let units = head.len() / 2;
    if units < 2 || !head.contains(&0) || is_plainly_8_bit(head) {
        return None;
    }
    let count = |bytes: &[u8], order: fn([u8; 2]) -> u16, wanted: fn(u16) -> bool| {
        bytes.as_chunks().0.iter().filter(|&&pair| wanted(order(pair))).count()
    };
    let is_text = |order| {
        let blanks = count(head, order, |unit| matches!(unit, 0x0a | 0x20));
        let swapped_blanks = count(head, order, |unit| matches!(unit, 0x0a00 | 0x2000));
        let ascii = count(head, order, |unit| unit < 0x80);
        // Byte text with a stray zero has few of either, and random bytes have many of these.
        let unlikely = count(head, order, |unit| matches!(unit, 0..=6 | 0xe000..=0xf8ff));
        // Where 8-bit lines end in a zero and LF, about half of those pairs straddle two units.
        let straddling = count(&head[1..], order, |unit| unit == 0x0a);
        let has_blanks = blanks * 300 >= units && blanks > 4 * (swapped_blanks + straddling) + 1;
        unlikely * 100 <= units && (ascii * 10 >= units * 9 || has_blanks)
    };
    if is_text(u16::from_le_bytes) {
        Some(UTF_16LE)
    } else {
        is_text(u16::from_be_bytes).then_some(UTF_16BE)
    }
}

/// Whether `head` reads well as UTF-8, or as nearly all ASCII, whatever zeros it has.
///
/// In UTF-16, every second byte of an alphabetic script is below a space. Chinese, Japanese and
/// Korean have many bytes over 127, which don't make valid UTF-8.
fn is_plainly_8_bit(head: &[u8]) -> bool {
    let below_space = head.iter().filter(|&&byte| byte < b' ').count();
    let over_127 = head.iter().filter(|byte| !byte.is_ascii()).count();
    below_space * 3 < head.len() && (is_utf8(head) || over_127 * 20 < head.len())
}

/// Whether `head` is the start of valid UTF-8. It may end inside a character.
pub(crate) fn is_utf8(head: &[u8]) -> bool {
    str::from_utf8(head).err().is_none_or(|error| error.error_len().is_none())
}
