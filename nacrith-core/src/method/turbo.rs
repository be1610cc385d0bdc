//! The turbo table model as a block method.

use crate::model::{BlockModel, Job, Output, Scratch};
use crate::ngram::turbo;
use crate::{Level, Method, Result, Table};

/// One table at the turbo level.
pub struct TurboModel(pub Table);

impl BlockModel for TurboModel {
    fn method(&self) -> Method {
        Method::Table { id: self.0.id(), level: Level::Turbo, is_primed: false }
    }

    fn memory(&self, len: usize) -> usize {
        turbo::memory(len)
    }

    fn encode(&self, text: &[u8], scratch: &mut Scratch, job: &Job<'_>) -> Result<Vec<u8>> {
        turbo::encode(&self.0, text, scratch.get(), job)
    }

    fn decode(&self, output: Output<'_>, scratch: &mut Scratch, job: &Job<'_>) -> Result<()> {
        turbo::decode(&self.0, output.payload, output.len, output.text, scratch.get(), job)
    }

    fn verify(&self) -> Result<()> {
        self.0.verify()
    }
}
