//! Reading any part of an archive, by decoding only the pieces that hold it.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::decoder::Decoder;
use super::reader::{FrameReader, Place, Position};
use super::seal::Lines;
use super::summary::{Summary, summarise};
use crate::{Options, Result};

/// The index keeps a place for about this many bytes of the archive, so that it stays far smaller.
const INDEX_SPACING: u64 = 16 << 10;

/// A [`Decoder`] that can seek in the original, through any joined archives.
///
/// It finds a piece by going from header to header, without reading the payloads between them, and
/// remembers the way. Only the pieces that are read are decoded and checked. The output limit
/// counts the bytes decoded since the last seek.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
/// use nacrith_core::{Options, SeekDecoder, compress};
///
/// let archive = compress(b"Monday, Tuesday, Wednesday", &Options::new())?;
/// let (mut reader, mut day) = (SeekDecoder::new(Cursor::new(archive), &Options::new()), String::new());
/// reader.seek(SeekFrom::End(-9))?;
/// reader.read_to_string(&mut day)?;
/// assert_eq!(day, "Wednesday");
/// # Ok::<(), nacrith_core::Error>(())
/// ```
pub struct SeekDecoder<R> {
    decoder: Decoder<R>,
    /// Places that have been passed, in order. The first is the start.
    index: Vec<Place>,
    /// The same with the lines before each, as far as those have been counted.
    line_index: Vec<(Place, Lines)>,
    /// The piece that the last seek to a line ended in.
    last_counted: (Place, Lines),
    /// Where the last seek went, until the decoder has followed.
    target: Option<u64>,
    /// The size of the original, once it is known.
    len: Option<u64>,
}

impl<R: Read + Seek> SeekDecoder<R> {
    /// Sets up to read the archive that starts at the current position of `source`, and ends with
    /// it. Nothing is read yet.
    pub fn new(source: R, options: &Options) -> Self {
        let decoder = Decoder::from_frames(FrameReader::seeking(source), options);
        Self {
            decoder,
            index: vec![Place::default()],
            line_index: vec![Default::default()],
            last_counted: Default::default(),
            target: None,
            len: None,
        }
    }

    /// Where the piece that is being read starts. After an error, this is the piece at fault.
    pub fn position(&self) -> Position {
        self.decoder.position()
    }

    /// Moves to the start of a line, counted from 0, or to the end if there are no more. Gives the
    /// offset in the original.
    ///
    /// Lines end with a line feed. Only the piece that holds the line is decoded, unless the archive
    /// is short or was written by release 1.1 or earlier. Then so are those before it, once.
    ///
    /// ```
    /// use std::io::{BufRead, Cursor};
    /// use nacrith_core::{Options, SeekDecoder, compress};
    ///
    /// let archive = compress(b"Monday\nTuesday\nWednesday", &Options::new())?;
    /// let mut reader = SeekDecoder::new(Cursor::new(archive), &Options::new());
    /// assert_eq!(reader.line_count()?, 3);
    /// assert_eq!(reader.seek_line(1)?, 7);
    /// assert_eq!(reader.lines().next().unwrap()?, "Tuesday");
    /// # Ok::<(), nacrith_core::Error>(())
    /// ```
    pub fn seek_line(&mut self, line: u64) -> Result<u64> {
        self.pass_lines(line)?;
        Ok(self.decoder.offset())
    }

    /// The number of lines, counting a last one that has no line feed. The position stays as it is.
    pub fn line_count(&mut self) -> Result<u64> {
        let offset = self.offset();
        let lines = self.pass_lines(u64::MAX);
        self.target = Some(offset);
        Ok(lines?.count())
    }

    /// As [`inspect`](crate::inspect), but it seeks from header to header. The position stays as it is.
    pub fn summary(&mut self) -> Result<Summary> {
        self.target = Some(self.offset());
        self.decoder.jump(Place::default())?;
        let summary = summarise(&mut self.decoder.frames);
        self.decoder.jump(Place::default())?;
        summary
    }

    /// Takes the decoder past `count` line feeds from the start, and gives the lines before it.
    fn pass_lines(&mut self, count: u64) -> Result<Lines> {
        let known = self.line_index.partition_point(|(_, before)| before.ends < count);
        let (mut place, mut before) = self.line_index[known.max(1) - 1];
        if (before.ends..count).contains(&self.last_counted.1.ends) {
            (place, before) = self.last_counted;
        }
        self.target = None;
        self.decoder.set_decoded(0);
        if !self.decoder.move_within_piece(place.position.original) {
            self.decoder.jump(place)?;
        }
        let (index, last) = (&mut self.line_index, &mut self.last_counted);
        let passed = self.decoder.pass_lines(count - before.ends, |place, passed| {
            *last = (place, before.then(passed));
            if place.position.compressed
                >= index[index.len() - 1].0.position.compressed + INDEX_SPACING
            {
                index.push(*last);
            }
        });
        Ok(before.then(passed?))
    }

    fn offset(&self) -> u64 {
        self.target.unwrap_or_else(|| self.decoder.offset())
    }

    /// Takes the decoder to `target`, or to the end if that comes first.
    fn go_to(&mut self, target: u64) -> Result<()> {
        self.decoder.set_decoded(0);
        if self.decoder.move_within_piece(target) {
            return Ok(());
        }
        let known = self.index.partition_point(|place| place.position.original <= target);
        let nearest = self.index[known - 1];
        if !self.decoder.can_skip_to(target) || self.decoder.offset() < nearest.position.original {
            self.decoder.jump(nearest)?;
        }
        let index = &mut self.index;
        self.decoder.skip_to(target, |place| {
            let last = index[index.len() - 1].position;
            if place.position.compressed >= last.compressed + INDEX_SPACING {
                index.push(place);
            }
        })
    }

    fn len(&mut self) -> Result<u64> {
        if let Some(len) = self.len {
            return Ok(len);
        }
        self.target = Some(self.offset());
        self.go_to(u64::MAX)?;
        Ok(*self.len.insert(self.decoder.offset()))
    }
}

impl<R: Read + Seek> Seek for SeekDecoder<R> {
    /// Only seeking from the end reads anything: the headers, and the pieces that
    /// [`Decoder::skip`] would decode. As in a file,
    /// seeking past the end is allowed, and nothing can be read there.
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let target = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(distance) => self.offset().checked_add_signed(distance),
            SeekFrom::End(distance) => self.len()?.checked_add_signed(distance),
        };
        let invalid =
            || io::Error::new(io::ErrorKind::InvalidInput, "cannot seek before the start");
        Ok(*self.target.insert(target.ok_or_else(invalid)?))
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.offset())
    }
}

impl<R: Read + Seek> BufRead for SeekDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if let Some(target) = self.target {
            self.go_to(target)?;
            if self.decoder.offset() < target {
                return Ok(&[]);
            }
            self.target = None;
        }
        self.decoder.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        if self.target.is_none() {
            self.decoder.consume(amount);
        }
    }
}

impl<R: Read + Seek> Read for SeekDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R> fmt::Debug for SeekDecoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeekDecoder").field("decoder", &self.decoder).finish_non_exhaustive()
    }
}
