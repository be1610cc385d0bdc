//! The columns method, for logs, CSV, JSON, XML and SQL dumps.
//!
//! Text is cut into templates and columns of values, so time is spent on each value and not on each
//! byte. Its methods are dictionaries with move-to-front lists, linear prediction of numbers, and
//! static tANS. `docs/formats/columns.md` specifies the format.
//!
//! | module | job |
//! |---|---|
//! | [`split`] | Finds the values. The decoder knows nothing of it. |
//! | [`encode`](mod@encode) | Chooses each column's coding, and packs its streams. |
//! | [`decode`](mod@decode) | Unpacks the streams, and interleaves them. |

mod bits;
mod codec;
mod coding;
mod decode;
mod encode;
mod format;
mod index;
mod recent;
mod shape;
mod split;
mod tans;
#[cfg(test)]
mod tests;

use format::{Fields, MAX_SEGMENT_LEN};

use crate::model::Job;
use crate::{Damage, Level, Result, mixing};

/// Buffers and zstd contexts that a thread reuses. The bytes never depend on what it did before.
#[derive(Default)]
pub struct Scratch {
    encoder: encode::Encoder,
    decoder: decode::Decoder,
}

/// About the most memory that coding `len` bytes takes, in either direction and on any input.
pub fn memory(len: usize) -> usize {
    // The limits on a segment's values and on its budget stop these from growing with its length.
    let columns = (1 << 20) + (32 * len.min(MAX_SEGMENT_LEN)).min(40 << 20);
    let mixing = |level| mixing::memory(level, codec::max_mixed_len(level, len));
    columns + mixing(Level::Fast).max(mixing(Level::Default)).max(mixing(Level::Best))
}

/// Codes any bytes.
pub fn encode(level: Level, text: &[u8], scratch: &mut Scratch, job: &Job<'_>) -> Result<Vec<u8>> {
    let (mut payload, mut rest) = (Vec::new(), text);
    while !rest.is_empty() {
        let len = scratch.encoder.segment(level, rest, &mut payload, job)?;
        rest = &rest[len..];
        job.advance(len)?;
    }
    Ok(payload)
}

/// Appends exactly `len` bytes to `out`, or gives an error, whatever `payload` holds.
pub fn decode(
    payload: &[u8],
    len: usize,
    out: &mut Vec<u8>,
    scratch: &mut Scratch,
    job: &Job<'_>,
) -> Result<()> {
    let (mut payload, mut left) = (Fields(payload), len);
    while left > 0 {
        let len =
            payload.size(left.min(MAX_SEGMENT_LEN)).filter(|&len| len > 0).ok_or(Damage::Block)?;
        scratch.decoder.segment(&mut payload, len, out, job)?;
        left -= len;
        job.advance(len)?;
    }
    if payload.0.is_empty() { Ok(()) } else { Err(Damage::Block.into()) }
}
