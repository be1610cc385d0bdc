//! All that is said to the user, and when.

mod bar;
mod errors;
pub mod hints;
mod messages;
mod text;

pub use bar::{CodingBar, styled};
pub use errors::{exit_with, for_each, report};
pub use hints::{codec_error, how_to_get_model};
pub use messages::{Ui, print};
pub use text::{columns, counted, place, shown};
