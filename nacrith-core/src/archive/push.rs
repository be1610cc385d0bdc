//! Decompression for callers that are handed an archive in parts, and have no `Read` to offer.

use std::collections::VecDeque;
use std::fmt;
use std::io::BufRead;

use super::decoder::Decoder;
use super::reader::{FrameReader, Place, Position};
use crate::{Damage, Error, Options, Result};

/// A [`Decoder`] that is given its input in parts of any size, and never waits for more.
///
/// It stops at the end of an archive, until [`next_archive`](Self::next_archive) is called. If the
/// input ends before it [`is_finished`](Self::is_finished), the archive is cut short.
///
/// ```
/// use nacrith_core::{Options, PushDecoder, compress};
///
/// let archive = compress(b"Monday, Tuesday, Wednesday", &Options::new())?;
/// let (mut decoder, mut text) = (PushDecoder::new(&Options::new()), Vec::new());
/// for packet in archive.chunks(5) {
///     decoder.push(packet)?;
///     decoder.pull(&mut text, usize::MAX)?;
/// }
/// assert!(decoder.is_finished());
/// assert_eq!(text, b"Monday, Tuesday, Wednesday");
/// # Ok::<(), nacrith_core::Error>(())
/// ```
pub struct PushDecoder {
    /// It is given only whole pieces, so it never takes a pause for the end.
    decoder: Decoder<VecDeque<u8>>,
    /// The input that the decoder has not been given.
    held: Vec<u8>,
    /// Where `held` starts.
    place: Place,
    /// `held` has no whole piece while it is shorter than this.
    needed: usize,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// The archive's last piece is still to come.
    Open,
    /// The decoder has all of the archive, or all up to a header that it will refuse.
    Complete,
    /// The archive has been given out, and has passed its checks.
    Finished,
    Failed,
}

impl PushDecoder {
    /// A decoder that has had no input.
    pub fn new(options: &Options) -> Self {
        Self {
            decoder: Decoder::new(VecDeque::new(), options),
            held: Vec::new(),
            place: Place::default(),
            needed: 1,
            state: State::Open,
        }
    }

    /// Copies the next part of the input. Nothing is decoded yet.
    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        self.held.try_reserve(bytes.len()).map_err(|_| Error::OutOfMemory)?;
        self.held.extend_from_slice(bytes);
        self.pass_on()
    }

    /// Appends to `output` what can be decoded from the input so far, but at most `limit` bytes.
    /// If there is an error, all that was appended before it has passed its checksum.
    pub fn pull(&mut self, output: &mut Vec<u8>, mut limit: usize) -> Result<()> {
        while !self.needs_input() && !self.is_finished() {
            // At the limit, go on only to see whether the archive ends here.
            if limit == 0 && self.decoder.offset() < self.place.position.original {
                break;
            }
            let piece = self.decoder.fill_buf().inspect_err(|_| self.state = State::Failed)?;
            if piece.is_empty() {
                self.state = State::Finished;
            }
            let len = piece.len().min(limit);
            output.try_reserve(len).map_err(|_| Error::OutOfMemory)?;
            output.extend_from_slice(&piece[..len]);
            self.decoder.consume(len);
            limit -= len;
        }
        Ok(())
    }

    /// Whether [`pull`](Self::pull) can give nothing more until there is more input.
    pub fn needs_input(&self) -> bool {
        self.state == State::Open && self.decoder.offset() == self.place.position.original
    }

    /// Whether all of an archive has been pulled.
    pub fn is_finished(&self) -> bool {
        self.state == State::Finished
    }

    /// The input that came after the archive, once that is finished.
    pub fn unused(&self) -> &[u8] {
        if self.is_finished() { &self.held } else { &[] }
    }

    /// If an archive is finished, goes on to one that was joined to it. The output limit and the
    /// position count on.
    pub fn next_archive(&mut self) -> Result<()> {
        if self.is_finished() {
            self.state = State::Open;
        }
        self.pass_on()
    }

    /// As [`Decoder::position`].
    pub fn position(&self) -> Position {
        self.decoder.position()
    }

    /// Gives the decoder the pieces that are whole.
    fn pass_on(&mut self) -> Result<()> {
        if self.state != State::Open || self.held.len() < self.needed {
            return Ok(());
        }
        let queue = self.decoder.frames.source_mut();
        let scan = Scan::of(&self.held, self.place);
        queue.try_reserve(scan.len).map_err(|_| Error::OutOfMemory)?;
        queue.extend(&self.held[..scan.len]);
        self.held.drain(..scan.len);
        (self.place, self.needed, self.state) = (scan.place, scan.needed, scan.state);
        Ok(())
    }
}

/// How far some input can be decoded.
struct Scan {
    len: usize,
    /// Where the rest starts.
    place: Place,
    /// How long the rest must become before another scan can get further.
    needed: usize,
    state: State,
}

impl Scan {
    fn of(input: &[u8], place: Place) -> Self {
        let mut frames = FrameReader::resuming(input, place);
        let mut scan = Scan { len: 0, place, needed: 1, state: State::Open };
        let start = place.position.compressed;
        loop {
            let header = match frames.next_header() {
                Ok(Some(header)) => header,
                Err(Error::Damaged(Damage::Truncated))
                    if frames.count() - start == input.len() as u64 =>
                {
                    return Scan { needed: input.len() - scan.len + frames.owed.max(1), ..scan };
                }
                _ => return Scan { len: input.len(), state: State::Complete, ..scan },
            };
            let after = frames.place_after(&header);
            let end = (after.position.compressed - start) as usize;
            if end > input.len() || frames.skip_body(&header).is_err() {
                return Scan { needed: end - scan.len, ..scan };
            }
            (scan.len, scan.place) = (end, after);
            if header.is_last {
                return Scan { state: State::Complete, ..scan };
            }
        }
    }
}

impl fmt::Debug for PushDecoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PushDecoder").field("decoder", &self.decoder).finish_non_exhaustive()
    }
}
