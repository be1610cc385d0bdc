//! Random access to a file's bytes, whether they are on disk, in a pipe or on the Hub.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::SourceError;

pub(crate) type Stream = Box<dyn Read + Send>;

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
pub(super) struct Disk(Arc<Mutex<State>>);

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
            pipe.take(256 << 10).read_to_end(&mut piece)?;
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

struct Cursor {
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

/// The first `count` bytes of `stream`, and a stream that still yields them.
pub(super) fn peek(mut stream: Stream, count: u64) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(count).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(io::Cursor::new(head).chain(stream))))
}
