//! Builds Nacrith tables from text corpora.
