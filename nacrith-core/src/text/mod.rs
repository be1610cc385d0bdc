//! Reversible transforms that show a model what a text says, apart from how it was saved.

pub mod charset;
pub mod escapes;
pub mod layout;
pub mod line_ends;
pub mod masks;

/// How many ASCII letters `bytes` starts with, counted without a branch.
#[inline(always)]
pub fn leading_letters(bytes: [u8; 8]) -> usize {
    const EACH: u64 = u64::MAX / 255;
    let word = u64::from_le_bytes(bytes);
    let lower = word & (EACH * 0x7F) | (EACH * 0x20);
    // Every byte of `lower` is under 0x80. Adding 0x80 − `first` to each sets its top bit if it is
    // at least `first`, and never carries into the next byte.
    let from = |first: u8| lower + EACH * u64::from(0x80 - first);
    let others = (word | !from(b'a') | from(b'z' + 1)) & (EACH * 0x80);
    others.trailing_zeros() as usize / 8
}

#[test]
fn any_byte_but_a_letter_ends_the_letters() {
    for (byte, at) in (0..=255_u8).flat_map(|byte| (0..8).map(move |at| (byte, at))) {
        let mut bytes = *b"aZzAbYmN";
        bytes[at] = byte;
        assert_eq!(leading_letters(bytes), if byte.is_ascii_alphabetic() { 8 } else { at });
    }
}
