//! The tokens that are candidates in every context.

use crate::Token;
use crate::set::bitmap;

/// This many of the most probable tokens are always candidates.
pub const COMMON: usize = 512;

/// All tokens, the most probable first and then by id.
pub fn ranked(unigrams: &[f32]) -> Vec<Token> {
    let mut tokens: Vec<_> = (0..unigrams.len() as Token).collect();
    // `abs` makes the two zeros equal.
    let probability = |&token: &Token| unigrams[usize::from(token)].abs();
    tokens.sort_by(|a, b| probability(b).total_cmp(&probability(a)));
    tokens
}

/// A table's common tokens.
pub struct Common {
    /// Ascending, each with its probability.
    pub tokens: Vec<(Token, f32)>,
    pub bitmap: Vec<u64>,
    /// Whether a token that was left out is as probable as one of these.
    pub is_ambiguous: bool,
}

impl Common {
    pub fn new(unigrams: &[f32]) -> Self {
        let probability = |&token: &Token| unigrams[usize::from(token)];
        let mut common = ranked(unigrams);
        let is_ambiguous =
            common.get(COMMON).map(probability) == Some(probability(&common[COMMON - 1]));
        common.truncate(COMMON);
        common.sort_unstable();
        let tokens = common.iter().map(|token| (*token, probability(token))).collect();
        Self { tokens, bitmap: bitmap(unigrams.len(), &common), is_ambiguous }
    }
}
