//! Archives in memory: whole, or a part at a time.

use nacrith::{Catalog, OpenError, Opener, PushDecoder};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::bytes::Growing;
use crate::coder::{Coder, SLICE};
use crate::options::Options;
use crate::worker::{Caller, ended};
use crate::{bytes, errors};

type Output<'py> = PyResult<Bound<'py, PyBytes>>;

#[pyfunction]
pub fn compress<'py>(data: &Bound<'py, PyAny>, options: &Options) -> Output<'py> {
    let (py, data, (caller, options)) =
        (data.py(), bytes::from_python(data)?, options.with_caller());
    let work = move || nacrith::compress(&data, &options).map_err(errors::of_codec);
    bytes::to_python(py, &caller.run(py, work)?)
}

#[pyfunction]
pub fn decompress<'py>(data: &Bound<'py, PyAny>, options: &Options) -> Output<'py> {
    let (py, data, (caller, options)) =
        (data.py(), bytes::from_python(data)?, options.with_caller());
    let opener = Opener::new(Catalog::from_env());
    let work = move || {
        let mut text = Growing::default();
        opener.decompress(&data[..], &mut text, &options).map_err(errors::of_opening)?;
        Ok(text.0)
    };
    bytes::to_python(py, &caller.run(py, work)?)
}

#[pyclass(module = "nacrith._native")]
pub struct Encoder(Coder);

#[pymethods]
impl Encoder {
    #[new]
    fn new(options: &Options) -> PyResult<Self> {
        Coder::new(options).map(Self)
    }

    fn write<'py>(&mut self, data: &Bound<'py, PyAny>) -> Output<'py> {
        self.0.check_open()?;
        for slice in bytes::from_python(data)?.chunks(SLICE) {
            self.0.write(data.py(), slice)?;
        }
        self.take_output(data.py())
    }

    fn flush<'py>(&mut self, py: Python<'py>) -> Output<'py> {
        self.0.flush(py)?;
        self.take_output(py)
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> Output<'py> {
        self.0.finish(py)?;
        self.take_output(py)
    }
}

impl Encoder {
    fn take_output<'py>(&mut self, py: Python<'py>) -> Output<'py> {
        bytes::to_python(py, &self.0.output.0).inspect(|_| self.0.output.0.clear())
    }
}

#[pyclass(module = "nacrith._native")]
pub struct Decoder {
    caller: Caller,
    decoder: Option<PushDecoder>,
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(options: &Options) -> Self {
        let (caller, options) = options.with_caller();
        Self { caller, decoder: Some(PushDecoder::new(&options)) }
    }

    fn decompress<'py>(&mut self, data: &Bound<'py, PyAny>, limit: usize) -> Output<'py> {
        let (py, decoder) = (data.py(), self.decoder.as_mut().ok_or_else(ended)?);
        decoder.push(&bytes::from_python(data)?).map_err(errors::of_codec)?;
        if decoder.needs_input() {
            return bytes::to_python(py, &[]);
        }
        let text = self.caller.run_with(py, &mut self.decoder, move |decoder| {
            let mut text = Vec::new();
            let pulled = decoder.pull(&mut text, limit);
            pulled.map_err(|error| errors::of_opening(OpenError::at(error, decoder.position())))?;
            Ok(text)
        });
        bytes::to_python(py, &text?)
    }

    #[getter]
    fn eof(&self) -> bool {
        self.decoder.as_ref().is_some_and(PushDecoder::is_finished)
    }

    #[getter]
    fn needs_input(&self) -> bool {
        self.decoder.as_ref().is_some_and(PushDecoder::needs_input)
    }

    #[getter]
    fn unused_data<'py>(&self, py: Python<'py>) -> Output<'py> {
        bytes::to_python(py, self.decoder.as_ref().map_or(&[], PushDecoder::unused))
    }
}
