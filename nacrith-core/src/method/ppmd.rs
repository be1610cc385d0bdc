//! PPMd variant I (prediction by partial matching), after the layout transform.
//!
//! The payload is the model's order in a byte, the length of the layout's stream as a varint, that
//! stream, and then PPMd's.

use std::io::{Read, Write};

use ppmd_rust::{Ppmd8Decoder, Ppmd8Encoder, RestoreMethod};

use crate::coder::{RangeDecoder, RangeEncoder};
use crate::model::{BlockModel, Job, Output, Scratch};
use crate::pages::try_with_capacity;
use crate::text::layout::{Layout, Outline};
use crate::{Damage, Error, Method, Result, varint};

/// The model's memory for `len` bytes of plain text. It is part of the format.
fn memory(len: usize) -> u32 {
    (len.min(4 << 20) * 32 + (64 << 10)) as u32
}

fn failure(error: ppmd_rust::Error) -> Error {
    match error {
        ppmd_rust::Error::MemoryAllocation => Error::OutOfMemory,
        _ => Damage::Block.into(),
    }
}

fn encode(text: &[u8], job: &Job<'_>) -> Result<Vec<u8>> {
    // About three characters of context, which in UTF-16 and UTF-32 take many more bytes.
    let is_wide = memchr::memchr_iter(0, text).count() > text.len() / 8;
    let (order, layout, mut side) =
        (if is_wide { 16 } else { 5 }, Layout::strip(text), RangeEncoder::default());
    layout.write_outline(&mut side);
    layout.write_details(&mut side);
    let (side, mut payload) = (side.finish(), vec![order]);
    varint::write(&mut payload, side.len());
    payload.extend(side);
    let mut encoder = Ppmd8Encoder::new(
        payload,
        order.into(),
        memory(layout.plain.len()),
        RestoreMethod::Restart,
    )
    .map_err(failure)?;
    for part in layout.plain.chunks(Job::STRIDE) {
        encoder.write_all(part)?;
        job.advance(part.len())?;
    }
    Ok(encoder.finish(false)?)
}

fn decode(payload: &[u8], len: usize, job: &Job<'_>) -> Result<Vec<u8>> {
    let Some((&order @ 2..=16, mut rest)) = payload.split_first() else {
        return Err(Damage::Block.into());
    };
    let side_len = varint::read(&mut rest, len, "layout size").map_err(|_| Damage::Block)?;
    let (side, coded) = rest.split_at_checked(side_len).ok_or(Damage::Block)?;
    let mut side = RangeDecoder::new(side);
    let outline = Outline::read(&mut side, len)?;
    let mut decoder =
        Ppmd8Decoder::new(coded, order.into(), memory(outline.plain_len), RestoreMethod::Restart)
            .map_err(failure)?;
    let mut plain = try_with_capacity(outline.plain_len)?;
    plain.resize(outline.plain_len, 0);
    for part in plain.chunks_mut(Job::STRIDE) {
        decoder.read_exact(part).map_err(|_| Damage::Block)?;
        job.advance(part.len())?;
    }
    outline.restore(plain, &mut side)
}

/// PPMd. It knows nothing of characters, so it suits the encodings that context mixing misreads.
pub struct Ppmd;

impl BlockModel for Ppmd {
    fn method(&self) -> Method {
        Method::Ppmd
    }

    fn memory(&self, len: usize) -> usize {
        memory(len) as usize + 2 * len
    }

    fn encode(&self, text: &[u8], _: &mut Scratch, job: &Job<'_>) -> Result<Vec<u8>> {
        encode(text, job)
    }

    fn decode(&self, output: Output<'_>, _: &mut Scratch, job: &Job<'_>) -> Result<()> {
        *output.text = decode(output.payload, output.len, job)?;
        Ok(())
    }
}
