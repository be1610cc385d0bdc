//! Decompression as a stream.

mod skip;

use std::fmt;
use std::io::{self, BufRead, Read, Seek};

use super::ahead::{Admitted, Ahead};
use super::frame::Header;
use super::piece::Piece;
use super::reader::{Frame, FrameReader, Place, Position};
use crate::{Error, Options, Result};

/// How much further an archive is read to find the memory that all of it needs, once one piece has
/// needed more than the limit.
const MEMORY_SEARCH: u64 = 256 << 20;

/// Decompresses an archive, or several that were joined, as it is read.
///
/// It gives out no byte before that byte's piece has passed its checksum, and gives every piece
/// that comes before any damage. The next few pieces are decoded meanwhile, in the background.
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
    pub(super) frames: FrameReader<R>,
    options: Options,
    /// The header that `frames` has just read, if its body is still to come.
    header: Option<Header>,
    ahead: Ahead,
    /// The options' threads, or more once a model on a device has been met.
    threads: usize,
    /// Where the current piece starts, or where the error was met.
    place: Place,
    /// The current piece.
    text: Vec<u8>,
    /// How much of `text` has been given out.
    consumed: usize,
    /// The bytes that count against the output limit.
    decoded: u64,
    /// The batches since the start or the last skip.
    batches: u32,
    /// Whether the first of those had one piece, rather than one for each thread.
    starts_small: bool,
    /// Set by any error, so that reading on can't skip the damage.
    is_broken: bool,
}

impl<R: Read> Decoder<R> {
    /// Sets up to read `source` to its end. Nothing is read yet.
    pub fn new(source: R, options: &Options) -> Self {
        Self::from_frames(FrameReader::new(source), options)
    }

    pub(super) fn from_frames(frames: FrameReader<R>, options: &Options) -> Self {
        Self {
            frames,
            options: options.clone(),
            header: None,
            ahead: Ahead::new(options),
            threads: options.thread_count(),
            place: Place::default(),
            text: Vec::new(),
            consumed: 0,
            decoded: 0,
            batches: 0,
            starts_small: false,
            is_broken: false,
        }
    }

    /// Where the piece that is being read starts. After an error, this is the piece at fault.
    pub fn position(&self) -> Position {
        self.place.position
    }

    pub(super) fn place(&self) -> Place {
        self.place
    }

    /// The offset in the original of the next byte to be read.
    pub(super) fn offset(&self) -> u64 {
        self.place.position.original + self.consumed as u64
    }

    fn leave_piece(&mut self, place: Place) {
        self.ahead.give_back(std::mem::take(&mut self.text));
        (self.place, self.consumed) = (place, 0);
    }

    /// Marks the decoder as broken, for the caller to undo once it has succeeded.
    fn assume_failure(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.is_broken, true) {
            return Err(io::Error::other("an earlier read of the archive failed").into());
        }
        Ok(())
    }

    fn next_header(&mut self) -> Result<Option<Header>> {
        self.header.take().map_or_else(|| self.frames.next_header(), |header| Ok(Some(header)))
    }

    /// Makes the next piece the current one. Gives `false` at the end.
    fn next_piece(&mut self) -> Result<bool> {
        self.ahead.give_back(std::mem::take(&mut self.text));
        self.consumed = 0;
        self.read_ahead();
        let Some((place, text)) = self.ahead.pop() else {
            self.place = self.frames.place();
            return Ok(false);
        };
        self.place = place;
        self.text = text?;
        Ok(true)
    }

    /// Reads a batch of pieces if the threads need one: a piece for each thread, or after a skip
    /// just one, and then twice as many each time.
    fn read_ahead(&mut self) {
        // A writer that has paused must not keep back the pieces that have come.
        let may_read = self.ahead.is_empty() || self.frames.has_more_at_hand();
        if may_read && self.ahead.wants_more(self.batch_threads()) {
            let mut batch = Vec::new();
            let failure = self.read_batch(&mut batch).err();
            self.ahead.start(batch, self.batch_threads(), &self.options);
            self.ahead.failure = failure;
            self.batches = (self.batches + 1).min(u16::BITS);
        }
    }

    fn batch_threads(&self) -> usize {
        self.threads.min(if self.starts_small { 1 << self.batches } else { usize::MAX })
    }

    fn read_batch(&mut self, batch: &mut Vec<Admitted>) -> Result<(), (Place, Error)> {
        let (mut memory, mut threads) = (self.ahead.memory(), self.batch_threads());
        while batch.len() < threads || batch.len() < 2 * threads && self.has_pairs(batch) {
            let header = self.next_header().map_err(|error| (self.frames.place(), error))?;
            let Some(header) = header else { break };
            let (place, piece) = (self.frames.place(), &header.piece);
            let in_step = piece.blocks_in_step(&self.options);
            let is_exclusive = piece.language_block().is_some() && in_step.is_none();
            let wanted = in_step.map_or(0, |blocks| self.options.threads_beside_devices(blocks));
            memory += self.memory_for(piece);
            let is_first = batch.is_empty() && self.ahead.is_empty();
            if !is_first
                && (is_exclusive || wanted > self.threads || memory > self.options.memory_budget())
            {
                self.header = Some(header);
                break;
            }
            if wanted > self.threads {
                self.ahead.set_threads(wanted);
                self.threads = wanted;
                threads = self.batch_threads();
            }
            let admitted = self.read_body(header).and_then(|frame| self.admit(place, frame));
            batch.push(admitted.map_err(|error| (place, error))?);
            if is_exclusive || !self.frames.has_more_at_hand() {
                break;
            }
        }
        Ok(())
    }

    /// Whether to read twice as many pieces, for decoding in pairs. The first batch never is, so
    /// that output starts soon.
    fn has_pairs(&self, batch: &[Admitted]) -> bool {
        let is_pairable = |piece| Piece::shared_model([piece, piece], &self.options).is_some();
        self.batches > 0 && is_pairable(&batch[0].frame.piece)
    }

    /// The memory that decoding `piece` takes. A missing model counts for nothing here.
    fn memory_for(&self, piece: &Piece) -> u64 {
        piece.buffer_memory() as u64 + piece.model_memory(&self.options).unwrap_or(0) as u64
    }

    /// Reads the rest of a piece, if the memory limit allows decoding it. If it doesn't, the error
    /// names a limit that is enough for the later pieces too.
    fn read_body(&mut self, header: Header) -> Result<Frame> {
        let mut needed = self.options.memory_limit.map_or(0, |_| self.memory_for(&header.piece));
        let Some(limit) = self.options.memory_limit.filter(|&limit| limit < needed) else {
            return self.frames.read_body(header);
        };
        let (mut header, end) = (header, self.frames.count() + MEMORY_SEARCH);
        while self.frames.skip_body(&header).is_ok()
            && self.frames.has_more_at_hand()
            && self.frames.count() < end
            && let Ok(Some(next)) = self.frames.next_header()
        {
            needed = needed.max(self.memory_for(&next.piece));
            header = next;
        }
        Err(Error::MemoryLimit { needed, limit })
    }

    /// Checks the output limit, and that the piece's models are at hand.
    fn admit(&mut self, place: Place, frame: Frame) -> Result<Admitted> {
        self.decoded += frame.piece.len as u64;
        self.options.check_output(self.decoded)?;
        let memory =
            frame.piece.buffer_memory() as u64 + frame.piece.model_memory(&self.options)? as u64;
        Ok(Admitted { place, frame, memory })
    }
}

impl<R: Read + Seek> Decoder<R> {
    /// Takes up decoding at `place`, whatever has gone wrong before.
    pub(super) fn jump(&mut self, place: Place) -> Result<()> {
        (self.header, self.place, self.text, self.consumed) = (None, place, Vec::new(), 0);
        (self.starts_small, self.batches, self.is_broken) = (true, 0, true);
        self.ahead.clear();
        self.frames.jump(place)?;
        self.is_broken = false;
        Ok(())
    }

    /// Moves to `target` if it lies in the current piece.
    pub(super) fn move_within_piece(&mut self, target: u64) -> bool {
        let within = target.checked_sub(self.place.position.original);
        let within = within.filter(|&at| !self.is_broken && at < self.text.len() as u64);
        within.inspect(|&at| self.consumed = at as usize).is_some()
    }

    /// Whether [`skip_to`](Self::skip_to) can reach `target` from here.
    pub(super) fn can_skip_to(&self, target: u64) -> bool {
        !self.is_broken && self.offset() <= target && self.ahead.is_sound()
    }

    /// Counts only `bytes` against the output limit.
    pub(super) fn set_decoded(&mut self, bytes: u64) {
        self.decoded = bytes;
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.assume_failure()?;
        while self.consumed == self.text.len() && self.next_piece()? {}
        self.is_broken = false;
        Ok(&self.text[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        self.consumed = self.consumed.saturating_add(amount).min(self.text.len());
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
