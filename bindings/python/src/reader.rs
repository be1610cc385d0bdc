//! Reading an archive from a Python file.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::sync::Arc;

use nacrith::{OpenError, Position, SeekDecoder};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::options::Options;
use crate::worker::{Caller, ended};
use crate::{bytes, errors};

/// A Python file, whose methods run on the caller's thread.
struct File {
    object: Arc<Py<PyAny>>,
    read_method: Arc<Py<PyAny>>,
    caller: Caller,
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (method, len) = (self.read_method.clone(), buffer.len());
        let read = move |py: Python<'_>| bytes::from_python(&method.bind(py).call1((len,))?);
        let bytes = self.caller.ask(read).map_err(io::Error::other)?;
        let room = buffer.get_mut(..bytes.len());
        room.ok_or(io::Error::other("the file gave more bytes than were asked for"))?
            .copy_from_slice(&bytes);
        Ok(bytes.len())
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let object = self.object.clone();
        let seek = move |py: Python<'_>| {
            match to {
                SeekFrom::Start(offset) => object.call_method1(py, "seek", (offset, 0)),
                SeekFrom::Current(distance) => object.call_method1(py, "seek", (distance, 1)),
                SeekFrom::End(distance) => object.call_method1(py, "seek", (distance, 2)),
            }?;
            object.call_method0(py, "tell")?.extract(py)
        };
        self.caller.ask(seek).map_err(io::Error::other)
    }
}

#[pyclass(module = "nacrith._native")]
pub struct Reader {
    caller: Caller,
    decoder: Option<SeekDecoder<File>>,
    /// Whether the next byte is known to be decoded, so that reading it needs no thread.
    is_ready: bool,
}

#[pymethods]
impl Reader {
    /// The file needs `seek` and `tell` only if the reader seeks.
    #[new]
    fn new(file: Py<PyAny>, read: Py<PyAny>, options: &Options) -> Self {
        let (caller, options) = options.with_caller();
        let file =
            File { object: Arc::new(file), read_method: Arc::new(read), caller: caller.clone() };
        Self { caller, decoder: Some(SeekDecoder::new(file, &options)), is_ready: false }
    }

    fn read<'py>(&mut self, py: Python<'py>, limit: usize) -> PyResult<Bound<'py, PyBytes>> {
        if !self.is_ready && self.ask(py, |decoder| Ok(decoder.fill_buf()?.is_empty()))? {
            return bytes::to_python(py, &[]);
        }
        let decoder = self.decoder.as_mut().ok_or_else(ended)?;
        let piece = decoder.fill_buf()?;
        let len = limit.min(piece.len());
        let text = bytes::to_python(py, &piece[..len])?;
        self.is_ready = len < piece.len();
        decoder.consume(len);
        Ok(text)
    }

    /// Only the next read does any work, so this needs no thread.
    fn seek(&mut self, offset: u64) -> PyResult<u64> {
        self.is_ready = false;
        Ok(self.decoder.as_mut().ok_or_else(ended)?.seek(SeekFrom::Start(offset))?)
    }

    /// Moves to the start of a line, and gives its offset.
    fn seek_line(&mut self, py: Python<'_>, line: u64) -> PyResult<u64> {
        self.ask(py, move |decoder| decoder.seek_line(line))
    }

    fn line_count(&mut self, py: Python<'_>) -> PyResult<u64> {
        self.ask(py, SeekDecoder::line_count)
    }

    /// The size of the original by the headers, which must lead to a proper end. Nothing is decoded.
    fn stated_size(&mut self, py: Python<'_>) -> PyResult<u64> {
        self.ask(py, |decoder| Ok(decoder.summary()?.original))
    }

    /// The size of the original. Pieces whose headers have no checksum to vouch for it are decoded.
    fn size(&mut self, py: Python<'_>) -> PyResult<u64> {
        self.ask(py, |decoder| {
            let position = decoder.stream_position()?;
            let size = decoder.seek(SeekFrom::End(0))?;
            decoder.seek(SeekFrom::Start(position))?;
            Ok(size)
        })
    }
}

impl Reader {
    fn ask<T: Send + 'static>(
        &mut self,
        py: Python<'_>,
        question: impl FnOnce(&mut SeekDecoder<File>) -> nacrith::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        self.is_ready = false;
        self.caller.run_with(py, &mut self.decoder, |decoder| {
            question(decoder).map_err(|error| at(error, decoder.position()))
        })
    }
}

fn at(error: impl Into<nacrith::Error>, position: Position) -> PyErr {
    errors::of_opening(OpenError::at(error, position))
}
