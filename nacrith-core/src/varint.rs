//! Varints, and the other fields of headers.
//!
//! A varint is unsigned LEB128: seven bits to a byte, the lowest first, and the top bit set on all
//! but the last byte.

use std::io::{ErrorKind, Read};

use crate::{Damage, Result};

/// The most bytes in a varint of an archive, whose values are under 2⁶³.
pub const MAX_LEN: usize = 9;
/// The most bytes in the varint of any `u64`.
pub const MAX_U64_LEN: usize = 10;

/// Appends a size.
pub fn write(bytes: &mut Vec<u8>, value: usize) {
    write_u64(bytes, value as u64);
}

/// Appends any number.
#[inline]
pub fn write_u64(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// Reads a value of at most `limit`. `field` names it in the error.
pub fn read(source: &mut impl Read, limit: usize, field: &'static str) -> Result<usize> {
    read_u64(source, limit as u64, field).map(|value| value as usize)
}

/// [`read`] for a value that may not fit a `usize`.
pub fn read_u64(source: &mut impl Read, limit: u64, field: &'static str) -> Result<u64> {
    let value = parse(MAX_LEN, limit, || read_array(source).map(|[byte]| byte))?;
    value.ok_or_else(|| Damage::Header(field).into())
}

/// Takes any `u64` from the start of `bytes`, unless it is cut short or too long.
#[inline]
pub fn take(bytes: &mut &[u8]) -> Option<u64> {
    parse(MAX_U64_LEN, u64::MAX, || bytes.split_off_first().copied().ok_or(())).ok()?
}

/// Gives `None` as soon as the varint is longer than `max_len` bytes, or larger than `limit`.
#[inline(always)]
fn parse<E>(
    max_len: usize,
    limit: u64,
    mut next_byte: impl FnMut() -> Result<u8, E>,
) -> Result<Option<u64>, E> {
    let mut value = 0;
    for place in 0..max_len {
        let byte = next_byte()?;
        value |= u64::from(byte & 0x7F) << (7 * place);
        if value > limit {
            break;
        }
        if byte < 0x80 {
            return Ok(Some(value));
        }
    }
    Ok(None)
}

/// Reads a few bytes that must be there.
pub fn read_array<const N: usize>(source: &mut impl Read) -> Result<[u8; N]> {
    let mut bytes = [0; N];
    match source.read_exact(&mut bytes) {
        Ok(()) => Ok(bytes),
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(Damage::Truncated.into()),
        Err(error) => Err(error.into()),
    }
}

/// Reads `len` bytes that must be there. Memory grows as they arrive, so a false size takes none.
pub fn read_bytes(source: &mut impl Read, len: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if source.take(len as u64).read_to_end(&mut bytes)? < len {
        return Err(Damage::Truncated.into());
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    #[test]
    fn numbers_of_every_width_come_back_and_only_whole() {
        for value in (0..64).flat_map(|shift| [1 << shift, u64::MAX >> shift]).chain([0]) {
            let mut bytes = Vec::new();
            write_u64(&mut bytes, value);
            let mut rest = &bytes[..];
            assert_eq!((take(&mut rest), rest.len()), (Some(value), 0));
            assert_eq!(take(&mut &bytes[..bytes.len() - 1]), None);
            let in_archive = read_u64(&mut &bytes[..], u64::MAX, "size").ok();
            assert_eq!(in_archive, (value < 1 << 63).then_some(value));
        }
        assert_eq!(take(&mut &[0x80; 20][..]), None);
    }

    #[test]
    fn a_value_over_its_limit_is_told_from_one_that_is_cut_short() {
        let error = |limit| read(&mut &[0xFF][..], limit, "size").unwrap_err();
        assert!(matches!(error(126), Error::Damaged(Damage::Header("size"))));
        assert!(matches!(error(127), Error::Damaged(Damage::Truncated)));
    }
}
