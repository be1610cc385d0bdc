//! All that is said to the user, and when.

mod bar;
mod errors;
mod hints;
mod messages;
mod pull;
mod stages;
pub mod summary;
mod text;

pub use bar::CodingBar;
pub use errors::{exit_with, for_each, hide_handled_panics, report};
pub use hints::codec_error;
pub use messages::{Ui, print};
pub use pull::PullBar;
pub use stages::Stages;
pub use text::{columns, counted, place, shown};
