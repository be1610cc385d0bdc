//! A piece's bytes, field by field as in `docs/formats/archive-format.md`.

use std::io::Read;

use super::piece::{MAX_PIECE, Origin, Piece, Region, STREAMS, max_converted_len};
use super::seal::{self, Lines};
use crate::method::Block;
use crate::text::charset::Charset;
use crate::text::escapes::Escapes;
use crate::varint::{self, read_array};
use crate::{Damage, Error, Method, Result};

/// No UTF-8 text contains the first byte.
pub const MAGIC: [u8; 2] = [0xC1, b'N'];
pub const VERSION: u8 = 1;

/// What every archive starts with.
pub const HEADER: [u8; 3] = [MAGIC[0], MAGIC[1], VERSION];

/// Follows the flags of a marked piece, so that a search can find it.
pub const SYNC: [u8; 2] = [MAGIC[0], b'P'];

const LAST: u8 = 1;
const COMPOSITE: u8 = 1 << 1;
const CHARSET_SHIFT: u8 = 2;
const CHARSET: u8 = 3 << CHARSET_SHIFT;
const ESCAPES: u8 = 1 << 4;
const MARKED: u8 = 1 << 5;
const SEALED: u8 = 1 << 6;
const KNOWN_FLAGS: u8 = LAST | COMPOSITE | CHARSET | ESCAPES | MARKED | SEALED;

pub const MAX_REGIONS: usize = 1 << 20;
pub const MAX_BLOCKS: usize = 1 << 10;
pub const CHECKSUM_LEN: usize = size_of::<u32>();

/// A piece's checksum also covers its place, so pieces can't be dropped, swapped or repeated.
pub fn checksum(offset: u64, is_last: bool, bytes: &[u8]) -> u32 {
    seal::checksum([&offset.to_le_bytes()[..], &[u8::from(is_last)], bytes])
}

/// Where a piece says that it is. This lets it be checked when those before it are lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    /// The bytes of its archive that come before it.
    pub compressed: u64,
    /// The original bytes of its archive that come before it.
    pub original: u64,
}

impl Mark {
    /// The most bytes that a mark adds to a piece.
    pub const MAX_LEN: usize = SYNC.len() + 2 * varint::MAX_LEN;

    /// Reads the mark that follows `flags`, if they say that there is one.
    pub fn read(source: &mut impl Read, flags: u8) -> Result<Option<Mark>> {
        if flags & !KNOWN_FLAGS != 0 || (flags & (CHARSET | ESCAPES) != 0 && flags & COMPOSITE == 0)
        {
            return Err(Error::NewerArchive { feature: "window kind", number: flags });
        }
        if flags & MARKED == 0 {
            return Ok(None);
        }
        if read_array(source)? != SYNC {
            return Err(Damage::Header("mark").into());
        }
        let compressed = varint::read_u64(source, u64::MAX, "mark")?;
        Ok(Some(Mark { compressed, original: varint::read_u64(source, u64::MAX, "mark")? }))
    }
}

impl Piece {
    pub fn is_composite(&self) -> bool {
        self.is_transformed() || !self.regions.is_empty() || self.blocks.len() != 1
    }

    /// Everything before the payloads. A piece is sealed if it is given its `lines`.
    pub fn header(&self, is_last: bool, mark: Option<Mark>, lines: Option<Lines>) -> Vec<u8> {
        let flag = |flag: u8, is_set: bool| if is_set { flag } else { 0 };
        let mut header = vec![
            flag(LAST, is_last)
                | flag(COMPOSITE, self.is_composite())
                | self.charset.map_or(0, |charset| (charset as u8) << CHARSET_SHIFT)
                | flag(ESCAPES, self.escapes.is_some())
                | flag(MARKED, mark.is_some())
                | flag(SEALED, lines.is_some()),
        ];
        if let Some(mark) = mark {
            header.extend(SYNC);
            varint::write_u64(&mut header, mark.compressed);
            varint::write_u64(&mut header, mark.original);
        }
        varint::write(&mut header, self.len);
        lines.inspect(|lines| lines.write(&mut header));
        if let Some(Escapes { prose_len, spellings }) = &self.escapes {
            varint::write(&mut header, *prose_len);
            varint::write(&mut header, spellings.len());
            header.extend(spellings);
        }
        if self.is_composite() {
            write_regions(&mut header, &self.regions);
            varint::write(&mut header, self.blocks.len());
        }
        for block in &self.blocks {
            block.method.write(&mut header);
            if self.is_composite() {
                varint::write(&mut header, block.len);
            }
            if block.method != Method::Stored {
                varint::write(&mut header, block.payload.len());
            }
        }
        if lines.is_some() {
            header.extend(seal::checksum([&header[..]]).to_le_bytes());
        }
        header
    }

    /// The size in an archive, with the checksum but with no mark or seal.
    pub fn coded_len(&self) -> usize {
        let payloads: usize = self.blocks.iter().map(|block| block.payload.len()).sum();
        self.header(false, None, None).len() + payloads + CHECKSUM_LEN
    }
}

fn write_regions(header: &mut Vec<u8>, regions: &[Region]) {
    varint::write(header, regions.len());
    for &Region { origin, len } in regions {
        match origin {
            Origin::Stream(stream) => varint::write(header, len << 2 | stream),
            Origin::Copy(distance) => {
                varint::write(header, len << 2 | STREAMS);
                varint::write(header, distance);
            }
        }
    }
}

/// A piece as far as its payloads.
pub struct Header {
    /// Its blocks have no payloads yet.
    pub piece: Piece,
    pub is_last: bool,
    pub payload_lens: Vec<usize>,
    /// `None` unless the piece is sealed.
    pub lines: Option<Lines>,
}

impl Header {
    /// Reads what follows `flags` and the mark, up to a seal's checksum. If the source ends early, the header needed at least
    /// `owed` more bytes.
    pub fn read(source: &mut impl Read, flags: u8, owed: &mut usize) -> Result<Header> {
        let is_composite = flags & COMPOSITE != 0;
        let charset = Charset::from_number((flags & CHARSET) >> CHARSET_SHIFT);
        let is_transformed = flags & (CHARSET | ESCAPES) != 0;
        let len = varint::read(source, MAX_PIECE, "window size")?;
        let lines = (flags & SEALED != 0).then(|| Lines::read(source, len)).transpose()?;
        // What the regions, or else the blocks, may still add up to.
        let mut room = if is_transformed { max_converted_len(len) } else { len };
        let mut escapes = None;
        if flags & ESCAPES != 0 {
            let prose_len = varint::read(source, room, "prose size")?;
            let spellings_len = varint::read(source, len, "size of spellings")?;
            let mut spellings = Vec::new();
            *owed =
                spellings_len - source.take(spellings_len as u64).read_to_end(&mut spellings)?;
            if *owed > 0 {
                return Err(Damage::Truncated.into());
            }
            escapes = Some(Escapes { prose_len, spellings });
        }
        let (mut regions, mut count) = (Vec::new(), 1);
        if is_composite {
            regions = read_regions(source, room, owed)?;
            count = varint::read(source, MAX_BLOCKS, "number of blocks")?;
        }
        if !regions.is_empty() {
            room = Piece::stream_lens(&regions).iter().sum();
        }
        let (mut blocks, mut payload_lens) = (Vec::new(), Vec::new());
        for left in (0..count).rev() {
            *owed = left;
            let method = Method::read(source)?;
            let len = if is_composite { varint::read(source, room, "block size")? } else { len };
            room -= len;
            payload_lens.push(match method {
                Method::Stored => len,
                _ => varint::read(source, len, "payload size")?,
            });
            blocks.push(Block { method, len, payload: Vec::new() });
        }
        if room != 0 && (!is_transformed || !regions.is_empty()) {
            return Err(Damage::Header("total of block sizes").into());
        }
        let piece = Piece { len, charset, escapes, regions, blocks };
        Ok(Header { piece, is_last: flags & LAST != 0, payload_lens, lines })
    }

    /// The size of the checksums after the payloads.
    pub fn trailer_len(&self) -> usize {
        CHECKSUM_LEN * (1 + usize::from(self.lines.is_some()))
    }

    /// Whether only decoding can show that the piece's size is right. Nothing vouches for that of
    /// an archive's last piece, as the next one's mark or checksum does for any other.
    pub fn must_be_decoded(&self) -> bool {
        self.is_last && self.lines.is_none()
    }

    /// The size of all the payloads.
    pub fn payload_len(&self) -> usize {
        self.payload_lens.iter().sum()
    }
}

fn read_regions(source: &mut impl Read, room: usize, owed: &mut usize) -> Result<Vec<Region>> {
    let (mut regions, mut filled) = (Vec::new(), 0);
    for left in (0..varint::read(source, MAX_REGIONS, "number of regions")?).rev() {
        *owed = left;
        let field = varint::read(source, (room - filled) << 2 | 3, "region size")?;
        let origin = match field & 3 {
            STREAMS => Origin::Copy(varint::read(source, filled, "copy distance")?),
            stream => Origin::Stream(stream),
        };
        if origin == Origin::Copy(0) {
            return Err(Damage::Header("copy distance").into());
        }
        filled += field >> 2;
        regions.push(Region { origin, len: field >> 2 });
    }
    Ok(regions)
}
