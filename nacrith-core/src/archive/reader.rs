//! Walks the pieces of one archive, or of several that were joined, keeping count of where it is.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read, Seek};

use super::frame::{self, HEADER, Header, MAGIC, Mark, VERSION};
use super::piece::Piece;
use super::pipeline::IsWanted;
use super::seal::{self, Lines, Summed};
use crate::crew::Crew;
use crate::varint::{read_array, read_bytes};
use crate::{Damage, Error, Options, Result};

/// Where a piece starts. Both offsets count from where reading began, through any joined archives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// The offset in the archive.
    pub compressed: u64,
    /// The offset in the original.
    pub original: u64,
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "byte {} of the archive (byte {} of the original)",
            self.compressed, self.original
        )
    }
}

/// A [`Position`] with all that is needed to take up reading there: at the start of a piece, or of
/// an archive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub position: Position,
    /// The place within the current archive, which is what a piece's mark must say. It is `None`
    /// where an archive's header, or the end, comes next.
    pub within: Option<Mark>,
}

impl Place {
    /// The offset at which this place's archive starts. If its start is lost, this may wrap below 0.
    pub fn archive_start(self) -> u64 {
        self.position.compressed.wrapping_sub(self.within.map_or(0, |mark| mark.compressed))
    }

    /// Whether this is a piece of an archive that starts no later than `offset`.
    pub fn is_in_archive_begun_by(self, offset: u64) -> bool {
        self.within.is_some() && self.archive_start() as i64 <= offset as i64
    }
}

/// A piece as it was read.
pub struct Frame {
    pub piece: Piece,
    offset: u64,
    is_last: bool,
    checksum: u32,
    /// If it is sealed, its lines, and the checksum of its payloads and `checksum`.
    seal: Option<(Lines, u32)>,
}

impl Frame {
    /// Decodes the piece, and checks it.
    pub fn decode(
        &self,
        options: &Options,
        crew: &Crew,
        is_wanted: IsWanted<'_>,
    ) -> Result<Vec<u8>> {
        self.check_seal()?;
        self.piece.decode(options, crew, is_wanted, |bytes| self.is_right(bytes))
    }

    /// Decodes two pieces by turns, and checks them. Gives `None` unless both are whole.
    pub fn decode_pair(
        pair: [&Self; 2],
        options: &Options,
        crew: &Crew,
        is_wanted: IsWanted<'_>,
    ) -> Option<[Vec<u8>; 2]> {
        pair.iter().try_for_each(|frame| frame.check_seal()).ok()?;
        let texts = Piece::decode_pair(pair.map(|frame| &frame.piece), options, crew, is_wanted)?;
        pair.iter().zip(&texts).all(|(frame, text)| frame.is_right(text)).then_some(texts)
    }

    /// Checks the piece's own bytes, if it is sealed.
    pub fn check_seal(&self) -> Result<()> {
        let (payloads, checksum) =
            (self.piece.blocks.iter().map(|block| &block.payload[..]), self.checksum.to_le_bytes());
        match self.seal {
            Some((_, sum)) if sum != seal::checksum(payloads.chain([&checksum[..]])) => {
                Err(Damage::Checksum.into())
            }
            _ => Ok(()),
        }
    }

    /// As [`Header::must_be_decoded`].
    pub fn must_be_decoded(&self) -> bool {
        self.is_last && self.seal.is_none()
    }

    fn is_right(&self, bytes: &[u8]) -> bool {
        bytes.len() == self.piece.len
            && frame::checksum(self.offset, self.is_last, bytes) == self.checksum
            && self.seal.is_none_or(|(lines, _)| lines == Lines::of(bytes))
    }
}

/// A source that counts the bytes taken from it.
struct Counted<R> {
    source: BufReader<R>,
    count: u64,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer).inspect(|&len| self.count += len as u64)
    }
}

type SeekBy<R> = fn(&mut BufReader<R>, i64) -> io::Result<()>;

/// Each [`next_header`](Self::next_header) is followed by reading or skipping the body.
pub struct FrameReader<R> {
    source: Counted<R>,
    /// Moves the source by some bytes, if it can seek.
    seek: Option<SeekBy<R>>,
    /// Where the last header that was read ended.
    header_end: u64,
    /// The start of the piece that is being read, or of whatever comes next.
    place: Place,
    /// The archives begun so far.
    pub archives: u64,
    /// Whether the last header that was read is of a sealed piece.
    pub is_sealed: bool,
    /// A header that was cut short needed at least this many more bytes.
    pub owed: usize,
}

impl<R: Read> FrameReader<R> {
    pub fn new(source: R) -> Self {
        Self {
            source: Counted { source: BufReader::new(source), count: 0 },
            seek: None,
            header_end: 0,
            place: Place::default(),
            archives: 0,
            is_sealed: false,
            owed: 0,
        }
    }

    /// A reader of the input from `place` on.
    pub fn resuming(source: R, place: Place) -> Self {
        let mut reader = Self { place, ..Self::new(source) };
        reader.source.count = place.position.compressed;
        reader
    }

    pub fn source_mut(&mut self) -> &mut R {
        self.source.source.get_mut()
    }

    /// The offset of the next byte to be read.
    pub fn count(&self) -> u64 {
        self.source.count
    }

    pub fn place(&self) -> Place {
        self.place
    }

    /// Takes up reading at `place`, if the source can seek.
    pub fn jump(&mut self, place: Place) -> Result<()> {
        let seek = self.seek.ok_or(io::Error::from(io::ErrorKind::NotSeekable))?;
        seek(
            &mut self.source.source,
            place.position.compressed.wrapping_sub(self.source.count) as i64,
        )?;
        (self.source.count, self.place) = (place.position.compressed, place);
        Ok(())
    }

    /// Whether more input has arrived, so that reading on won't wait for a writer that has paused.
    pub fn has_more_at_hand(&self) -> bool {
        !self.source.source.buffer().is_empty()
    }

    /// Gives `None` at a proper end of the input.
    pub fn next_header(&mut self) -> Result<Option<Header>> {
        if self.place.within.is_none() && !self.start_archive()? {
            return Ok(None);
        }
        let source = &mut Summed { source: &mut self.source, hasher: crc32fast::Hasher::new() };
        let [flags] = read_array(source)?;
        // A writer that was stopped after a flush, and another that appended to its file.
        if flags == HEADER[0] && read_array(source)? == [HEADER[1], HEADER[2]] {
            return Err(Damage::Truncated.into());
        }
        let mark = Mark::read(source, flags)?;
        if mark.is_some() && mark != self.place.within {
            return Err(Damage::Header("mark").into());
        }
        let header = Header::read(source, flags, &mut self.owed)?;
        if header.lines.is_some()
            && source.hasher.clone().finalize() != u32::from_le_bytes(read_array(source)?)
        {
            return Err(Damage::Checksum.into());
        }
        (self.header_end, self.is_sealed) = (self.source.count, header.lines.is_some());
        Ok(Some(header))
    }

    pub fn read_body(&mut self, mut header: Header) -> Result<Frame> {
        for (block, &len) in header.piece.blocks.iter_mut().zip(&header.payload_lens) {
            block.payload = read_bytes(&mut self.source, len)?;
        }
        let offset = self.place.within.map_or(0, |mark| mark.original);
        let (checksum, seal) = self.end_piece(&header)?;
        Ok(Frame {
            piece: header.piece,
            offset,
            is_last: header.is_last,
            checksum,
            seal: header.lines.zip(seal),
        })
    }

    pub fn skip_body(&mut self, header: &Header) -> Result<()> {
        let len = header.payload_len() as u64;
        let source = &mut self.source.source;
        match self.seek {
            Some(seek) => seek(source, len as i64)?,
            None => _ = io::copy(&mut source.take(len), &mut io::sink())?,
        }
        // If the input ended on the way, the checksum is missing.
        self.source.count += len;
        self.end_piece(header).map(drop)
    }

    /// Where the piece whose `header` has just been read ends.
    pub fn place_after(&self, header: &Header) -> Place {
        let Place { position, within } = self.place;
        let end = self.header_end + (header.payload_len() + header.trailer_len()) as u64;
        let (coded_len, len) = (end - position.compressed, header.piece.len as u64);
        Place {
            position: Position { compressed: end, original: position.original.saturating_add(len) },
            within: within.filter(|_| !header.is_last).map(|mark| Mark {
                compressed: mark.compressed + coded_len,
                original: mark.original + len,
            }),
        }
    }

    /// Reads the checksum and any seal's, and moves the place past the piece.
    fn end_piece(&mut self, header: &Header) -> Result<(u32, Option<u32>)> {
        let mut read = || read_array(&mut self.source).map(u32::from_le_bytes);
        let checksums = (read()?, header.lines.map(|_| read()).transpose()?);
        self.place = self.place_after(header);
        Ok(checksums)
    }

    /// Passes over zeros after an archive, with which tar fills a block.
    fn skip_padding(&mut self) -> Result<()> {
        loop {
            let zeros = match self.source.source.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                bytes => bytes?.iter().take_while(|&&byte| byte == 0).count(),
            };
            if zeros == 0 {
                return Ok(());
            }
            self.source.source.consume(zeros);
            self.source.count += zeros as u64;
            self.place.position.compressed = self.source.count;
        }
    }

    /// Reads an archive's header. Gives `false` at a proper end of the input.
    fn start_archive(&mut self) -> Result<bool> {
        let is_first = self.source.count == 0;
        if !is_first {
            self.skip_padding()?;
        }
        let mut header = Vec::new();
        self.source.by_ref().take(HEADER.len() as u64).read_to_end(&mut header)?;
        match header[..] {
            [] if !is_first => Ok(false),
            [a, b, VERSION] if [a, b] == MAGIC => {
                self.archives += 1;
                self.place.position.compressed = self.source.count;
                self.place.within = Some(Mark { compressed: HEADER.len() as u64, original: 0 });
                Ok(true)
            }
            [a, b, number @ 1..=255] if [a, b] == MAGIC => {
                Err(Error::NewerArchive { feature: "format version", number })
            }
            [_, ..] if MAGIC.starts_with(&header) => Err(Damage::Truncated.into()),
            _ if is_first => Err(Error::NotAnArchive),
            _ => Err(Damage::TrailingJunk.into()),
        }
    }
}

impl<R: Read + Seek> FrameReader<R> {
    /// A reader that seeks past the payloads that it skips, and can go back.
    pub fn seeking(source: R) -> Self {
        Self { seek: Some(BufReader::seek_relative), ..Self::new(source) }
    }
}
