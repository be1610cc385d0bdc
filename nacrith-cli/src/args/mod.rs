//! The options that several commands share.

mod common;
mod level;
mod model;
mod size;
mod tables;

pub use common::Common;
pub use level::LevelFlags;
pub use model::ModelChoice;
pub use size::{LineRange, parse_lines, parse_memory_limit, parse_range, parse_size, size_or_zero};
pub use tables::{Chosen, TableChoice};
