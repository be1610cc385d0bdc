//! The WebAssembly module. `package/index.js` checks the arguments, and is what users import.

use std::cell::RefCell;

use nacrith_core::{Error, ErrorKind, Level, Options};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./error.js")]
extern "C" {
    /// The class of every error that is thrown.
    pub type NacrithError;

    #[wasm_bindgen(constructor)]
    fn new(code: &str, message: &str) -> NacrithError;
}

#[wasm_bindgen]
extern "C" {
    /// An object whose `advance` is told of each further amount of bytes that is done.
    pub type Watcher;

    /// Gives whether to go on.
    #[wasm_bindgen(method)]
    fn advance(this: &Watcher, bytes: f64) -> bool;
}

thread_local! {
    /// The watcher of the call that is running, until it says to stop. The codec's callbacks must be
    /// `Send`, which a JavaScript object is not.
    static WATCHER: RefCell<Option<Watcher>> = const { RefCell::new(None) };
}

impl From<Error> for NacrithError {
    fn from(error: Error) -> Self {
        let code = match error.kind() {
            ErrorKind::NotAnArchive => "NOT_AN_ARCHIVE",
            ErrorKind::Truncated => "TRUNCATED",
            ErrorKind::NewerArchive => "NEWER_ARCHIVE",
            ErrorKind::Table => "TABLE_ERROR",
            ErrorKind::Model => "MODEL_ERROR",
            ErrorKind::Limit => "LIMIT",
            ErrorKind::OutOfMemory => "OUT_OF_MEMORY",
            _ => "DAMAGED",
        };
        Self::new(code, &error.to_string())
    }
}

/// A table, checked against its id.
#[wasm_bindgen]
pub struct Table(nacrith_core::Table);

#[wasm_bindgen]
impl Table {
    /// Copies a table from the bytes of its file.
    #[wasm_bindgen(constructor)]
    pub fn new(bytes: &[u8]) -> Result<Table, NacrithError> {
        let table = nacrith_core::Table::from_bytes("the table", bytes)?;
        table.verify()?;
        Ok(Self(table))
    }

    /// The embedded table.
    pub fn english() -> Table {
        Self(nacrith_core::Table::english())
    }

    /// The id by which archives name it.
    #[wasm_bindgen(getter)]
    pub fn id(&self) -> String {
        self.0.id().to_string()
    }
}

/// One compression or decompression.
#[wasm_bindgen]
#[derive(Default)]
pub struct Call {
    tables: Vec<nacrith_core::Table>,
}

#[wasm_bindgen]
impl Call {
    /// A call with the English table.
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a table. The first takes the place of the English one.
    #[wasm_bindgen(js_name = addTable)]
    pub fn add_table(&mut self, table: &Table) {
        self.tables.push(table.0.clone());
    }

    /// Compresses `bytes` at the level of this name.
    pub fn compress(
        self,
        bytes: &[u8],
        level: &str,
        watcher: Watcher,
    ) -> Result<Vec<u8>, NacrithError> {
        let options = self.options(watcher).level(Level::from_name(level).unwrap_or_default());
        Ok(nacrith_core::compress(bytes, &options)?)
    }

    /// Decompresses `archive` to at most `limit` bytes.
    pub fn decompress(
        self,
        archive: &[u8],
        limit: f64,
        watcher: Watcher,
    ) -> Result<Vec<u8>, NacrithError> {
        let options = self.options(watcher).output_limit(limit as u64);
        Ok(nacrith_core::decompress(archive, &options)?)
    }

    fn options(self, watcher: Watcher) -> Options {
        WATCHER.set(Some(watcher));
        let report =
            |bytes| WATCHER.set(WATCHER.take().filter(|watcher| watcher.advance(bytes as f64)));
        let options =
            Options::new().progress(report).cancel_when(|| WATCHER.with_borrow(Option::is_none));
        if self.tables.is_empty() { options } else { options.tables(self.tables) }
    }
}

/// The size of the original, from an archive's headers.
#[wasm_bindgen(js_name = originalSize)]
pub fn original_size(archive: &[u8]) -> Result<f64, NacrithError> {
    Ok(nacrith_core::inspect(archive)?.original as f64)
}
