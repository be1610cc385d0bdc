//! Writing an archive to a Python file.
//!
//! This is not in Python, where Ctrl-C could come between a write and the note that it was made.

use pyo3::exceptions::{PyException, PyOSError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;

use crate::bytes;
use crate::coder::{Coder, SLICE};
use crate::options::Options;

type File<'py> = Bound<'py, PyAny>;

/// Why some of the archive is missing from the file.
enum Hole {
    /// Coding or the file raised an error, which the caller has seen.
    Failure,
    /// The file was interrupted, and can't say how much it had written.
    Interruption,
}

/// Each call takes the same file. That is opened only once this has accepted the options.
#[pyclass(module = "nacrith._native")]
pub struct Writer {
    coder: Coder,
    hole: Option<Hole>,
    is_coded: bool,
}

#[pymethods]
impl Writer {
    #[new]
    fn new(py: Python<'_>, options: &Options) -> PyResult<Self> {
        // Nothing can be imported while Python exits, which is when a file that was left open is closed.
        raw_class(py)?;
        Ok(Self { coder: Coder::new(options)?, hole: None, is_coded: false })
    }

    #[getter]
    fn position(&self) -> u64 {
        self.coder.position
    }

    fn write(&mut self, file: &File<'_>, data: &Bound<'_, PyAny>) -> PyResult<usize> {
        self.check_whole()?;
        let data = bytes::from_python(data)?;
        for slice in data.chunks(SLICE) {
            self.code(|coder| coder.write(file.py(), slice))?;
            self.deliver(file)?;
        }
        Ok(data.len())
    }

    fn sync(&mut self, file: &File<'_>) -> PyResult<()> {
        self.check_whole()?;
        self.code(|coder| coder.flush(file.py()))?;
        self.deliver(file)?;
        flush(file)
    }

    /// Ends the archive, unless it has a hole. The first interruption is put off until then.
    fn finish(&mut self, file: &File<'_>) -> PyResult<()> {
        if let Some(Hole::Failure) = self.hole {
            return Ok(());
        }
        let outcome = self.complete(file);
        if outcome.is_err() && self.hole.is_none() {
            self.complete(file)?;
        }
        outcome
    }
}

impl Writer {
    fn check_whole(&self) -> PyResult<()> {
        let cause = match self.hole {
            None => return Ok(()),
            Some(Hole::Failure) => "failed",
            Some(Hole::Interruption) => "was interrupted",
        };
        Err(PyOSError::new_err(format!("the archive is incomplete, as an earlier write {cause}")))
    }

    fn code(&mut self, step: impl FnOnce(&mut Coder) -> PyResult<()>) -> PyResult<()> {
        let outcome = step(&mut self.coder);
        if outcome.is_err() && !self.coder.has_work() {
            self.hole = Some(Hole::Failure);
        }
        outcome
    }

    fn complete(&mut self, file: &File<'_>) -> PyResult<()> {
        self.check_whole()?;
        if !self.is_coded {
            self.code(|coder| coder.finish(file.py()))?;
            self.is_coded = true;
        }
        self.deliver(file)?;
        flush(file)
    }

    /// Moves the coder's output to the file. What an interruption leaves is kept for the next time.
    fn deliver(&mut self, file: &File<'_>) -> PyResult<()> {
        let (py, output) = (file.py(), &mut self.coder.output.0);
        while !output.is_empty() {
            let is_raw = file.is_instance(raw_class(py)?)?;
            let (before, data) = (tell(file)?, bytes::to_python(py, output)?);
            let (written, outcome) = match file.call_method1("write", (data,)) {
                // Only an unbuffered file takes part of what it is given.
                Ok(count) if is_raw => (count.extract().unwrap_or(0), Ok(())),
                Ok(_) => (output.len(), Ok(())),
                Err(error) if is_failure(py, &error) => {
                    self.hole = Some(Hole::Failure);
                    return Err(error);
                }
                Err(interruption) => {
                    let after = tell(file).ok().flatten();
                    let moved = before.zip(after).and_then(|(from, to)| to.checked_sub(from));
                    // A `FileIO` raises only if it has written nothing.
                    if moved.is_none() && file.get_type().name()? != "FileIO" {
                        self.hole = Some(Hole::Interruption);
                    }
                    (moved.unwrap_or(0), Err(interruption))
                }
            };
            output.drain(..written.min(output.len()));
            outcome.and_then(|()| py.check_signals())?;
        }
        Ok(())
    }
}

fn raw_class(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    CLASS.import(py, "io", "RawIOBase")
}

/// Whether this is an ordinary exception, and not `KeyboardInterrupt` or `SystemExit`.
fn is_failure(py: Python<'_>, error: &PyErr) -> bool {
    error.is_instance_of::<PyException>(py)
}

/// The file's position, if it has one. Only an interruption is an error.
fn tell(file: &File<'_>) -> PyResult<Option<usize>> {
    match file.call_method0("tell") {
        Err(error) if is_failure(file.py(), &error) => Ok(None),
        position => Ok(position?.extract().ok()),
    }
}

fn flush(file: &File<'_>) -> PyResult<()> {
    file.getattr_opt("flush")?.map_or(Ok(()), |flush| flush.call0().map(drop))
}
