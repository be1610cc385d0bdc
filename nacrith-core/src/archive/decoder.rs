//! Decompression as a stream.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read};

use super::frame::FrameReader;
use crate::{Error, Options, Result};

/// Decompresses an archive, or several that were joined, as it is read.
///
/// It gives out no byte before that byte's window has passed its checksum.
///
/// ```
/// use std::io::Read;
/// use nacrith_core::{Decoder, Error, Options, compress};
///
/// let archive = compress(&[b'z'; 5000], &Options::new())?;
/// let mut decoder = Decoder::new(&archive[..], &Options::new().output_limit(1000));
/// let refusal = decoder.read_to_end(&mut Vec::new()).unwrap_err();
/// assert!(matches!(Error::from(refusal), Error::TooLarge { .. }));
/// # Ok::<(), nacrith_core::Error>(())
/// ```
pub struct Decoder<R> {
    frames: FrameReader<BufReader<R>>,
    options: Options,
    /// How much more the output limit allows.
    allowance: u64,
    window: Vec<u8>,
    position: usize,
    /// Set by any error, so that reading on can't skip the damage.
    is_broken: bool,
}

impl<R: Read> Decoder<R> {
    /// Sets up to read `source` to its end. Nothing is read yet.
    pub fn new(source: R, options: &Options) -> Self {
        Self {
            frames: FrameReader::new(BufReader::new(source)),
            options: options.clone(),
            allowance: options.output_limit,
            window: Vec::new(),
            position: 0,
            is_broken: false,
        }
    }

    /// Gives `false` at the end.
    fn next_window(&mut self) -> Result<bool> {
        (self.window, self.position) = (Vec::new(), 0);
        let Some(frame) = self.frames.next_frame()? else { return Ok(false) };
        let allowance = self.allowance.checked_sub(frame.window.len as u64);
        self.allowance = allowance.ok_or(Error::TooLarge { limit: self.options.output_limit })?;
        self.window = frame.window.decode(&self.options, |bytes| frame.matches(bytes))?;
        Ok(true)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if std::mem::replace(&mut self.is_broken, true) {
            return Err(io::Error::other("an earlier read of the archive failed"));
        }
        while self.position == self.window.len() && self.next_window()? {}
        self.is_broken = false;
        Ok(&self.window[self.position..])
    }

    fn consume(&mut self, amount: usize) {
        self.position = self.position.saturating_add(amount).min(self.window.len());
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("options", &self.options).finish_non_exhaustive()
    }
}
