//! `nacrith._native`, on which the Python package is built. `_native.pyi` gives its types.
//!
//! Signatures, defaults and documentation are in the Python files. Every slow call goes through
//! [`worker`], which releases the GIL and watches for Ctrl-C.

mod build;
mod bytes;
mod coder;
mod errors;
mod model;
mod options;
mod reader;
mod records;
mod streams;
mod table;
mod worker;
mod writer;

// This file is also the SQLite extension, whose entry points it exports.
use nacrith_sqlite as _;
use pyo3::prelude::*;

#[pymodule(name = "_native")]
mod native {
    use std::ffi::OsString;
    use std::io::Write;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        build::build_table,
        model::{Model, devices},
        options::Options,
        reader::Reader,
        records::Records,
        streams::{Decoder, Encoder, compress, decompress},
        table::Table,
        writer::Writer,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `nacrith` command, and gives its exit status.
    #[pyfunction]
    fn run_command(py: Python<'_>, words: Vec<OsString>) -> u8 {
        let status = py.detach(|| nacrith_cli::run(words));
        // Only a Rust program does this when it exits.
        std::io::stdout().flush().map_or(1, |()| status)
    }
}
