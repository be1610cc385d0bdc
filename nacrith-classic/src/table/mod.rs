//! A dense table, held without its padding.

pub mod common;
mod index;
mod npy;
mod read;
pub mod write;

use std::ops::RangeInclusive;

use crate::Token;
use common::{COMMON, Common};
use index::Index;

/// The model needs its common tokens, and a count of at least one for every token and the rest.
pub const VOCABULARY_SIZES: RangeInclusive<usize> = COMMON..=Token::MAX as usize;

/// A table of the Python program. It takes 6 bytes of memory for each n-gram and about 40 for each context.
pub struct Table {
    name: String,
    tokenizer_name: String,
    pub(crate) unigrams: Vec<f32>,
    pub(crate) common: Common,
    bigrams: Rows,
    trigrams: Rows,
}

/// The two lengths of n-gram that have rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The key is the previous token.
    Bigram,
    /// The key is `older << 16 | newer`.
    Trigram,
}

impl Order {
    /// What is added to a context's count, for all tokens together, before dividing by it.
    pub fn smoothing(self, vocabulary_size: usize) -> f64 {
        let each = match self {
            Self::Bigram => 0.001,
            Self::Trigram => 0.0001,
        };
        each * vocabulary_size as f64
    }

    fn member(self, part: &str) -> String {
        match self {
            Self::Bigram => format!("bigram_{part}"),
            Self::Trigram => format!("trigram_{part}"),
        }
    }

    fn key_dtype(self) -> &'static str {
        match self {
            Self::Bigram => "<u2",
            Self::Trigram => "<u4",
        }
    }
}

/// The rows of one order, by ascending key.
#[derive(Debug)]
pub struct Rows {
    /// The most entries that a row can have.
    pub width: usize,
    /// The contexts.
    pub keys: Vec<u32>,
    pub(crate) index: Index,
    tokens: Vec<Token>,
    probabilities: Vec<f32>,
}

/// What follows one context.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row<'a> {
    /// Ascending, and within the vocabulary.
    pub tokens: &'a [Token],
    /// For each of the tokens; above 0 and at most 1.
    pub probabilities: &'a [f32],
    /// The probability left for all other tokens, from 0 to 1.
    pub remaining: f32,
}

impl Rows {
    /// The rows, each with its key, in order of key.
    pub fn iter(&self) -> impl Iterator<Item = (u32, Row<'_>)> {
        self.keys.iter().filter_map(|&key| Some((key, self.find(key)?)))
    }

    /// The row of a context, if the table kept it.
    #[inline]
    pub fn find(&self, key: u32) -> Option<Row<'_>> {
        let span = self.index.get(key)?;
        let entries = span.start as usize..span.end as usize;
        Some(Row {
            tokens: &self.tokens[entries.clone()],
            probabilities: &self.probabilities[entries],
            remaining: span.remaining,
        })
    }
}

impl PartialEq for Rows {
    fn eq(&self, other: &Self) -> bool {
        self.width == other.width && self.iter().eq(other.iter())
    }
}

impl Table {
    /// The name by which NC05 archives refer to it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The tokenizer that it was built with, usually a model on the Hugging Face Hub.
    pub fn tokenizer_name(&self) -> &str {
        &self.tokenizer_name
    }

    /// The number of tokens.
    pub fn vocabulary_size(&self) -> usize {
        self.unigrams.len()
    }

    /// The number of one-token contexts.
    pub fn bigram_contexts(&self) -> usize {
        self.bigrams.keys.len()
    }

    /// The number of two-token contexts.
    pub fn trigram_contexts(&self) -> usize {
        self.trigrams.keys.len()
    }

    /// Whether the 512th and 513th most probable tokens tie. We then take the lowest ids, while
    /// the Python program's choice depends on the CPU, so its archives may not decode.
    pub fn is_ambiguous(&self) -> bool {
        self.common.is_ambiguous
    }

    #[doc(hidden)]
    pub fn unigrams(&self) -> &[f32] {
        &self.unigrams
    }

    #[doc(hidden)]
    pub fn rows(&self, order: Order) -> &Rows {
        match order {
            Order::Bigram => &self.bigrams,
            Order::Trigram => &self.trigrams,
        }
    }
}

impl std::fmt::Debug for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Table").field("name", &self.name).finish_non_exhaustive()
    }
}
