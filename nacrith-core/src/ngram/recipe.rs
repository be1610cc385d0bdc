//! What the n-gram model uses at each level: rows of one table of settings.

use crate::Level;

/// The levels that a table holds starting weights for, in the order of its `mixer` member. The table
/// format fixes these, so a new recipe starts from one of them.
pub const MIXER_LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

/// One row of settings. Archives depend on every field.
pub struct Recipe {
    /// Whether the embedding network is an input.
    pub network: bool,
    /// Whether a correction to the network is learned while coding.
    pub tuning: bool,
    /// How many orders of context have biases. With 3, they are learned after the last 0, 1 and 2
    /// tokens.
    pub biases: usize,
    /// The lengths of the contexts whose successors are remembered.
    pub orders: &'static [u32],
    /// The base-2 logarithm of the most slots in each hash table of biases or of successors.
    pub slot_bits: u32,
    /// Which of the [`MIXER_LEVELS`] the weights start from.
    pub stored_mixer: usize,
    /// The mixer's learning rate.
    pub mixer_rate: f32,
}

/// Every recipe. The coder takes an index into this as a const generic, so each is compiled on its
/// own.
#[rustfmt::skip]
pub const RECIPES: [Recipe; 3] = [
    Recipe { network: false, tuning: false, biases: 2, orders: &[],                 slot_bits: 15, stored_mixer: 0, mixer_rate: 0.0 },
    Recipe { network: true,  tuning: false, biases: 2, orders: &[1, 2, 4],          slot_bits: 16, stored_mixer: 1, mixer_rate: 1.0 / 4096.0 },
    Recipe { network: true,  tuning: true,  biases: 3, orders: &[0, 1, 2, 3, 4, 7], slot_bits: 18, stored_mixer: 2, mixer_rate: 1.0 / 8192.0 },
];

/// The place in [`RECIPES`] of the recipe for `level`.
pub const fn recipe_for(level: Level) -> usize {
    match level {
        Level::Turbo | Level::Fast => 0,
        Level::Default => 1,
        Level::Best => 2,
    }
}

impl Recipe {
    /// The base-2 logarithm of the fewest slots in each hash table.
    const MIN_SLOT_BITS: u32 = 8;

    /// The base-2 logarithm of the slots in each hash table, for a block of `len` bytes.
    #[inline(always)]
    pub fn slot_bits_for(&self, len: usize) -> u32 {
        len.next_power_of_two().ilog2().clamp(Self::MIN_SLOT_BITS, self.slot_bits)
    }
}

#[test]
fn every_recipe_starts_from_weights_that_tables_hold() {
    assert!(RECIPES.iter().all(|recipe| recipe.stored_mixer < MIXER_LEVELS.len()));
}
