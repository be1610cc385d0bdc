//! How a block's tokens are cut into streams, which take turns.

use std::ops::Range;

use crate::ngram::vocabulary::Token;

/// The most streams in a block.
pub const MAX_STREAMS: usize = 128;

/// Tokens move between their streams and the rounds this many rounds at a time, so that each
/// stream's cache line is visited once.
pub const BATCH_ROUNDS: usize = 32;

/// An item for each stream. Any `u8` is an index, so none needs checking.
pub type PerStream<T> = [T; 256];

/// For each round of a batch, each stream's token.
pub type Batch = [PerStream<Token>; BATCH_ROUNDS];

/// Consecutive runs of tokens, which differ in length by at most one, the longer ones first. In
/// each *round*, every stream that has a token left codes one.
#[derive(Clone, Copy)]
pub struct Streams {
    pub tokens: usize,
    /// From 1 to [`MAX_STREAMS`].
    pub count: usize,
}

impl Streams {
    /// More streams are faster, but each costs about three bytes. This spends under 1% on them.
    /// The choice is stored, so it can be improved without changing the format.
    pub fn suiting(tokens: usize) -> Self {
        Self { tokens, count: (tokens / 512).min(tokens.isqrt() / 4).clamp(1, MAX_STREAMS) }
    }

    pub fn rounds(self) -> usize {
        self.tokens.div_ceil(self.count)
    }

    /// How many streams take part in `round`.
    pub fn active(self, round: usize) -> usize {
        self.count.min(self.tokens - round * self.count)
    }

    /// For each stream, which of the tokens it codes in the batch that starts with `round`.
    pub fn batch(self, round: usize) -> impl Iterator<Item = Range<usize>> {
        let (least, longer) = (self.tokens / self.count, self.tokens % self.count);
        let start = move |stream: usize| stream * least + stream.min(longer);
        (0..self.count).map(move |stream| {
            let first = start(stream) + round;
            first..start(stream + 1).min(first + BATCH_ROUNDS)
        })
    }
}
