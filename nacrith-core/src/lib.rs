//! Lossless text compression with n-gram tables.
//!
//! A [`Table`] learned from a corpus predicts each next token, and an arithmetic coder turns the
//! predictions into bits. A table for English is built in. Input that no table suits is coded by
//! columns, context mixing, LZMA or zstd, so any bytes can be compressed.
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
//! | code a stream | [`Encoder`], [`Decoder`], [`PushDecoder`] |
//! | read part of an archive | [`SeekDecoder`], [`Decoder::skip`] |
//! | save what is left of a damaged archive | [`recover`] |
//! | code many short texts, one by one | [`RecordCodec`] |
//! | choose tables, level, threads and limits | [`Options`] |
//! | see what an archive holds and needs | [`inspect`] |
//!
//! | Cargo feature, on by default | without it |
//! |---|---|
//! | `threads` | All work stays on the caller's thread. |
//! | `mmap` | The models' memory comes from the allocator, and there is no `Table::map`. |
//! | `english` | No table is embedded, which saves 16 MB. Archives that need it can be given its file. |

#[cfg(target_endian = "big")]
compile_error!("tables are little-endian and are used in place");

mod archive;
mod coder;
mod columns;
mod crew;
mod error;
mod fault;
mod lanes;
mod level;
mod method;
mod method_id;
mod mixing;
mod model;
mod model_id;
mod ngram;
mod options;
mod pages;
mod pretrained;
mod record;
mod softmax;
mod store;
mod table_id;
mod text;
mod varint;
mod zstd_frame;

pub use archive::{Decoder, Encoder, Loss, Part, Position, PushDecoder, SeekDecoder, Summary};
pub use archive::{compress, decompress, inspect, recover};
pub use error::{Damage, Error, ErrorKind, RecordFault, Result};
pub use fault::Fault;
pub use level::Level;
pub use method_id::Method;
pub use model_id::ModelId;
pub use ngram::RecordCodec;
pub use ngram::table::Table;
pub use options::Options;
pub use pretrained::PretrainedModel;
pub use table_id::TableId;

#[doc(hidden)]
pub mod internal;
