//! How hard the encoder looks at each level. No archive depends on these.

use crate::Level;

pub struct Effort {
    /// How many nearby columns are tried as contexts, terms and selectors.
    pub neighbours: usize,
    /// The most values on which a context is judged, and the share of a column that they may be.
    pub sample: usize,
    pub sample_share: usize,
    /// How many contexts are then tried on the whole column.
    pub finalists: usize,
    /// zstd's level for strings, and for tokens.
    pub string_level: i32,
    pub token_level: i32,
    /// The levels of context mixing that are tried on each stream.
    pub mixing: &'static [Level],
}

const TURBO: Effort = Effort {
    neighbours: 12,
    sample: 4096,
    sample_share: 4,
    finalists: 1,
    string_level: 6,
    token_level: 3,
    mixing: &[],
};

impl Effort {
    pub fn of(level: Level) -> &'static Self {
        let _ = level;
        &TURBO
    }
}
