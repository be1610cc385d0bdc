//! How hard the encoder looks at each level. Decoding doesn't depend on these.

use super::cost::{BIT, BYTE, Cost};
use crate::Level;

pub struct Effort {
    /// How many nearby columns are tried as contexts and terms.
    pub neighbours: usize,
    /// One more of them is tried for each time that a column costs this much.
    pub stake: Cost,
    /// How many of them are tried as a context's second column, and as a selector.
    pub pairs: usize,
    pub selectors: usize,
    /// The most values on which a coding is judged, and the share of a column that they may be.
    pub sample: usize,
    pub sample_share: usize,
    /// How many contexts are then tried on the whole column.
    pub finalists: usize,
    /// What a few nanoseconds of the decoder's time are worth. A coding that takes them for each value
    /// must gain as much on each.
    pub toll: Cost,
    /// zstd's level for strings, and for tokens.
    pub string_level: i32,
    pub token_level: i32,
    /// The levels of context mixing that are tried.
    pub mixing: &'static [Level],
    /// Whether they are tried on all tokens, or only on those in which zstd finds repeats.
    pub mixes_all: bool,
}

impl Effort {
    pub const TURBO: Self = Self {
        neighbours: 8,
        stake: 64 * BYTE,
        pairs: 3,
        selectors: 3,
        sample: 4096,
        sample_share: 6,
        finalists: 1,
        toll: BIT / 8,
        string_level: 6,
        token_level: 1,
        mixing: &[],
        mixes_all: false,
    };

    /// For comparing syntaxes on a little text.
    pub const TRIAL: Self =
        Self { neighbours: 2, pairs: 0, selectors: 0, string_level: 1, ..Self::TURBO };

    // The higher levels choose the same codings, and each tries every codec of the one below.
    const FAST: Self = Self {
        neighbours: 16,
        stake: 16 * BYTE,
        pairs: 8,
        selectors: 10,
        sample: 16_384,
        sample_share: 2,
        finalists: 3,
        toll: BIT / 256,
        token_level: 5,
        mixing: &[Level::Fast],
        ..Self::TURBO
    };
    const DEFAULT: Self =
        Self { mixing: &[Level::Fast, Level::Default], mixes_all: true, ..Self::FAST };
    const BEST: Self =
        Self { mixing: &[Level::Fast, Level::Default, Level::Best], ..Self::DEFAULT };

    /// The effort of a level above turbo.
    pub fn beyond_turbo(level: Level) -> Option<&'static Self> {
        let efforts = [
            (Level::Fast, &Self::FAST),
            (Level::Default, &Self::DEFAULT),
            (Level::Best, &Self::BEST),
        ];
        efforts.into_iter().find(|&(known, _)| known == level).map(|(_, effort)| effort)
    }
}
