//! The three levels: rows of one table of settings over one model.

/// How hard to work. Decompression takes about as long as compression did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// N-grams and light adaptation.
    Fast,
    /// Adds the embedding network, and a memory of what followed recent phrases.
    #[default]
    Default,
    /// Tunes the network to the text, codes larger blocks, and always tries LZMA too.
    Best,
}

/// What the model uses at one level. Archives depend on every field.
pub struct Recipe {
    /// Whether the embedding network is an input.
    pub network: bool,
    /// Whether a correction to the network is learned while coding.
    pub tuning: bool,
    /// Biases are learned for each node after the last 0, 1, … tokens: this many kinds.
    pub biases: usize,
    /// The lengths of the contexts whose successors are remembered.
    pub orders: &'static [u32],
    /// The most slots for each kind of bias and each order, as a power of two.
    pub slot_bits: u32,
    /// How fast the mixer's weights go on learning.
    pub mixer_rate: f32,
}

/// The recipes, in the order of [`Level::ALL`].
#[rustfmt::skip]
pub const RECIPES: [Recipe; 3] = [
    Recipe { network: false, tuning: false, biases: 2, orders: &[],                 slot_bits: 15, mixer_rate: 0.0 },
    Recipe { network: true,  tuning: false, biases: 2, orders: &[1, 2, 4],          slot_bits: 16, mixer_rate: 1.0 / 4096.0 },
    Recipe { network: true,  tuning: true,  biases: 3, orders: &[0, 1, 2, 3, 4, 7], slot_bits: 18, mixer_rate: 1.0 / 8192.0 },
];

impl Level {
    pub(crate) const ALL: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

    /// `fast`, `default` or `best`. These never change, so they can be stored beside records.
    pub fn name(self) -> &'static str {
        match self {
            Level::Fast => "fast",
            Level::Default => "default",
            Level::Best => "best",
        }
    }

    /// Undoes [`name`](Self::name).
    ///
    /// ```
    /// use nacrith_core::Level;
    ///
    /// assert_eq!(Level::from_name(Level::Best.name()), Some(Level::Best));
    /// assert_eq!(Level::from_name("9"), None);
    /// ```
    pub fn from_name(name: &str) -> Option<Level> {
        Level::ALL.into_iter().find(|level| level.name() == name)
    }

    /// The size that blocks aim for: larger ones adapt for longer, smaller ones share out better.
    pub(crate) fn block_size(self) -> usize {
        match self {
            Level::Fast | Level::Default => 1 << 20,
            Level::Best => 4 << 20,
        }
    }
}
