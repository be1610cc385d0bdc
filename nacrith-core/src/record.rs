//! The layout of a record, which the table's `RecordCodec` and the language model's share.
//!
//! A coded record is one stream of the range coder: the text's length, and then whatever the model
//! writes. If that would be longer than the text, the record is the byte `STORED` and the text.

use crate::coder::{RangeDecoder, RangeEncoder};
use crate::{Error, Result};

/// Starts a stored record. No coded one starts with it, because its length would be 2³¹ or more.
const STORED: u8 = 0xFF;

/// Makes the record of `text`, which `encode` codes. `limit` is the longest text, and is under 2³¹.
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
    let mut decoder = RangeDecoder::new(record);
    let len = check_len(decoder.number() as usize, limit)?;
    decode(len, decoder)
}

fn check_len(len: usize, limit: usize) -> Result<usize> {
    if len <= limit { Ok(len) } else { Err(Error::TooLarge { limit: limit as u64 }) }
}
