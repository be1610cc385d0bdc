//! Where a table's bytes live.

use std::fs::File;
use std::io;
use std::ops::Deref;

use memmap2::{Mmap, MmapMut};

/// Bytes that start on a 64-byte boundary.
pub enum Storage {
    Embedded(&'static [u8]),
    Mapped(Mmap),
}

impl Storage {
    #[allow(unsafe_code)]
    pub fn map(file: &File) -> io::Result<Self> {
        // SAFETY: the map is only read, as integers for which every bit pattern is valid, and
        // every index taken from it is checked. What no program can rule out is another process
        // rewriting the file meanwhile; `Table::open` says so, and our own tools replace by rename.
        unsafe { Mmap::map(file) }.map(Self::Mapped)
    }

    pub fn copy(bytes: &[u8]) -> io::Result<Self> {
        let mut map = MmapMut::map_anon(bytes.len())?;
        map.copy_from_slice(bytes);
        map.make_read_only().map(Self::Mapped)
    }
}

impl Deref for Storage {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Embedded(bytes) => bytes,
            Self::Mapped(map) => map,
        }
    }
}
