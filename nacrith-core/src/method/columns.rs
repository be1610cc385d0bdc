//! The columns model as a block method.

use crate::model::{BlockModel, Job, Output, Scratch};
use crate::{Level, Method, Result, columns};

/// Columns, with the effort of one level. A payload says how it is coded, so any level decodes it.
pub struct Columns(pub Level);

impl BlockModel for Columns {
    fn method(&self) -> Method {
        Method::Columns
    }

    fn memory(&self, len: usize) -> usize {
        columns::memory(len)
    }

    fn encode(&self, text: &[u8], scratch: &mut Scratch, job: &Job<'_>) -> Result<Vec<u8>> {
        columns::encode(self.0, text, scratch.get(), job)
    }

    fn decode(&self, output: Output<'_>, scratch: &mut Scratch, job: &Job<'_>) -> Result<()> {
        columns::decode(output.payload, output.len, output.text, scratch.get(), job)
    }
}
