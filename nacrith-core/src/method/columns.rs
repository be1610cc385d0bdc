//! The columns model as a block method.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::model::{BlockModel, Job, Output, Scratch};
use crate::{Level, Method, Result, columns};

/// The caller hears of one in this many of the encoder's steps, most of which take microseconds.
const STEPS_PER_REPORT: usize = 32;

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
        // The encoder asks whether to go on at every column, but knows its progress only at the end.
        let (steps, reported) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let watcher = |_| {
            if steps.fetch_add(1, Relaxed) % STEPS_PER_REPORT < STEPS_PER_REPORT - 1 {
                return Ok(());
            }
            let guess = ((text.len() - reported.load(Relaxed)) / 8).min(2 * Job::STRIDE);
            reported.fetch_add(guess, Relaxed);
            job.advance(guess)
        };
        let payload = columns::encode(self.0, text, scratch.get(), &Job::new(1, &watcher))?;
        job.advance(text.len() - reported.into_inner())?;
        Ok(payload)
    }

    fn decode(&self, output: Output<'_>, scratch: &mut Scratch, job: &Job<'_>) -> Result<()> {
        columns::decode(output.payload, output.len, output.text, scratch.get(), job)
    }
}
