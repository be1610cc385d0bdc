//! What a *sealed* piece adds, so that it can be checked, skipped and counted without decoding it.

use std::io::{self, Read};

use crate::varint;

/// The most bytes that a seal adds to a piece: its lines, and two checksums.
pub const MAX_LEN: usize = 4 + 2 * size_of::<u32>();

/// An archive of one piece of up to this length has no seal. Decoding it takes a moment, and a
/// seal could be a hundredth of its size.
pub const MAX_UNSEALED: usize = 128 << 10;

/// The lines of some text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lines {
    /// The number of line feeds.
    pub ends: u64,
    /// Whether other bytes follow the last of them.
    pub is_open: bool,
}

impl Lines {
    pub fn of(text: &[u8]) -> Self {
        let ends = memchr::memchr_iter(b'\n', text).count() as u64;
        Self { ends, is_open: text.last().is_some_and(|&last| last != b'\n') }
    }

    /// The lines of this text with `next` after it.
    pub fn then(self, next: Lines) -> Self {
        let is_open = if next == Self::default() { self.is_open } else { next.is_open };
        Self { ends: self.ends.saturating_add(next.ends), is_open }
    }

    /// How many there are, counting a last one that has no line feed.
    pub fn count(self) -> u64 {
        self.ends.saturating_add(self.is_open.into())
    }

    pub fn write(self, header: &mut Vec<u8>) {
        varint::write_u64(header, self.ends << 1 | u64::from(self.is_open));
    }

    /// Reads the lines of a piece of `len` bytes.
    pub fn read(source: &mut impl Read, len: usize) -> crate::Result<Self> {
        let field = varint::read_u64(source, 2 * len as u64, "number of lines")?;
        Ok(Self { ends: field >> 1, is_open: field & 1 == 1 })
    }
}

/// The CRC-32 of `parts`, joined.
pub fn checksum<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    parts.into_iter().for_each(|part| hasher.update(part));
    hasher.finalize()
}

/// A source that keeps the CRC-32 of what has been read from it.
pub struct Summed<R> {
    pub source: R,
    pub hasher: crc32fast::Hasher,
}

impl<R: Read> Read for Summed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer).inspect(|&len| self.hasher.update(&buffer[..len]))
    }
}
