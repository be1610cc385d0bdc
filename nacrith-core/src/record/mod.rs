//! The layout of records, which the table's `RecordCodec` and the language model's share.
//!
//! An `unchecked` record is a text's length and whatever a model writes. A [`checked`] one puts a
//! frame around that. Neither knows which model it is.

pub mod checked;
mod unchecked;

pub use unchecked::{read, write};
