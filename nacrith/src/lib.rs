//! Lossless text compression. This is the crate to depend on.
//!
//! It re-exports the codec, `nacrith-core`, and adds what a program needs around it: the tables
//! that are installed on this machine, and opening an archive of any format.
//!
//! ```
//! use nacrith::{Catalog, Opener, Options, compress};
//!
//! let text = b"It was late in the evening when the last of the guests went home.";
//! let archive = compress(text, &Options::new())?;
//!
//! let mut restored = Vec::new();
//! Opener::new(Catalog::from_env()).decompress(&archive[..], &mut restored, &Options::new())?;
//! assert_eq!(restored, text);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | use | which fails with |
//! |---|---|---|
//! | code a slice, a stream or records | [`compress`], [`Encoder`], [`Decoder`], [`RecordCodec`] | [`Error`] |
//! | read any part of an archive | [`SeekDecoder`] | [`Error`] |
//! | find, install and remove tables | [`Catalog`] | [`CatalogError`] |
//! | open an archive of any format, or recover one, with whichever tables it needs | [`Opener`] | [`OpenError`] |
//! | code with a pretrained language model | `lm`, `Catalog::models` | `lm::Error` |
//! | download a table from the Hugging Face Hub | `hub::Address` | `hub::Error` |
//! | tell what a file is | [`Format`] | |
//!
//! # Features
//!
//! All are on by default. Given the same tables, none changes the bytes of an archive.
//!
//! | feature | without it |
//! |---|---|
//! | `threads` | All work is done on one thread. |
//! | `mmap` | The models' memory comes from the allocator, and there is no `Table::map`. |
//! | `english` | No table is embedded, so give one, or text falls back on general methods. |
//! | `classic` | The Python program's archives are recognised, and refused. |
//! | `model` | There is no `lm`, so archives that were made with a language model don't open. |
//! | `hub` | There is no `hub` and nothing is downloaded, so a classic table's tokenizer must be a local file. |

mod catalog;
#[cfg(feature = "classic")]
pub mod classic;
mod error;
mod format;
mod opener;

pub use catalog::{Catalog, CatalogError, IfTaken, Installed};
pub use error::OpenError;
pub use format::{Foreign, Format};
pub use nacrith_core::*;
#[cfg(feature = "hub")]
pub use nacrith_hub as hub;
#[cfg(feature = "model")]
pub use nacrith_lm as lm;
pub use opener::{Contents, Opener};

/// What the command needs beyond the public API. It may change in any release.
// This takes the place of `nacrith_core::internal`, which the `*` above would pass on whole.
#[doc(hidden)]
pub mod internal {
    pub use nacrith_core::internal::{Unit, printable};
}
