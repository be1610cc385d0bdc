//! Raw LZMA2, with the settings of `xz -9`.

use std::io;

use liblzma::stream::{Action, Filters, LzmaOptions, Status, Stream};

use crate::{Damage, Result};

/// The dictionary of `xz -9`.
pub const FULL_DICTIONARY: usize = 64 << 20;

fn filters(dictionary: usize) -> io::Result<Filters> {
    let mut options = LzmaOptions::new_preset(9)?;
    options.dict_size(dictionary.clamp(4096, FULL_DICTIONARY) as u32);
    let mut filters = Filters::new();
    filters.lzma2(&options);
    Ok(filters)
}

/// Codes `bytes`, or gives `None` as soon as that takes more than `limit` bytes.
///
/// A dictionary no larger than the input saves memory and time. Only [`FULL_DICTIONARY`] gives the
/// very bytes that xz would, because the size of the match finder's hash follows it.
pub fn encode(bytes: &[u8], dictionary: usize, limit: usize) -> io::Result<Option<Vec<u8>>> {
    let mut stream = Stream::new_raw_encoder(&filters(dictionary)?)?;
    let mut payload = Vec::with_capacity(limit + 1);
    while payload.len() <= limit {
        let rest = &bytes[stream.total_in() as usize..];
        if stream.process_vec(rest, &mut payload, Action::Finish)? == Status::StreamEnd {
            payload.shrink_to_fit();
            return Ok(Some(payload));
        }
    }
    Ok(None)
}

pub fn decode(payload: &[u8], len: usize) -> Result<Vec<u8>> {
    let mut stream = Stream::new_raw_decoder(&filters(len)?).map_err(io::Error::from)?;
    // One spare byte shows a stream that goes on too long.
    let mut bytes = Vec::with_capacity(len + 1);
    let has_ended =
        stream.process_vec(payload, &mut bytes, Action::Finish) == Ok(Status::StreamEnd);
    if has_ended && bytes.len() == len && stream.total_in() == payload.len() as u64 {
        Ok(bytes)
    } else {
        Err(Damage::Block.into())
    }
}
