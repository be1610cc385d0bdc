//! Reading any part of an archive, by decoding only the pieces that hold it.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::decoder::Decoder;
use super::reader::{FrameReader, Place, Position};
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
        Self { decoder, index: vec![Place::default()], target: None, len: None }
    }

    /// Where the piece that is being read starts. After an error, this is the piece at fault.
    pub fn position(&self) -> Position {
        self.decoder.position()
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
    /// Only seeking from the end reads anything: the headers and the last piece. As in a file,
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
