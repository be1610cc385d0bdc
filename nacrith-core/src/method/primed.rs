//! Context mixing from a table's primed state, as a block method.

use crate::coder::{RangeDecoder, RangeEncoder};
use crate::mixing::primed;
use crate::model::{BlockModel, Job, Output, Scratch};
use crate::{Level, Method, Result, Table};

/// One primed table at one level.
pub struct Primed(pub Table, pub Level);

impl BlockModel for Primed {
    fn method(&self) -> Method {
        Method::Table { id: self.0.id(), level: self.1, is_primed: true }
    }

    fn memory(&self, len: usize) -> usize {
        primed::memory(self.1, self.0.primer_len(), len)
    }

    fn encode(&self, text: &[u8], scratch: &mut Scratch, job: &Job<'_>) -> Result<Vec<u8>> {
        let (mut coder, mut encoder) = (self.0.primed_coder(self.1)?, RangeEncoder::default());
        coder.encode(&self.0.state()?, text, &mut encoder, scratch.get(), job)?;
        Ok(encoder.finish())
    }

    fn decode(&self, output: Output<'_>, scratch: &mut Scratch, job: &Job<'_>) -> Result<()> {
        let (mut coder, mut decoder) =
            (self.0.primed_coder(self.1)?, RangeDecoder::new(output.payload));
        *output.text =
            coder.decode(&self.0.state()?, output.len, &mut decoder, scratch.get(), job)?;
        Ok(())
    }

    fn verify(&self) -> Result<()> {
        self.0.verify()
    }
}
