//! What users of gzip, xz and zstd expect, and the mistakes that they make.

mod flags;
mod follow;
mod hints;
mod mistakes;
mod operands;
mod parts;
mod remove_table;
mod systems;
