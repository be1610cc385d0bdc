//! Where a table's bytes live.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::OnceLock;

use crate::Result;
use crate::pages::Buffer;

/// A table's file. Its bytes start on a 64-byte boundary.
pub enum Storage {
    Embedded(&'static [u8]),
    Owned(Buffer),
    /// Copied into memory on first use, so that nothing done to the file afterwards can reach it.
    Lazy {
        file: File,
        len: u64,
        copy: OnceLock<Buffer>,
    },
    #[cfg(feature = "mmap")]
    Mapped(memmap2::Mmap),
}

impl Storage {
    pub fn lazy(file: File) -> io::Result<Self> {
        Ok(Self::Lazy { len: file.metadata()?.len(), file, copy: OnceLock::new() })
    }

    pub fn copy(bytes: &[u8]) -> Result<Self> {
        let mut buffer = Buffer::zeroed(bytes.len())?;
        buffer.copy_from_slice(bytes);
        Ok(Self::Owned(buffer))
    }

    pub fn len(&self) -> u64 {
        match self {
            Self::Lazy { len, .. } => *len,
            _ => self.in_memory().map_or(0, |bytes| bytes.len() as u64),
        }
    }

    pub fn in_memory(&self) -> Option<&[u8]> {
        match self {
            Self::Embedded(bytes) => Some(bytes),
            Self::Owned(buffer) => Some(buffer),
            Self::Lazy { copy, .. } => copy.get().map(|buffer| &buffer[..]),
            #[cfg(feature = "mmap")]
            Self::Mapped(map) => Some(map),
        }
    }

    /// All the bytes. A file that has been cut since it was opened gives `UnexpectedEof`.
    pub fn bytes(&self) -> io::Result<&[u8]> {
        if let Self::Lazy { len, copy, .. } = self
            && copy.get().is_none()
        {
            let mut buffer = Buffer::zeroed(usize::try_from(*len).unwrap_or(usize::MAX))?;
            self.read_into(0, &mut buffer)?;
            // Not `get_or_init`, which holds a lock while it reads. A process that was forked
            // meanwhile would inherit the lock, and wait for it for ever.
            let _ = copy.set(buffer);
        }
        Ok(self.in_memory().unwrap_or_default())
    }

    /// Fills `buffer` from `start` on.
    pub fn read_into(&self, start: usize, buffer: &mut [u8]) -> io::Result<()> {
        Reader { storage: self, position: start as u64 }.read_exact(buffer)
    }

    /// Reads parts of the file without loading the rest.
    pub fn reader(&self) -> Reader<'_> {
        Reader { storage: self, position: 0 }
    }
}

/// Reads a [`Storage`]. It keeps its own position, because an open file's position is shared with
/// other threads and with forked processes.
pub struct Reader<'a> {
    storage: &'a Storage,
    position: u64,
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = match (self.storage.in_memory(), self.storage) {
            (None, Storage::Lazy { file, .. }) => read_at(file, buffer, self.position)?,
            (bytes, _) => {
                let bytes = bytes.unwrap_or_default();
                (&bytes[self.position.min(bytes.len() as u64) as usize..]).read(buffer)?
            }
        };
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Reader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => self.storage.len().checked_add_signed(distance),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

#[cfg(unix)]
fn read_at(file: &File, buffer: &mut [u8], position: u64) -> io::Result<usize> {
    std::os::unix::fs::FileExt::read_at(file, buffer, position)
}

#[cfg(windows)]
fn read_at(file: &File, buffer: &mut [u8], position: u64) -> io::Result<usize> {
    std::os::windows::fs::FileExt::seek_read(file, buffer, position)
}

#[cfg(not(any(unix, windows)))]
fn read_at(mut file: &File, buffer: &mut [u8], position: u64) -> io::Result<usize> {
    file.seek(SeekFrom::Start(position))?;
    file.read(buffer)
}
