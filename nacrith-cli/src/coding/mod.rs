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
pub use list::run as list;
pub use operands::Operands;
pub use test::run as test;
