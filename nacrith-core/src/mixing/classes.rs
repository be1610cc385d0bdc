//! Sorts bytes into letters, digits and signs.

/// Each byte's class: `a` for small letters and all that isn't ASCII, `A` for capitals, `0` for
/// digits, and any other byte for itself.
pub static CLASSES: [u8; 256] = table!(|byte| match byte as u8 {
    b'a'..=b'z' | 0x80.. => b'a',
    b'A'..=b'Z' => b'A',
    b'0'..=b'9' => b'0',
    other => other,
});

/// Whether `byte` is a letter, a digit or not ASCII.
#[inline(always)]
pub fn is_word(byte: u8) -> bool {
    static IS_WORD: [bool; 256] = table!(|byte| matches!(CLASSES[byte], b'a' | b'A' | b'0'));
    IS_WORD[usize::from(byte)]
}
