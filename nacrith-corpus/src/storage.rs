//! Random access to a file's bytes, whether they are on disk, in a pipe or on the Hub.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::SourceError;

/// Bytes copied at a time.
const PIECE: usize = 256 << 10;

pub(crate) type Stream = Box<dyn Read + Send>;

/// A stream that may borrow from the container that it comes out of.
pub(crate) type Bytes<'a> = Box<dyn Read + 'a>;

/// A file that can be read in any order. Its `io::Error`s may wrap a [`SourceError`].
pub(crate) trait Storage {
    fn size(&self) -> io::Result<u64>;

    /// The bytes in `range`, or those of them that come before the end of the file.
    fn range(&self, range: Range<u64>) -> Stream;

    /// A hint that these ranges will be read, in this order, for about `bytes` bytes in all.
    fn prefetch(&self, _ranges: &[Range<u64>], _bytes: u64) {}
}

/// Locks a mutex. A panic in a Parquet decoder is survived, so poison means nothing here.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A file on disk, or a temporary copy of a pipe that grows as far as it is read.
#[derive(Clone)]
pub(crate) struct Disk(Arc<Mutex<State>>);

struct State {
    file: File,
    size: u64,
    /// What has yet to be copied, and the folder that holds the copy.
    pipe: Option<(Stream, PathBuf)>,
    /// Whether a copy failed halfway, leaving a gap that a later read must not pass over.
    broken: bool,
}

impl Disk {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        Ok(Self(Arc::new(Mutex::new(State { file, size, pipe: None, broken: false }))))
    }

    /// The copy has no name, so it vanishes however the process ends.
    pub fn spool(pipe: Stream, folder: &Path) -> Result<Self, SourceError> {
        let file = tempfile::tempfile_in(folder).map_err(|e| SourceError::writing(folder, e))?;
        let pipe = Some((pipe, folder.to_owned()));
        Ok(Self(Arc::new(Mutex::new(State { file, size: 0, pipe, broken: false }))))
    }

    /// A nameless copy of all of `bytes`, which are those of the file `name`.
    pub fn copy(name: &str, bytes: Bytes<'_>, folder: &Path) -> Result<Self, SourceError> {
        let unwritten = |error| SourceError::writing(folder, error);
        let mut file = tempfile::tempfile_in(folder).map_err(unwritten)?;
        let (mut bytes, mut size) = (BufReader::with_capacity(PIECE, bytes), 0);
        loop {
            let piece = bytes.fill_buf().map_err(|error| SourceError::reading(name, error))?;
            let length = piece.len();
            if length == 0 {
                return Ok(Self(Arc::new(Mutex::new(State {
                    file,
                    size,
                    pipe: None,
                    broken: false,
                }))));
            }
            file.write_all(piece).map_err(unwritten)?;
            bytes.consume(length);
            size += length as u64;
        }
    }

    /// The size, or for a pipe the bytes that have arrived.
    pub fn size_so_far(&self) -> u64 {
        lock(&self.0).size
    }

    pub fn cursor(&self) -> Cursor {
        Cursor { disk: self.clone(), offset: 0 }
    }
}

impl State {
    /// Copies from the pipe until the byte at `offset` is on disk or the pipe ends.
    fn reach(&mut self, offset: u64) -> io::Result<()> {
        while self.size <= offset
            && let Some((pipe, folder)) = &mut self.pipe
        {
            if std::mem::replace(&mut self.broken, true) {
                return Err(io::Error::other("an earlier read failed"));
            }
            let mut piece = Vec::new();
            pipe.take(PIECE as u64).read_to_end(&mut piece)?;
            self.file.seek(SeekFrom::End(0))?;
            let written = self.file.write_all(&piece);
            written.map_err(|error| io::Error::other(SourceError::writing(folder, error)))?;
            self.size += piece.len() as u64;
            self.broken = false;
            if piece.is_empty() {
                self.pipe = None;
            }
        }
        Ok(())
    }
}

impl Storage for Disk {
    fn size(&self) -> io::Result<u64> {
        let mut state = lock(&self.0);
        state.reach(u64::MAX)?;
        Ok(state.size)
    }

    fn range(&self, range: Range<u64>) -> Stream {
        Box::new(Cursor { disk: self.clone(), offset: range.start }.take(range.end - range.start))
    }
}

/// A position in a [`Disk`].
pub(crate) struct Cursor {
    disk: Disk,
    offset: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut state = lock(&self.disk.0);
        state.reach(self.offset)?;
        state.file.seek(SeekFrom::Start(self.offset))?;
        let count = state.file.read(buffer)?;
        self.offset += count as u64;
        Ok(count)
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.offset.checked_add_signed(step),
            SeekFrom::End(step) => self.disk.size()?.checked_add_signed(step),
        };
        // The system would refuse a larger one as if the disk were at fault.
        let offset = offset.filter(|&offset| i64::try_from(offset).is_ok());
        self.offset = offset.ok_or_else(|| io::Error::other("an offset is outside the file"))?;
        Ok(self.offset)
    }
}

/// The first `count` bytes of `bytes`, and a stream that still yields them.
pub(crate) fn peek(mut bytes: Bytes<'_>, count: u64) -> io::Result<(Vec<u8>, Bytes<'_>)> {
    let mut head = Vec::new();
    bytes.by_ref().take(count).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(io::Cursor::new(head).chain(bytes))))
}

/// Reads past any zero bytes, and says whether something follows them.
pub(crate) fn skip_zeros(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let piece = bytes.fill_buf()?;
        let (length, zeros) = (piece.len(), piece.iter().take_while(|&&byte| byte == 0).count());
        bytes.consume(zeros);
        if zeros < length || length == 0 {
            return Ok(length > 0);
        }
    }
}
