//! The levels. Each model says for itself what it does at each.

/// How hard to work. Except at [`Turbo`](Self::Turbo), decompression takes about as long as
/// compression did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// The lightest recipe of each model.
    Fast,
    /// Most of the gain, at more than the speed of `xz -9`.
    #[default]
    Default,
    /// The strongest recipe of each model, on larger blocks. It always tries LZMA too.
    Best,
    /// The fastest: smaller than `xz -9` on English and on structured text, and about as quick to
    /// read. Records and language models take it as [`Fast`](Self::Fast).
    Turbo,
}

impl Level {
    /// Every level, the fastest first.
    pub const ALL: &[Level] = &[Level::Turbo, Level::Fast, Level::Default, Level::Best];

    /// `turbo`, `fast`, `default` or `best`. These never change, so they can be stored beside records.
    pub fn name(self) -> &'static str {
        match self {
            Level::Turbo => "turbo",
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
        Level::ALL.iter().copied().find(|level| level.name() == name)
    }
}
