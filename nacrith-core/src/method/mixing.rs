//! The context-mixing model as a block method.

use crate::lanes::Unit;
use crate::model::{BlockModel, Job, Output, Scratch};
use crate::{Level, Method, Result, mixing};

/// Context mixing at one level.
pub struct Mixing(pub Level);

impl BlockModel for Mixing {
    fn method(&self) -> Method {
        Method::Mixing { level: self.0 }
    }

    fn memory(&self, len: usize) -> usize {
        mixing::memory(self.0, len)
    }

    fn encode(&self, text: &[u8], scratch: &mut Scratch, job: &Job<'_>) -> Result<Vec<u8>> {
        mixing::encode_on(Unit::chosen(), self.0, text, scratch.get(), job)
    }

    fn decode(&self, output: Output<'_>, scratch: &mut Scratch, job: &Job<'_>) -> Result<()> {
        mixing::decode_on(Unit::chosen(), self.0, output, scratch.get(), job)
    }
}
