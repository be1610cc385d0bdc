//! PPMd variant I (prediction by partial matching), after the layout transform. Release 1.0 wrote it.
//!
//! The payload is the model's order in a byte, the length of the layout's stream as a varint, that
//! stream, and then PPMd's.

use std::io::{self, Read};

use ppmd_rust::{Ppmd8Decoder, RestoreMethod};

use crate::coder::RangeDecoder;
use crate::model::{BlockModel, Job, Output, Scratch};
use crate::pages::try_with_capacity;
use crate::text::layout::Outline;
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

/// PPMd. It never enters a contest, since context mixing has taken its place.
pub struct Ppmd;

impl BlockModel for Ppmd {
    fn method(&self) -> Method {
        Method::Ppmd
    }

    fn memory(&self, len: usize) -> usize {
        memory(len) as usize + 2 * len
    }

    fn encode(&self, _text: &[u8], _: &mut Scratch, _job: &Job<'_>) -> Result<Vec<u8>> {
        Err(io::Error::new(io::ErrorKind::Unsupported, "PPMd blocks are only read").into())
    }

    fn decode(&self, output: Output<'_>, _: &mut Scratch, job: &Job<'_>) -> Result<()> {
        *output.text = decode(output.payload, output.len, job)?;
        Ok(())
    }
}
