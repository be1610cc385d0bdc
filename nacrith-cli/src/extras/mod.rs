//! What coding takes from the feature `full`: language models and the Python program's formats.
//!
//! `full` and `lean` have the same interface, so the rest of the command is written once.

#[cfg_attr(feature = "full", path = "full/mod.rs")]
#[cfg_attr(not(feature = "full"), path = "lean.rs")]
mod chosen;
mod contents;

pub use chosen::*;
