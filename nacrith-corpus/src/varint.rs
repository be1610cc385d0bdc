//! Unsigned LEB128: seven bits to a byte, the lowest first, and the top bit set on all but the last.

/// The most bytes in one number.
pub const MAX_LEN: usize = 10;

/// Appends `value` to `bytes`.
#[inline]
pub fn write(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// Takes a number from the start of `bytes`, unless it is cut short or too long.
#[inline]
pub fn read(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for index in 0..MAX_LEN {
        let byte = *bytes.split_off_first()?;
        value |= u64::from(byte & 0x7F) << (7 * index);
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}
