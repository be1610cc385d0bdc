//! Compressing, decompressing, testing and listing files. `flags` has the options, and `coder` what
//! the four actions share.

mod classic;
mod coder;
mod compress;
mod decode;
mod decompress;
mod flags;
mod follow;
pub mod help;
#[cfg(feature = "full")]
mod json;
mod lines;
mod list;
mod names;
mod operands;
mod range;
mod recover;
mod remove;
mod test;

pub use compress::run as compress;
pub use decompress::run as decompress;
pub use flags::{Coding, OneFile};
pub use list::{run as list, run_as_json as list_as_json};
pub use names::is_named_as_archive;
pub use operands::Operands;
pub use test::{run as test, run_quickly as test_quickly};
