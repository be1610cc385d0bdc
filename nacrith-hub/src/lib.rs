//! Downloads from the Hugging Face Hub, into the cache that Hugging Face's Python tools use.
//!
//! ```no_run
//! let hub = nacrith_hub::Hub::from_env()?;
//! let config = hub.model_file("openai-community/gpt2", "main", "config.json", |_| {})?;
//! // Asking for the rest by commit keeps the files together, even if the branch moves.
//! let weights = hub.model_file("openai-community/gpt2", &config.commit, "model.safetensors", |now| {
//!     eprintln!("{} bytes", now.bytes);
//! })?;
//! println!("{}", weights.path.display());
//! # Ok::<(), nacrith_hub::Error>(())
//! ```
//!
//! `client` speaks HTTP and retries, `login` says where the token may go, and `cache` knows where
//! files are kept. On them stand `model` (any file, whole), `tokenizer` and `dataset` (Parquet
//! files, read by byte range).

mod address;
mod cache;
mod client;
#[doc(hidden)]
pub mod dataset;
mod download;
mod error;
mod failure;
mod login;
mod model;
mod names;
mod proxy;
mod refusal;
mod reply;
mod settings;
mod tokenizer;
mod variables;

pub use address::Address;
pub use download::Progress;
pub use error::{Error, Result};
pub use model::ModelFile;
pub use settings::Hub;
pub use tokenizer::tokenizer_file;

/// Shared with the other Nacrith crates, with no promise of stability.
#[doc(hidden)]
pub mod internal {
    pub use crate::error::{list, printable};
}
