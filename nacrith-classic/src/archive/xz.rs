//! Whole .xz streams, as Python's `lzma.compress` makes them.

use std::io::{self, Write};

use liblzma::stream::{Action, Check, LzmaOptions, Status, Stream};

use crate::{Error, Result};

const PRESET: u32 = 6;
/// Enough for any preset.
const MAX_DECODER_MEMORY: u64 = 128 << 20;
/// The bytes of output that are asked for at a time.
const STEP: usize = 32 << 10;
/// The smallest dictionary that liblzma takes.
const MIN_DICTIONARY: usize = 4096;
/// The quick trial in [`is_far_longer`] only approximates xz. So xz is ruled out only if the trial
/// is longer than its rival by more than one part in this many.
const TRIAL_MARGIN: usize = 32;

pub fn encode(bytes: &[u8]) -> io::Result<Vec<u8>> {
    Ok(encode_within(bytes, || usize::MAX)?.unwrap_or_default())
}

/// The stream, or `None` as soon as it is longer than `limit`, which may fall meanwhile.
pub fn encode_within(bytes: &[u8], limit: impl Fn() -> usize) -> io::Result<Option<Vec<u8>>> {
    run(Stream::new_easy_encoder(PRESET, Check::Crc64)?, bytes, STEP, limit)
}

/// Whether the stream of a chunk would be longer than `len` by a wide margin.
///
/// Setting up the preset's 8 MiB dictionary takes longer than coding a chunk. One that just holds
/// the chunk differs only in the size of its hash table, which moves the result by a few bytes.
/// The same symbols are coded without .xz's framing, which would hold the output back to the end.
/// The framing only adds bytes, so leaving it out widens the margin.
pub fn is_far_longer(chunk: &[u8], len: usize) -> io::Result<bool> {
    let mut options = LzmaOptions::new_preset(PRESET)?;
    let encoder =
        Stream::new_lzma_encoder(options.dict_size(chunk.len().max(MIN_DICTIONARY) as u32))?;
    // The output buffer holds one byte more than the limit, so the encoder stops as soon as it
    // passes the limit.
    let limit = len + len / TRIAL_MARGIN;
    Ok(run(encoder, chunk, limit + 1, || limit)?.is_none())
}

fn run(
    mut encoder: Stream,
    bytes: &[u8],
    step: usize,
    limit: impl Fn() -> usize,
) -> io::Result<Option<Vec<u8>>> {
    let mut stream = Vec::new();
    loop {
        let (rest, len) = (&bytes[encoder.total_in() as usize..], stream.len());
        stream.resize(len + step, 0);
        let status = encoder.process(rest, &mut stream[len..], Action::Finish)?;
        stream.truncate(encoder.total_out() as usize);
        if stream.len() > limit() {
            return Ok(None);
        }
        if status == Status::StreamEnd {
            stream.shrink_to_fit();
            return Ok(Some(stream));
        }
    }
}

/// Writes the `size` bytes that `stream` must hold, and never more.
pub fn decode(stream: &[u8], size: u64, sink: &mut impl Write) -> Result<()> {
    const BROKEN: Error = Error::Damaged("an xz entry doesn't decode to its size");
    let mut decoder = Stream::new_stream_decoder(MAX_DECODER_MEMORY, 0).map_err(io::Error::from)?;
    let mut buffer = Vec::with_capacity(STEP);
    loop {
        buffer.clear();
        let rest = &stream[decoder.total_in() as usize..];
        let status = decoder.process_vec(rest, &mut buffer, Action::Finish).map_err(|_| BROKEN)?;
        let totals = (decoder.total_in(), decoder.total_out());
        match status {
            Status::Ok if totals.1 <= size => sink.write_all(&buffer)?,
            Status::StreamEnd if totals == (stream.len() as u64, size) => {
                return Ok(sink.write_all(&buffer)?);
            }
            _ => return Err(BROKEN),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortcut_never_overrules_the_real_stream() {
        let (story, mut rng) =
            (include_bytes!("../../tests/fixtures/corpus.txt"), fastrand::Rng::with_seed(1));
        for len in [64, 300, 2048, 9000, 65_536] {
            for longest_quote in [1, 8, 60, 900] {
                let mut chunk = Vec::new();
                while chunk.len() < len {
                    let quote = story[rng.usize(..story.len())..].iter();
                    chunk.extend(quote.take(rng.usize(1..=longest_quote)));
                }
                chunk.truncate(len);
                let real = encode(&chunk).unwrap().len();
                assert!(!is_far_longer(&chunk, real).unwrap(), "{len}, {longest_quote}");
                assert!(is_far_longer(&chunk, (real - 60) * 3 / 4).unwrap());
            }
        }
    }
}
