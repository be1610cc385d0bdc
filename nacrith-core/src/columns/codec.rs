//! The ways in which a stream's bytes are kept.

use crate::Level;

/// The longest stream that a level of context mixing may code in a segment of `len` bytes. It holds the
/// model to about 40 MiB.
pub fn max_mixed_len(level: Level, len: usize) -> usize {
    match level {
        Level::Best => len.min(256 << 10),
        Level::Default => len.min(1 << 20),
        _ => len.min(4 << 20),
    }
}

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
    const ALL: [Self; 8] = [
        Self::Stored,
        Self::Zstd,
        Self::Mixing(Level::Fast),
        Self::Mixing(Level::Default),
        Self::Mixing(Level::Best),
        Self::Tans,
        Self::Inline,
        Self::Pooled,
    ];

    pub fn from_number(number: u8) -> Option<Self> {
        Self::ALL.get(usize::from(number)).copied()
    }

    pub fn number(self) -> usize {
        Self::ALL.iter().position(|&codec| codec == self).expect("every codec is listed")
    }
}
