//! One machine's share of a corpus.

use std::fmt;
use std::str::FromStr;

use super::{SourceError, printable};

/// Share `index` of `count`, written `I/N` with `I` counting from 0.
///
/// The shards of a corpus together hold each of its passages exactly once.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Shard {
    /// Which shard this is; less than `count`.
    pub index: u32,
    /// How many shards there are.
    pub count: u32,
}

impl Shard {
    /// The whole corpus.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Fails unless `index` is less than `count`.
    pub fn new(index: u32, count: u32) -> Result<Self, SourceError> {
        if index < count {
            Ok(Self { index, count })
        } else {
            Err(invalid(&format!("{index}/{count}")))
        }
    }

    /// Whether the item with this number falls to us when items are dealt in turn.
    pub(crate) fn owns(self, number: u64) -> bool {
        number % u64::from(self.count) == u64::from(self.index)
    }
}

fn invalid(text: &str) -> SourceError {
    let text = printable(text);
    SourceError::InvalidOption(format!("'{text}' is not a shard: write I/N, with I from 0 to N-1"))
}

impl FromStr for Shard {
    type Err = SourceError;

    fn from_str(text: &str) -> Result<Self, SourceError> {
        match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index), Ok(count))) => Self::new(index, count),
            _ => Err(invalid(text)),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
