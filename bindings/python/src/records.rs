//! Records, one at a time or in batches.

use std::sync::{Mutex, PoisonError};

use nacrith::{Level, RecordCodec, lm};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::model::Model;
use crate::options::level_named;
use crate::table::Table;
use crate::worker::Caller;
use crate::{bytes, errors};

/// With a table, this many bytes take a few milliseconds.
const QUICK_BYTES: usize = 16 << 10;

#[derive(FromPyObject)]
enum Predictor<'py> {
    /// The table that compresses, and the others that checked records may need.
    Tables(PyRef<'py, Table>, Vec<PyRef<'py, Table>>),
    Model(PyRef<'py, Model>),
}

enum Kind {
    Table(nacrith::Table, Level),
    CheckedTables(nacrith::Table, Vec<nacrith::Table>, Level),
    Model(lm::RecordCodec),
}

enum Codec {
    Table(Box<RecordCodec>),
    Model(lm::RecordCodec),
}

impl Codec {
    /// Decompresses if there is a `limit`, and otherwise compresses.
    fn code(&mut self, input: &[u8], limit: Option<usize>) -> PyResult<Vec<u8>> {
        match (self, limit) {
            (Self::Table(codec), None) => codec.compress(input),
            (Self::Model(codec), None) => codec.compress(input),
            (Self::Table(codec), Some(limit)) => codec.decompress(input, limit),
            (Self::Model(codec), Some(limit)) => codec.decompress(input, limit),
        }
        .map_err(errors::of_codec)
    }

    /// The result for a single short text, which is not worth a thread.
    fn code_quickly(&mut self, inputs: &[PyBackedBytes], limit: Option<usize>) -> Option<Vec<u8>> {
        match (&self, inputs) {
            (Self::Table(_), [input]) if input.len() <= QUICK_BYTES => {
                self.code(input, limit.map(|limit| limit.min(QUICK_BYTES))).ok()
            }
            _ => None,
        }
    }
}

#[pyclass(frozen, module = "nacrith._native")]
pub struct Records {
    kind: Kind,
    /// Each call takes a codec from here, so threads can share this object. It is locked only
    /// under the GIL, and so never during a `fork`.
    idle: Mutex<Vec<Codec>>,
}

#[pymethods]
impl Records {
    #[new]
    fn new(predictor: Predictor<'_>, level: &str, checked: bool) -> PyResult<Self> {
        let level = level_named(level)?;
        let kind = match predictor {
            Predictor::Tables(first, others) if checked => {
                let others = others.iter().map(|table| table.0.clone()).collect();
                Kind::CheckedTables(first.0.clone(), others, level)
            }
            Predictor::Tables(table, _) => Kind::Table(table.0.clone(), level),
            Predictor::Model(model) => {
                let new = if checked { lm::RecordCodec::checked } else { lm::RecordCodec::new };
                Kind::Model(new(model.0.clone(), level).threads(0))
            }
        };
        Ok(Self { kind, idle: Mutex::default() })
    }

    /// Decompresses each input if there is a `limit`, and otherwise compresses it.
    fn code<'py>(
        &self,
        py: Python<'py>,
        inputs: Vec<Bound<'py, PyAny>>,
        limit: Option<usize>,
    ) -> PyResult<Vec<Bound<'py, PyBytes>>> {
        let inputs = inputs.iter().map(bytes::from_python).collect::<PyResult<Vec<_>>>()?;
        let mut codec = self.take_codec()?;
        let (outputs, codec) = match py.detach(|| codec.code_quickly(&inputs, limit)) {
            Some(output) => (vec![output], codec),
            None => {
                let caller = Caller::default();
                if let Codec::Model(codec) = &mut codec {
                    *codec = codec.clone().cancel_flag(caller.cancelled.clone());
                }
                caller.clone().run(py, move || {
                    let wanted = inputs.iter().take_while(|_| !caller.is_cancelled());
                    let outputs = wanted.map(|input| codec.code(input, limit));
                    Ok((outputs.collect::<PyResult<_>>()?, codec))
                })?
            }
        };
        self.idle.lock().unwrap_or_else(PoisonError::into_inner).push(codec);
        outputs.into_iter().map(|output| bytes::to_python(py, &output)).collect()
    }
}

impl Records {
    fn take_codec(&self) -> PyResult<Codec> {
        let idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let of_tables = match (idle, &self.kind) {
            (Some(codec), _) => return Ok(codec),
            (None, Kind::Model(codec)) => return Ok(Codec::Model(codec.clone())),
            (None, Kind::Table(table, level)) => RecordCodec::new(table.clone(), *level),
            (None, Kind::CheckedTables(first, others, level)) => {
                RecordCodec::checked_with(first.clone(), others.clone(), *level)
            }
        };
        Ok(Codec::Table(of_tables.map_err(errors::of_codec)?.into()))
    }
}
