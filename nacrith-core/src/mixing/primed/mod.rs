//! Context mixing that starts from what it learned of a corpus.
//!
//! A table holds a [`State`], which is read in place, under the usual tables. Those start empty and
//! follow the block's length, so a short text starts at once and a long one has room to learn.

mod arrays;
mod coder;
mod learn;

pub use super::state::State;
pub use arrays::{Arrays, ArraysBuf};
pub use coder::{Coder, memory};
pub use learn::{blame_draft, fit, learn, most_bytes, plain};
