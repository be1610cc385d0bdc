//! Builds Nacrith tables from text corpora.

pub mod hub;
pub mod source;
