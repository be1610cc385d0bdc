//! Raw LZMA2, with the settings of `xz -9`.

use liblzma::stream::{self, Action, Filters, LzmaOptions, Status, Stream};

use crate::model::{BlockModel, Job, Output, Scratch};
use crate::pages::{try_reserve, try_with_capacity};
use crate::{Damage, Error, Method, Result};

/// The dictionary of `xz -9`.
const FULL_DICTIONARY: usize = 64 << 20;
const MIN_DICTIONARY: usize = 4 << 10;

/// The encoder's dictionary is this many times its input, up to the full one. The size of the match
/// finder's hash follows it, and one this sparse finds the matches that xz's does.
const DICTIONARY_FACTOR: usize = 64;
/// The bytes that the encoder takes for each byte of its dictionary.
const ENCODER_MEMORY_FACTOR: usize = 12;

/// LZMA2, as `xz -9` uses it.
pub struct Lzma;

fn filters(dictionary: usize) -> Result<Filters> {
    let mut options = LzmaOptions::new_preset(9).map_err(failure)?;
    options.dict_size(dictionary.clamp(MIN_DICTIONARY, FULL_DICTIONARY) as u32);
    let mut filters = Filters::new();
    filters.lzma2(&options);
    Ok(filters)
}

fn failure(error: stream::Error) -> Error {
    match error {
        stream::Error::Mem => Error::OutOfMemory,
        other => Error::Io(other.into()),
    }
}

/// The dictionary for `len` bytes. A memory `limit` can lower it, as far as the input's size.
pub fn dictionary_for(len: usize, limit: u64) -> usize {
    let affordable = usize::try_from(limit / 2).unwrap_or(usize::MAX) / ENCODER_MEMORY_FACTOR;
    len.saturating_mul(DICTIONARY_FACTOR).min(affordable).max(len).min(FULL_DICTIONARY)
}

/// The memory that the encoder touches for `len` bytes, with a dictionary of that size.
pub fn encoder_memory(len: usize) -> usize {
    ENCODER_MEMORY_FACTOR * len + (2 * len).min(FULL_DICTIONARY)
}

/// Codes `bytes`, or gives `None` as soon as that takes more than `limit` bytes.
pub fn encode(
    bytes: &[u8],
    dictionary: usize,
    limit: usize,
    job: &Job<'_>,
) -> Result<Option<Vec<u8>>> {
    let mut stream = Stream::new_raw_encoder(&filters(dictionary)?).map_err(failure)?;
    let mut payload = try_with_capacity(limit + 1)?;
    while payload.len() <= limit {
        let start = stream.total_in() as usize;
        let end = bytes.len().min(start + Job::STRIDE);
        let action = if end == bytes.len() { Action::Finish } else { Action::Run };
        let status = stream.process_vec(&bytes[start..end], &mut payload, action);
        job.advance(stream.total_in() as usize - start)?;
        if status.map_err(failure)? == Status::StreamEnd {
            payload.shrink_to_fit();
            return Ok(Some(payload));
        }
    }
    Ok(None)
}

impl BlockModel for Lzma {
    fn method(&self) -> Method {
        Method::Lzma
    }

    /// The decoder's dictionary and output. The encoder's match finder takes about six times that.
    fn memory(&self, len: usize) -> usize {
        2 * len + (64 << 10)
    }

    fn encode(&self, bytes: &[u8], _: &mut Scratch, job: &Job<'_>) -> Result<Vec<u8>> {
        // LZMA2 stores what it can't shrink, adding three bytes to every 64 KiB or less.
        let most = bytes.len() + bytes.len() / 1024 + 64;
        Ok(encode(bytes, bytes.len(), most, job)?.expect("LZMA2 adds less than that"))
    }

    fn decode(&self, output: Output<'_>, _: &mut Scratch, job: &Job<'_>) -> Result<()> {
        let Output { payload, len, text: bytes } = output;
        let mut stream = Stream::new_raw_decoder(&filters(len)?).map_err(failure)?;
        // One spare byte shows a stream that goes on too long.
        try_reserve(bytes, len + 1)?;
        loop {
            let (taken, given) = (stream.total_in() as usize, bytes.len());
            bytes.resize((given + Job::STRIDE).min(len + 1), 0);
            let status = stream.process(&payload[taken..], &mut bytes[given..], Action::Finish);
            bytes.truncate(stream.total_out() as usize);
            job.advance(bytes.len() - given)?;
            let is_used_up = stream.total_in() == payload.len() as u64;
            match status {
                Ok(Status::StreamEnd) if is_used_up && bytes.len() == len => return Ok(()),
                Ok(Status::Ok) if bytes.len() <= len => {}
                Err(stream::Error::Mem) => return Err(Error::OutOfMemory),
                _ => return Err(Damage::Block.into()),
            }
        }
    }
}
