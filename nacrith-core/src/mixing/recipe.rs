//! The three levels, plain and primed: rows of one table of settings over one model.

use crate::Level;
use crate::lanes::LANES;

pub const MAX_CONTEXTS: usize = 20;
pub const MAX_BIASES: usize = 5;

/// What the model uses at one level. Archives depend on every field.
pub struct Recipe {
    /// Whether the model starts from a state, which the primed default level learned.
    pub is_primed: bool,
    /// How many of the contexts keep lists.
    pub contexts: usize,
    /// How many keep biases.
    pub biases: usize,
    /// Whether the line above and the field's last value are followed, besides the match.
    pub follows_records: bool,
    /// How many features the guess and the mixer take, besides one for each context.
    pub guess_features: usize,
    pub mixer_features: usize,
    /// How many bytes the match model's long key holds, and whether it has a short one too.
    pub long_key: usize,
    pub has_short_key: bool,
    /// Once a match is this long, its keys are no longer recorded. They were recorded when the same
    /// bytes first came, so this saves time and loses little.
    pub known_len: usize,
    /// The highest risk at which the shortcut is taken, out of 2²².
    pub risk: u32,
    /// The yes-or-no question about the guess is asked only if its logit is above this. Otherwise
    /// the byte goes straight to the nibbles.
    pub least_logit: f32,
    /// The learning rates of the guess's embeddings, and of the mixer.
    pub guess_rate: f32,
    pub mixer_rate: f32,
    /// The part of a bias's learning rate that fades as its slot is visited.
    pub bias_rate: f32,
    /// The base-2 logarithm of the number of buckets that the history gets for every four bytes of
    /// the block.
    pub density_bits: u32,
    /// The base-2 logarithms of the largest sizes of the hash tables: the history's buckets, the
    /// streaks, the biases and the long keys.
    pub bucket_bits: u32,
    pub streak_bits: u32,
    pub bias_bits: u32,
    pub long_key_bits: u32,
}

const FAST: Recipe = Recipe {
    is_primed: false,
    contexts: 2,
    biases: 2,
    follows_records: false,
    guess_features: 4,
    mixer_features: 3,
    long_key: 8,
    has_short_key: false,
    known_len: 32,
    risk: 1 << 18,
    least_logit: -1.5,
    guess_rate: 0.04,
    mixer_rate: 0.001,
    bias_rate: 1.4,
    density_bits: 0,
    bucket_bits: 15,
    streak_bits: 14,
    bias_bits: 14,
    long_key_bits: 20,
};

const DEFAULT: Recipe = Recipe {
    is_primed: false,
    contexts: 8,
    biases: 3,
    follows_records: true,
    guess_features: 6,
    mixer_features: 4,
    long_key: 12,
    has_short_key: true,
    known_len: 128,
    risk: 1 << 16,
    least_logit: 0.0,
    guess_rate: 0.035,
    mixer_rate: 0.0006,
    bias_rate: 1.2,
    density_bits: 1,
    bucket_bits: 20,
    streak_bits: 16,
    bias_bits: 18,
    long_key_bits: 22,
};

const BEST: Recipe = Recipe {
    contexts: MAX_CONTEXTS,
    biases: MAX_BIASES,
    guess_features: 8,
    mixer_features: 6,
    risk: 1 << 11,
    least_logit: 2.0,
    guess_rate: 0.025,
    mixer_rate: 0.00025,
    bias_rate: 0.65,
    density_bits: 4,
    bucket_bits: 22,
    bias_bits: 20,
    ..DEFAULT
};

/// A state's biases are right only when all are added up, and its keys have the default lengths.
const PRIMED_FAST: Recipe = Recipe {
    is_primed: true,
    biases: DEFAULT.biases,
    long_key: DEFAULT.long_key,
    has_short_key: true,
    ..FAST
};

/// A primer is long enough to train more weights than a block alone, so they are worth their time.
const PRIMED_DEFAULT: Recipe = Recipe {
    is_primed: true,
    contexts: 11,
    guess_features: 8,
    mixer_features: 6,
    guess_rate: 0.025,
    mixer_rate: 0.0003,
    bias_rate: 0.9,
    ..DEFAULT
};

pub const RECIPES: [Recipe; 6] =
    [FAST, DEFAULT, BEST, PRIMED_FAST, PRIMED_DEFAULT, Recipe { is_primed: true, ..BEST }];

impl Recipe {
    /// The place of `level` among the plain recipes, and among the primed ones.
    pub fn number(level: Level) -> usize {
        match level {
            Level::Turbo | Level::Fast => 0,
            Level::Default => 1,
            Level::Best => 2,
        }
    }

    pub fn of(level: Level) -> &'static Recipe {
        &RECIPES[Self::number(level)]
    }

    pub fn primed(level: Level) -> &'static Recipe {
        &RECIPES[RECIPES.len() / 2 + Self::number(level)]
    }

    /// How many of the contexts have lists in the state.
    #[inline(always)]
    pub fn stored_contexts(&self) -> usize {
        if self.is_primed { self.contexts.min(PRIMED_DEFAULT.contexts) } else { 0 }
    }

    /// How many have biases there.
    #[inline(always)]
    pub fn stored_biases(&self) -> usize {
        if self.is_primed { DEFAULT.biases } else { 0 }
    }

    /// How many pointers are followed.
    pub const fn pointers(&self) -> usize {
        if self.follows_records { 3 } else { 1 }
    }

    /// The mixer's inputs: the first estimate, the candidate, the pointers and the lists.
    pub const fn inputs(&self) -> usize {
        2 + self.pointers() + self.contexts
    }

    /// The vectors in a row of weights: enough for a weight for each of the mixer's inputs.
    pub const fn width(&self) -> usize {
        self.inputs().div_ceil(LANES)
    }
}
