//! Lossless text compression with n-gram tables.
//!
//! A [`Table`] learned from a corpus predicts each next token, and an arithmetic coder turns the
//! predictions into bits. A table for English is built in. Input that no table suits is coded with
//! PPMd or LZMA, so any bytes can be compressed.
//!
//! ```
//! use nacrith_core::{Options, compress, decompress};
//!
//! let text = b"It was late in the evening when the last of the guests went home.";
//! let archive = compress(text, &Options::new())?;
//! assert!(archive.len() < text.len() / 2);
//! assert_eq!(decompress(&archive, &Options::new())?, text);
//! # Ok::<(), nacrith_core::Error>(())
//! ```
//!
//! | To | use |
//! |---|---|
//! | code a slice | [`compress`], [`decompress`] |
//! | code a stream | [`Encoder`], [`Decoder`] |
//! | code many short texts, with no framing | [`RecordCodec`] |
//! | choose tables, level, threads and limits | [`Options`] |
//! | see what an archive holds and needs | [`inspect`] |

#[cfg(target_endian = "big")]
compile_error!("tables are little-endian and are used in place");

mod archive;
mod coder;
mod error;
mod lanes;
mod level;
mod method;
mod model;
mod options;
mod record;
mod table;
mod text;

pub use archive::{Decoder, Encoder, Part, Summary, compress, decompress, inspect};
pub use error::{Damage, Error, Result};
pub use level::Level;
pub use method::Method;
pub use options::Options;
pub use record::RecordCodec;
pub use table::{Fault, Table, TableId};

/// What the builder and the command share with the codec. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::coder::RangeEncoder;
    pub use crate::error::printable;
    pub use crate::lanes::{Kernel, LANES, Lanes, Unit};
    pub use crate::model::{Coder, Model, Pages, mixer, network, ngrams, softmax, tree};
    pub use crate::table::members::{FORMAT_VERSION, Members, MembersBuf};
    pub use crate::table::npz::{FILE_OVERHEAD, write_table};
    pub use crate::text::layout::plain;
    pub use crate::text::{split, tokenizer, vocabulary};

    /// A table's arrays.
    pub fn members(table: &crate::Table) -> Members<'_> {
        table.members().unwrap_or_default()
    }
}
