//! Compression a part at a time, which Ctrl-C interrupts without losing any input.

use std::io::Write;
use std::mem::take;

use pyo3::prelude::*;

use crate::bytes::Growing;
use crate::errors;
use crate::options::Options;
use crate::worker::{Caller, Task, ended};

/// Input is gathered to this size, so that a short write starts no thread. A long write is taken in
/// slices of this size, so that an interruption leaves little of it to be coded.
pub const SLICE: usize = 1 << 20;

type Encoder = nacrith::Encoder<Growing>;

/// What a task gives back: the encoder unless it has finished, and the archive's new bytes.
type Step = (Option<Encoder>, Growing);

/// An interrupted call leaves its task running, and the next call that needs the encoder waits for it.
pub struct Coder {
    caller: Caller,
    encoder: Option<Encoder>,
    task: Option<Task<Step>>,
    gathered: Vec<u8>,
    is_finishing: bool,
    /// The bytes of input that have been taken.
    pub position: u64,
    /// The archive's bytes, until the owner removes them.
    pub output: Growing,
}

impl Coder {
    pub fn new(options: &Options) -> PyResult<Self> {
        let (caller, options) = options.with_caller();
        Ok(Self {
            caller,
            encoder: Some(Encoder::new(Growing::default(), &options).map_err(errors::of_codec)?),
            task: None,
            gathered: Vec::new(),
            is_finishing: false,
            position: 0,
            output: Growing::default(),
        })
    }

    /// Whether it has neither finished nor failed.
    pub fn has_work(&self) -> bool {
        self.encoder.is_some() || self.task.is_some()
    }

    /// Fails unless it can take more input.
    pub fn check_open(&self) -> PyResult<()> {
        if self.has_work() && !self.is_finishing { Ok(()) } else { Err(ended()) }
    }

    /// Takes all of `slice`, even if it is then interrupted.
    pub fn write(&mut self, py: Python<'_>, slice: &[u8]) -> PyResult<()> {
        self.gathered.write_all(slice)?;
        self.position += slice.len() as u64;
        if self.gathered.len() < SLICE {
            return Ok(());
        }
        self.step(py, |encoder| Ok(with_output(encoder)))?;
        py.check_signals()
    }

    pub fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
        self.check_open()?;
        self.step(py, |mut encoder| {
            encoder.flush()?;
            Ok(with_output(encoder))
        })
    }

    /// Ends the archive. After an interruption, this can be called again.
    pub fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        if self.is_finishing && self.task.is_some() {
            return self.settle(py);
        }
        self.settle(py)?;
        self.is_finishing = true;
        self.step(py, |encoder| Ok((None, encoder.finish()?.0)))
    }

    /// Gives the encoder what has been gathered, and then does `work`.
    fn step(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(Encoder) -> nacrith::Result<Step> + Send + 'static,
    ) -> PyResult<()> {
        self.settle(py)?;
        let mut encoder = self.encoder.take().ok_or_else(ended)?;
        let gathered = take(&mut self.gathered);
        self.task = Some(self.caller.start(move || {
            encoder.write_all(&gathered).map_err(errors::of_codec)?;
            work(encoder).map_err(errors::of_codec)
        })?);
        self.settle(py)
    }

    /// Waits for the task, if there is one, and takes what it gives.
    fn settle(&mut self, py: Python<'_>) -> PyResult<()> {
        self.task.as_ref().map_or(Ok(()), |task| task.wait(py))?;
        if let Some(task) = self.task.take() {
            let (encoder, output) = task.outcome(py)?;
            self.output.write_all(&output.0)?;
            self.encoder = encoder;
        }
        Ok(())
    }
}

impl Drop for Coder {
    fn drop(&mut self) {
        self.caller.cancel();
    }
}

fn with_output(mut encoder: Encoder) -> Step {
    let output = take(encoder.get_mut());
    (Some(encoder), output)
}
