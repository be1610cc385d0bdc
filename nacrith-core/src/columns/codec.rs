//! The ways in which a stream's bytes are kept.

use crate::Level;
pub use crate::zstd_frame::Contexts as Zstd;

/// The levels of context mixing, by their number in the format.
pub const MIXING_LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Codec {
    Stored,
    Zstd,
    Mixing(Level),
    Tans,
    /// The bytes are in the head, after the stream's description.
    Inline,
    /// The bytes are the next ones of the pool.
    Pooled,
}

impl Codec {
    /// Each codec, at its number in the format.
    pub const ALL: [Self; 8] = [
        Self::Stored,
        Self::Zstd,
        Self::Mixing(MIXING_LEVELS[0]),
        Self::Mixing(MIXING_LEVELS[1]),
        Self::Mixing(MIXING_LEVELS[2]),
        Self::Tans,
        Self::Inline,
        Self::Pooled,
    ];

    pub fn number(self) -> usize {
        Self::ALL.iter().position(|&codec| codec == self).expect("every codec is listed")
    }
}
