//! Compression as a stream.

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;

use super::Summary;
use super::frame::{self, Mark};
use super::piece::Piece;
use super::pipeline::{Pipeline, Size};
use super::plan::{self, Budget};
use super::seal::{self, Lines};
use crate::{Error, Method, Options, Result};

/// A span's pieces, each with its checksum and its lines.
type Coded = Result<Vec<(Piece, u32, Lines)>>;

/// A stretch of the input that is planned as a whole.
struct Span {
    bytes: Arc<Vec<u8>>,
    ends_archive: bool,
}

/// Compresses what is written to it. The archive is complete only after [`finish`](Self::finish).
///
/// It looks ahead up to 64 MiB for repeats, and codes that input in the background while more is
/// written. The bytes don't depend on how the input is cut into writes. [`flush`](Write::flush) codes all that is held, so that it
/// can be decoded even if the archive is never finished. That ends a piece, and the next one starts
/// with no memory of it, so flush only when you must.
///
/// ```
/// use std::io::Write;
/// use nacrith_core::{Encoder, Options};
///
/// let mut encoder = Encoder::new(Vec::new(), &Options::new())?;
/// writeln!(encoder, "The meeting was put off until the following week.")?;
/// let (archive, summary) = encoder.finish()?;
/// assert_eq!(summary.compressed, archive.len() as u64);
/// # Ok::<(), nacrith_core::Error>(())
/// ```
pub struct Encoder<W> {
    sink: W,
    options: Options,
    budget: Budget,
    /// The input that is not in the pipeline yet, and how much came before it.
    pending: Vec<u8>,
    offset: u64,
    pipeline: Pipeline<Span, Coded>,
    summary: Summary,
    /// Set while pieces are being written, and left set if that fails: nothing may follow a hole.
    is_broken: bool,
}

impl<W: Write> Encoder<W> {
    /// Checks the tables against their ids. Nothing is written yet.
    pub fn new(sink: W, options: &Options) -> Result<Self> {
        options.store.verify()?;
        let (budget, mut pipeline) = (Budget::of(options), Pipeline::new(options));
        pipeline.threads = budget.threads;
        Ok(Self {
            sink,
            options: options.clone(),
            budget,
            pending: Vec::new(),
            offset: 0,
            pipeline,
            summary: Summary::default(),
            is_broken: false,
        })
    }

    /// The sink, which has everything up to the last flush.
    pub fn get_ref(&self) -> &W {
        &self.sink
    }

    /// The sink, so that what has been written to it can be taken away.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.sink
    }

    /// Codes what is left and ends the archive. Gives back the sink, flushed, and what was written.
    pub fn finish(mut self) -> Result<(W, Summary)> {
        self.advance(self.pending.len(), true, 0)?;
        self.sink.flush()?;
        Ok((self.sink, self.summary))
    }

    /// Starts coding the first `len` pending bytes, and writes spans until no more than `left_open`
    /// are being coded.
    fn advance(&mut self, len: usize, ends_archive: bool, left_open: usize) -> Result<()> {
        if std::mem::replace(&mut self.is_broken, true) {
            return Err(io::Error::other("an earlier write to the archive failed").into());
        }
        if len > 0 || ends_archive {
            let mut rest = self.write_spans(self.budget.spans - 1)?;
            rest.extend_from_slice(&self.pending[len..]);
            self.pending.truncate(len);
            let bytes = Arc::new(std::mem::replace(&mut self.pending, rest));
            self.start(Span { bytes, ends_archive })?;
        }
        let mut spare = self.write_spans(left_open)?;
        if spare.capacity() > self.pending.capacity() {
            spare.extend_from_slice(&self.pending);
            self.pending = spare;
        }
        self.is_broken = false;
        Ok(())
    }

    fn start(&mut self, span: Span) -> Result<()> {
        let (bytes, ends_archive, options) =
            (span.bytes.clone(), span.ends_archive, self.options.clone());
        self.budget.check(bytes.len(), &options)?;
        let size = match bytes.len() {
            _ if self.budget.is_exclusive => Size::Exclusive,
            len if len > Size::LARGE_LEN => Size::Large,
            _ => Size::Small,
        };
        let start = self.offset;
        self.offset += bytes.len() as u64;
        self.pipeline.push(span, size, move |crew, is_wanted| {
            let mut rest = &bytes[..];
            let with_checksum = |piece: Piece| {
                let offset = start + (bytes.len() - rest.len()) as u64;
                let text = rest.split_off(..piece.len).expect("the pieces add up to the span");
                (
                    piece,
                    frame::checksum(offset, ends_archive && rest.is_empty(), text),
                    Lines::of(text),
                )
            };
            Ok(plan::code(&bytes, &options, crew, is_wanted)?
                .into_iter()
                .map(with_checksum)
                .collect())
        });
        Ok(())
    }

    /// Writes spans until no more than `left_open` are being coded. Gives an empty buffer, which
    /// is that of a span if one was written.
    fn write_spans(&mut self, left_open: usize) -> Result<Vec<u8>> {
        let mut spare = Vec::new();
        while self.pipeline.len() > left_open
            && let Some((span, pieces)) = self.pipeline.pop()
        {
            let pieces = pieces.inspect_err(|_| self.pipeline.clear())?;
            for (index, (piece, checksum, lines)) in pieces.iter().enumerate() {
                self.write_piece(
                    piece,
                    *checksum,
                    *lines,
                    span.ends_archive && index + 1 == pieces.len(),
                )?;
            }
            spare = Arc::into_inner(span.bytes).unwrap_or_default();
            spare.clear();
        }
        Ok(spare)
    }

    fn write_piece(
        &mut self,
        piece: &Piece,
        checksum: u32,
        lines: Lines,
        is_last: bool,
    ) -> Result<()> {
        let mark = Mark { compressed: self.summary.compressed, original: self.summary.original };
        // A stored piece is checked as quickly without a seal, and mustn't grow more than it has to.
        let is_stored = matches!(&piece.blocks[..], [only] if only.method == Method::Stored);
        let is_alone = self.summary.pieces == 0 && is_last;
        let lines =
            Some(lines).filter(|_| !is_alone || piece.len > seal::MAX_UNSEALED && !is_stored);
        // The archive's header stands for the first piece's mark.
        let header = match self.summary.pieces {
            0 => [&frame::HEADER[..], &piece.header(is_last, None, lines)].concat(),
            _ => piece.header(is_last, Some(mark), lines),
        };
        let payloads = piece.blocks.iter().map(|block| &block.payload[..]);
        let checksum = checksum.to_le_bytes();
        let seal =
            lines.map(|_| seal::checksum(payloads.clone().chain([&checksum[..]])).to_le_bytes());
        let trailer = [&checksum[..], seal.as_slice().as_flattened()].concat();
        for part in [&header[..]].into_iter().chain(payloads.clone()).chain([&trailer[..]]) {
            self.sink.write_all(part)?;
            self.summary.compressed += part.len() as u64;
        }
        self.summary.archives = 1;
        self.summary.add(piece, payloads.map(<[u8]>::len), lines);
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Budget { span, spans, threads, .. } = self.budget;
        // A full buffer waits for one more byte, which shows that it doesn't end the archive.
        if self.pending.len() == span && !bytes.is_empty() {
            let left_open = if threads > 1 { spans } else { 0 };
            self.advance(plan::line_end(&self.pending), false, left_open)?;
        }
        let taken = bytes.len().min(span - self.pending.len());
        let wanted = self.pending.len() + taken;
        if wanted > self.pending.capacity() {
            let capacity = wanted.max(2 * self.pending.capacity()).min(span);
            let grown = self.pending.try_reserve_exact(capacity - self.pending.len());
            grown.map_err(|_| Error::OutOfMemory)?;
        }
        self.pending.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.advance(self.pending.len(), false, 0)?;
        self.sink.flush()
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("options", &self.options).finish_non_exhaustive()
    }
}
