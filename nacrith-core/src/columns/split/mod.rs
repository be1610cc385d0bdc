//! Cuts text into literals and values, and sorts the values into fields.
//!
//! Any cut is lossless, and the decoder knows nothing of these rules, so they are free to change.

mod cuts;
mod delimited;
mod json;
mod scan;
mod syntax;
mod tuples;
mod words;
mod xml;

pub use cuts::{Cut, Cuts};
pub use syntax::{Syntax, trial_text};
