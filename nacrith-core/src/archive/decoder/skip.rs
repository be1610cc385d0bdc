//! Passing over bytes and lines, and checking, with as little decoding as is safe.

use std::io::{BufRead, Read};

use super::Decoder;
use crate::Result;
use crate::archive::frame::Header;
use crate::archive::reader::Place;
use crate::archive::seal::Lines;

impl<R: Read> Decoder<R> {
    /// Passes over `bytes` of the original, or all that is left, and gives how many that was.
    ///
    /// Pieces that lie wholly within them are not decoded, except the last of an archive that is
    /// short or was written by release 1.1 or earlier. The source is still read through;
    /// [`SeekDecoder`](crate::SeekDecoder) seeks in it.
    ///
    /// ```
    /// use std::io::Read;
    /// use nacrith_core::{Decoder, Options, compress};
    ///
    /// let archive = compress(b"Monday, Tuesday, Wednesday", &Options::new().block_size(8))?;
    /// let (mut decoder, mut day) = (Decoder::new(&archive[..], &Options::new()), [0; 7]);
    /// decoder.skip(8)?;
    /// decoder.read_exact(&mut day)?;
    /// assert_eq!(&day, b"Tuesday");
    /// # Ok::<(), nacrith_core::Error>(())
    /// ```
    pub fn skip(&mut self, bytes: u64) -> Result<u64> {
        let start = self.offset();
        self.skip_to(start.saturating_add(bytes), |_| {})?;
        Ok(self.offset() - start)
    }

    /// Moves on to `target` in the original, or to its end. `note` is told of each piece passed.
    pub(crate) fn skip_to(&mut self, target: u64, mut note: impl FnMut(Place)) -> Result<()> {
        self.start_skipping()?;
        while self.offset() < target {
            if self.consumed < self.text.len() {
                self.consume(usize::try_from(target - self.offset()).unwrap_or(usize::MAX));
                continue;
            }
            self.ahead.discard_before(target);
            let is_more = self.pass_pieces(target, |place, header| {
                note(place);
                let end = place.position.original.saturating_add(header.piece.len as u64);
                end <= target && !header.must_be_decoded()
            })?;
            if !is_more || self.offset() < target && !self.next_piece()? {
                break;
            }
            self.batches = 0;
        }
        self.is_broken = false;
        Ok(())
    }

    /// Passes over `count` lines, or all that are left, and gives how many line feeds that was.
    ///
    /// Only the piece in which this ends is decoded, unless the archive is short or was written by
    /// release 1.1 or earlier.
    ///
    /// ```
    /// use std::io::BufRead;
    /// use nacrith_core::{Decoder, Options, compress};
    ///
    /// let archive = compress(b"Monday\nTuesday\nWednesday\n", &Options::new())?;
    /// let mut decoder = Decoder::new(&archive[..], &Options::new());
    /// decoder.skip_lines(2)?;
    /// assert_eq!(decoder.lines().next().unwrap()?, "Wednesday");
    /// # Ok::<(), nacrith_core::Error>(())
    /// ```
    pub fn skip_lines(&mut self, count: u64) -> Result<u64> {
        Ok(self.pass_lines(count, |_, _| {})?.ends)
    }

    /// As [`skip_lines`](Self::skip_lines). `note` is told of each piece that is come to, and of
    /// the lines before it.
    pub(crate) fn pass_lines(
        &mut self,
        count: u64,
        mut note: impl FnMut(Place, Lines),
    ) -> Result<Lines> {
        self.start_skipping()?;
        let mut passed = Lines::default();
        while passed.ends < count {
            if let rest @ [_, ..] = &self.text[self.consumed..] {
                let (all, wanted) = (Lines::of(rest), count - passed.ends);
                let mut ends = memchr::memchr_iter(b'\n', rest);
                let end = (all.ends >= wanted).then(|| ends.nth(wanted as usize - 1)).flatten();
                passed = passed.then(end.map_or(all, |_| Lines { ends: wanted, is_open: false }));
                self.consume(end.map_or(usize::MAX, |end| end + 1));
                continue;
            }
            let is_more = self.pass_pieces(u64::MAX, |place, header| {
                let lines = header.lines.filter(|lines| lines.ends < count - passed.ends);
                lines
                    .inspect(|_| note(place, passed))
                    .map(|lines| passed = passed.then(lines))
                    .is_some()
            })?;
            if !is_more || !self.next_piece()? {
                break;
            }
            note(self.place, passed);
            // Pieces without a count of their lines are all decoded, so the batches may grow.
            self.batches *= u32::from(!self.frames.is_sealed);
        }
        self.is_broken = false;
        Ok(passed)
    }

    /// Checks the rest of the archive against the checksums of its own bytes, and gives the size of
    /// that much of the original. This needs no table, and runs as fast as the source can be read.
    ///
    /// An archive of one short piece, or of release 1.1 or earlier, has no such checksums, and is decoded.
    pub fn check_quickly(&mut self) -> Result<u64> {
        let start = self.offset();
        self.start_skipping()?;
        loop {
            while self.ahead.is_empty()
                && let Some(header) = self.peek_header()?.take_if(|header| header.lines.is_some())
            {
                let place = self.frames.place();
                self.frames.read_body(header)?.check_seal()?;
                self.options
                    .report(self.frames.place().position.original - place.position.original);
            }
            if !self.next_piece()? {
                self.is_broken = false;
                return Ok(self.offset() - start);
            }
        }
    }

    /// The caller may want little after a skip, so batches start again from one piece.
    fn start_skipping(&mut self) -> Result<()> {
        (self.starts_small, self.batches) = (true, 0);
        self.assume_failure()
    }

    /// Skips pieces for as long as `may_pass` says so, up to `goal`, unless some have been read
    /// ahead. Gives `false` at the end.
    fn pass_pieces(
        &mut self,
        goal: u64,
        mut may_pass: impl FnMut(Place, &Header) -> bool,
    ) -> Result<bool> {
        while self.ahead.is_empty() {
            // The current piece is kept while it is the last that was read, as a seek may go back to it.
            if self.offset() != self.frames.place().position.original {
                self.leave_piece(self.frames.place());
            }
            if self.offset() >= goal {
                break;
            }
            if self.peek_header()?.is_none() {
                return Ok(false);
            }
            let place = self.frames.place();
            let Some(header) = self.header.take_if(|header| may_pass(place, header)) else { break };
            self.frames.skip_body(&header)?;
        }
        Ok(true)
    }

    /// Reads the next header, and leaves the current piece unless that was the last.
    fn peek_header(&mut self) -> Result<&mut Option<Header>> {
        self.options.check_cancelled()?;
        let header = self.next_header();
        if !matches!(header, Ok(None)) {
            self.leave_piece(self.frames.place());
        }
        self.header = header?;
        Ok(&mut self.header)
    }
}
