//! Sparse members of a PAX file, as GNU tar and libarchive write them.
//!
//! Only the regions that hold data are stored. A map gives the offset and length of each: in the
//! extended header for versions 0.0 and 0.1, and before the data for 1.0. The `tar` crate knows
//! only GNU's older kind.

use std::io::{self, ErrorKind, Read, Take};
use std::ops::Range;

use crate::error::explained;
use crate::storage::Bytes;

/// A tar file pads all its parts to this many bytes.
pub(super) const BLOCK: usize = 512;

/// What an extended header says of a sparse member.
#[derive(Default)]
pub(super) struct Sparse {
    /// Its real path, where the header has a made-up one.
    pub name: Option<Vec<u8>>,
    /// Its size with the holes.
    pub size: u64,
    major_version: u64,
    /// Offsets and lengths, in turn.
    map: Vec<u64>,
}

impl Sparse {
    pub fn of(member: &mut tar::Entry<'_, impl Read>) -> io::Result<Option<Self>> {
        let mut found = None;
        for record in member.pax_extensions()?.into_iter().flatten().flatten() {
            let Some(key) = record.key_bytes().strip_prefix(b"GNU.sparse.") else { continue };
            let (sparse, value) = (found.get_or_insert_with(Self::default), record.value_bytes());
            match key {
                b"name" => sparse.name = Some(value.to_vec()),
                b"size" | b"realsize" => sparse.size = number(value)?,
                b"major" => sparse.major_version = number(value)?,
                b"offset" | b"numbytes" | b"map" => {
                    for digits in value.split(|&byte| byte == b',') {
                        sparse.map.push(number(digits)?);
                    }
                }
                _ => {}
            }
        }
        Ok(found)
    }

    /// The member's content, with zeros for its holes.
    pub fn expand<'a>(self, stored: &'a mut Take<impl Read>) -> io::Result<Bytes<'a>> {
        let map = match self.major_version {
            0 => self.map,
            1 => read_map(stored)?,
            newer => {
                let problem =
                    format!("sparse files of version {newer} can't be read; unpack it first");
                return Err(explained(problem));
            }
        };
        let (mut regions, mut end, mut total) = (Vec::new(), 0, 0);
        for pair in map.chunks(2) {
            let &[offset, length] = pair else { return Err(malformed()) };
            let fits = |stop: &u64| offset >= end && *stop <= self.size;
            end = offset.checked_add(length).filter(fits).ok_or_else(malformed)?;
            total += length;
            regions.push(offset..end);
        }
        if total != stored.limit() {
            return Err(malformed());
        }
        regions.push(self.size..self.size);
        regions.reverse();
        Ok(Box::new(Expanded { stored, regions, position: 0 }))
    }
}

/// Lines with the number of regions and then two numbers for each, padded to whole blocks.
fn read_map(stored: &mut impl Read) -> io::Result<Vec<u64>> {
    let (mut numbers, mut line, mut block) = (Vec::new(), Vec::new(), [0; BLOCK]);
    loop {
        stored.read_exact(&mut block)?;
        for byte in block {
            if byte != b'\n' {
                line.push(byte);
                continue;
            }
            numbers.push(number(&std::mem::take(&mut line))?);
            if numbers.len() as u64 > numbers[0].saturating_mul(2) {
                numbers.remove(0);
                return Ok(numbers);
            }
        }
    }
}

fn number(digits: &[u8]) -> io::Result<u64> {
    str::from_utf8(digits).ok().and_then(|text| text.parse().ok()).ok_or_else(malformed)
}

fn malformed() -> io::Error {
    io::Error::other("the map of a sparse file is malformed")
}

struct Expanded<R> {
    stored: R,
    /// Those that are yet to be finished, the next one last.
    regions: Vec<Range<u64>>,
    position: u64,
}

impl<R: Read> Read for Expanded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.regions.pop_if(|region| region.end <= self.position).is_some() {}
        let Some(region) = self.regions.last().filter(|_| !buffer.is_empty()) else { return Ok(0) };
        let count = match region.start.saturating_sub(self.position) {
            0 => self.stored.by_ref().take(region.end - self.position).read(buffer)?,
            hole => io::repeat(0).take(hole).read(buffer)?,
        };
        self.position += count as u64;
        if count == 0 { Err(ErrorKind::UnexpectedEof.into()) } else { Ok(count) }
    }
}
