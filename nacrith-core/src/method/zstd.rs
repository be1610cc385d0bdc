//! zstd as a block method.

use crate::model::{BlockModel, Job, Output, Scratch};
use crate::pages::try_reserve;
use crate::zstd_frame::Contexts;
use crate::{Damage, Method, Result};

/// The lowest level that is never worse than `zstd -3` on the files that we have tried.
const LEVEL: i32 = 6;

/// zstd, which the turbo level uses for all that has no model of its own.
pub struct Zstd;

impl BlockModel for Zstd {
    fn method(&self) -> Method {
        Method::Zstd
    }

    /// The encoder's tables, the frame and the text.
    fn memory(&self, len: usize) -> usize {
        (16 * len).min(8 << 20) + 2 * len + (256 << 10)
    }

    fn encode(&self, bytes: &[u8], scratch: &mut Scratch, job: &Job<'_>) -> Result<Vec<u8>> {
        let payload = scratch.get::<Contexts>().compress(LEVEL, bytes)?.to_vec();
        job.advance(bytes.len())?;
        Ok(payload)
    }

    fn decode(&self, output: Output<'_>, scratch: &mut Scratch, job: &Job<'_>) -> Result<()> {
        try_reserve(output.text, output.len)?;
        output.text.resize(output.len, 0);
        if !scratch.get::<Contexts>().decompress(output.payload, output.text)? {
            return Err(Damage::Block.into());
        }
        job.advance(output.len)
    }
}
