//! The hash tables that the model fills as it reads a block, and their sizes.

use super::history::List;
use super::recipe::Recipe;
use super::seen::{MARGIN, len_bits};
use super::shortcut::Streak;
use crate::Result;
use crate::lanes::LANES;
use crate::pages::Pages;

/// The base-2 logarithm of the most slots for short keys.
const SHORT_KEY_BITS: u32 = 17;
/// A primed model's tables are as for a block that is longer by this many doublings. Its lists start
/// as copies of full ones, which would otherwise leave no room for new contexts.
const PRIMED_BITS: u32 = 2;

/// How many slots each table has. They follow the block's length, up to a limit.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub len: usize,
    /// The length's logarithm, rounded up.
    pub bits: u32,
    pub buckets: usize,
    pub biases: usize,
    pub streaks: usize,
    pub long_keys: usize,
    pub short_keys: usize,
}

impl Sizes {
    pub fn new(recipe: &Recipe, len: usize) -> Self {
        let bits = len_bits(len);
        let scale = if recipe.is_primed { bits + PRIMED_BITS } else { bits };
        Self {
            len,
            bits,
            buckets: 1 << (scale + recipe.density_bits - 2).min(recipe.bucket_bits),
            biases: 1 << scale.min(recipe.bias_bits),
            streaks: 1 << scale.min(recipe.streak_bits),
            long_keys: 1 << bits.min(recipe.long_key_bits),
            short_keys: if recipe.has_short_key { 1 << bits.min(SHORT_KEY_BITS) } else { LANES },
        }
    }

    fn table_bytes(&self) -> usize {
        self.buckets * size_of::<[List; 2]>()
            + self.biases * (size_of::<[i16; LANES]>() + size_of::<u8>())
            + self.streaks * size_of::<Streak>()
            + (self.long_keys + self.short_keys) * size_of::<u32>()
    }

    /// The size of the tables, and of the text with its margins.
    pub fn bytes(&self) -> usize {
        self.table_bytes() + self.len + 2 * MARGIN
    }
}

pub struct Tables<'a> {
    pub lists: &'a mut [List],
    pub biases: &'a mut [[i16; LANES]],
    pub visits: &'a mut [u8],
    pub streaks: &'a mut [Streak],
    pub long_keys: &'a mut [u32],
    pub short_keys: &'a mut [u32],
    /// Room for the text, between its margins.
    pub text: &'a mut [u8],
}

impl<'a> Tables<'a> {
    pub fn empty(sizes: &Sizes, pages: &'a mut Pages) -> Result<Self> {
        let mut arena = pages.arena(sizes.bytes())?;
        Ok(Self {
            lists: arena.take(2 * sizes.buckets),
            biases: arena.take(sizes.biases),
            visits: arena.take(sizes.biases),
            streaks: arena.take(sizes.streaks),
            long_keys: arena.take(sizes.long_keys),
            short_keys: arena.take(sizes.short_keys),
            text: arena.take(sizes.len + 2 * MARGIN),
        })
    }

    /// Lends the tables to a pass, so that they can be read after it.
    pub fn lend(&mut self) -> Tables<'_> {
        Tables {
            lists: self.lists,
            biases: self.biases,
            visits: self.visits,
            streaks: self.streaks,
            long_keys: self.long_keys,
            short_keys: self.short_keys,
            text: self.text,
        }
    }
}
