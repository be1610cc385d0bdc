//! A dense table, held without its padding.

mod index;
mod npy;
mod read;
pub mod write;

use std::fs::File;
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::Path;

use crate::model::{COMMON, Common};
use crate::{Error, Result, Token};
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
    /// Loads and checks the whole of a table's file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let load = || {
            let (file, mut bytes) = (File::open(path)?, Vec::new());
            let size = file.metadata()?.len();
            file.take(size).read_to_end(&mut bytes)?;
            read::table(&Self::name_of(path), &bytes)
        };
        load().map_err(|error| refused(&path.to_string_lossy(), error))
    }

    /// Loads a table from the contents of its file. Archives will know it as `name`.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        read::table(name, bytes).map_err(|error| refused(name, error))
    }

    /// Whether the file at `path` looks like a classic table. It reads only the file's index.
    pub fn is_at(path: impl AsRef<Path>) -> bool {
        let file = Some(path).filter(|path| path.as_ref().is_file()).map(File::open);
        let zip = file.and_then(|file| zip::ZipArchive::new(file.ok()?).ok());
        zip.is_some_and(|zip| zip.index_for_name("unigram_probs.npy").is_some())
    }

    /// The name of the table at `path`: the file's stem, less a leading `trigram_`.
    pub fn name_of(path: impl AsRef<Path>) -> String {
        let stem = path.as_ref().file_stem().unwrap_or_default().to_string_lossy();
        stem.strip_prefix("trigram_").unwrap_or(&stem).to_owned()
    }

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

fn refused(name: &str, error: std::io::Error) -> Error {
    Error::Table { name: name.to_owned(), problem: crate::error::printable(&error.to_string()) }
}
