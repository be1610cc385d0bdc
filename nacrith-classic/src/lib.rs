//! The archives and tables of the Python program Nacrith CPU v7.6, bit for bit.
//!
//! This crate reads NC05, NC03 and TC01 archives, writes NC05, and loads dense `.npz` tables.
//! `docs/formats/classic-formats.md` specifies them. Work is spread over the rayon pool that the caller
//! is in, or else over threads that last for the call. Their number never changes a byte.
//!
//! ```
//! use nacrith_classic::{Archive, Table, Tokenizer, compress};
//!
//! let tables = [Table::open("tests/fixtures/trigram_tiny.npz")?];
//! let tokenizer = Tokenizer::open("tests/fixtures/tokenizer.json")?;
//! let text = b"The ferry left the harbour before dawn, and the keeper watched it from the tower.";
//! let archive = compress(text, &tables, &tokenizer)?;
//!
//! let mut restored = Vec::new();
//! Archive::parse(&archive)?.decode(&tables, Some(&tokenizer), &mut restored)?;
//! assert_eq!(restored, text);
//! # Ok::<(), nacrith_classic::Error>(())
//! ```

mod archive;
mod arithmetic;
mod coder;
mod error;
mod host;
mod model;
mod prefetch;
mod set;
mod table;
mod tokenizer;

pub use archive::{Archive, Format, MAX_INPUT, compress};
pub use error::{Error, Result};
pub use table::Table;
pub use tokenizer::Tokenizer;

/// What `nacrith-build` needs to make and convert tables. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::table::write::{Estimates, TableWriter};
    pub use crate::table::{Order, Row, Rows, VOCABULARY_SIZES};
}

/// A token's id.
type Token = u16;
