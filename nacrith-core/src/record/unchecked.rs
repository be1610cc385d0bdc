//! Unchecked records, which are also the bodies of checked ones.
//!
//! A coded record is one stream of the range coder: the text's length, and then whatever the model
//! writes. If that would be longer than the text, the record is the byte `STORED` and the text.

use std::ops::RangeInclusive;

use crate::coder::{RangeDecoder, RangeEncoder};
use crate::{Error, RecordFault, Result};

/// Starts a stored record. No coded one starts with it, because its length would be 2³¹ or more.
const STORED: u8 = 0xFF;

/// The first bytes of checked records. An unchecked one would claim 2²⁷ bytes or more with these,
/// so each kind of codec refuses the other kind's records.
pub(super) const CHECKED: RangeInclusive<u8> = 0xE0..=0xF7;

/// Makes the record of `text`, which `encode` codes. `limit` is the longest text, and is under 2²⁷.
pub fn write(
    text: &[u8],
    limit: usize,
    encode: impl FnOnce(&mut RangeEncoder) -> Result<()>,
) -> Result<Vec<u8>> {
    let mut encoder = RangeEncoder::default();
    encoder.number(check_len(text.len(), limit)? as u32);
    encode(&mut encoder)?;
    let coded = encoder.finish();
    Ok(if coded.len() <= text.len() { coded } else { [&[STORED], text].concat() })
}

/// Gives the text of `record`, unless it is longer than `limit`. If the record is coded, `decode`
/// gets the text's length and the rest of the stream.
pub fn read<'a>(
    record: &'a [u8],
    limit: usize,
    decode: impl FnOnce(usize, RangeDecoder<'a>) -> Result<Vec<u8>>,
) -> Result<Vec<u8>> {
    if let [STORED, text @ ..] = record {
        return check_len(text.len(), limit).map(|_| text.to_vec());
    }
    if record.first().is_some_and(|first| CHECKED.contains(first)) {
        return Err(RecordFault::Checked.into());
    }
    let mut decoder = RangeDecoder::new(record);
    let len = check_len(decoder.number() as usize, limit)?;
    decode(len, decoder)
}

pub(super) fn check_len(len: usize, limit: usize) -> Result<usize> {
    if len <= limit { Ok(len) } else { Err(Error::TooLarge { limit: limit as u64 }) }
}
