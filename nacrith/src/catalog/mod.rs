//! The tables on this machine: `search` finds them, and `install` adds and removes them.

mod error;
mod install;
#[cfg(feature = "model")]
mod models;
mod names;
mod search;

pub use error::CatalogError;
pub use install::{IfTaken, Installed};
#[cfg(feature = "classic")]
pub(crate) use names::is_bare_word;
pub use search::Catalog;
