//! Reading text a byte or a run at a time, with a count of its lines.

use std::io::{self, BufRead};

use super::MAX_RECORD;

pub(crate) struct Scanner<R> {
    text: R,
    /// The line that the next byte is on, from 1.
    pub line: u64,
}

impl<R: BufRead> Scanner<R> {
    pub fn new(text: R) -> Self {
        Self { text, line: 1 }
    }

    pub fn peek(&mut self) -> io::Result<Option<u8>> {
        Ok(self.text.fill_buf()?.first().copied())
    }

    pub fn next(&mut self) -> io::Result<Option<u8>> {
        let byte = self.peek()?;
        self.text.consume(usize::from(byte.is_some()));
        self.line += u64::from(byte == Some(b'\n'));
        Ok(byte)
    }

    /// Takes the next byte if it is `wanted`.
    pub fn eat(&mut self, wanted: u8) -> io::Result<bool> {
        Ok(self.peek()? == Some(wanted) && self.next()?.is_some())
    }

    /// Adds to `record` all that comes before a byte that `stops`, and gives that byte without
    /// taking it. Gives `None` at the end of the text, or once `record` is over [`MAX_RECORD`].
    pub fn copy_until(
        &mut self,
        record: &mut Vec<u8>,
        stops: impl Fn(u8) -> bool,
    ) -> io::Result<Option<u8>> {
        while record.len() <= MAX_RECORD {
            let piece = self.text.fill_buf()?;
            let length = piece.iter().position(|&byte| stops(byte)).unwrap_or(piece.len());
            let (run, stop) = (&piece[..length], piece.get(length).copied());
            record.extend_from_slice(run);
            self.line += memchr::memchr_iter(b'\n', run).count() as u64;
            self.text.consume(length);
            if record.len() <= MAX_RECORD && (stop.is_some() || length == 0) {
                return Ok(stop);
            }
        }
        Ok(None)
    }
}
