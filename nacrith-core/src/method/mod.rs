//! Coded blocks, and the methods that code them.

mod columns;
pub mod lzma;
mod mixing;
mod ppmd;
mod primed;
mod turbo;
mod zstd;

pub use self::zstd::Zstd;
pub use columns::Columns;
pub use lzma::Lzma;
pub use mixing::Mixing;
pub use ppmd::Ppmd;
pub use primed::Primed;
pub use turbo::TurboModel;

use crate::model::{BlockModel, Job, Output, Scratch};
use crate::pages::try_reserve;
use crate::{Method, Result};

/// Some bytes, coded.
#[derive(Clone)]
pub struct Block {
    pub method: Method,
    /// The size before coding.
    pub len: usize,
    /// Never longer than `len`.
    pub payload: Vec<u8>,
}

impl Block {
    pub fn stored(bytes: &[u8]) -> Self {
        Self { method: Method::Stored, len: bytes.len(), payload: bytes.to_vec() }
    }
}

/// Bytes as they are.
pub struct Stored;

impl BlockModel for Stored {
    fn method(&self) -> Method {
        Method::Stored
    }

    fn memory(&self, len: usize) -> usize {
        len
    }

    fn encode(&self, bytes: &[u8], _: &mut Scratch, job: &Job<'_>) -> Result<Vec<u8>> {
        job.advance(bytes.len())?;
        Ok(bytes.to_vec())
    }

    fn decode(&self, output: Output<'_>, _: &mut Scratch, job: &Job<'_>) -> Result<()> {
        try_reserve(output.text, output.len)?;
        output.text.extend_from_slice(output.payload);
        job.advance(output.len)
    }
}
