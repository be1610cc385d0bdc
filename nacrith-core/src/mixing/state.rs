//! What the model learned from a primer, as a table holds it. It is only ever read.

use super::history::StoredBucket;
use super::shortcut::{Risks, Streak};
use crate::lanes::LANES;

/// The longest primer. With the longest block, its positions still fit 32 bits.
pub const MAX_PRIMER: usize = 64 << 20;

/// A primed model looks in its own tables first, and then in these.
///
/// Each hash table's length is a power of two. Nothing else is assumed of them, so a damaged state
/// only predicts badly. A model that isn't primed has the default, and never reads it.
#[derive(Clone, Copy, Default)]
pub struct State<'a> {
    /// The text that is taken to come before every block.
    pub(super) primer: &'a [u8],
    pub(super) buckets: &'a [StoredBucket],
    pub(super) biases: &'a [[i16; LANES]],
    pub(super) visits: &'a [u8],
    pub(super) streaks: &'a [Streak],
    pub(super) risks: Option<&'a Risks>,
    pub(super) long_keys: &'a [u32],
    pub(super) short_keys: &'a [u32],
}

impl State<'_> {
    /// The state of no primer, from which a real one is learned.
    pub(super) const EMPTY: State<'static> = State {
        primer: &[],
        buckets: &[[[0; LANES]; 2]],
        biases: &[[0; LANES]],
        visits: &[0],
        streaks: &[Streak::NONE],
        risks: None,
        long_keys: &[0; 2],
        short_keys: &[0; 2],
    };
}
