//! What a build tells its caller while it runs.

use std::fmt;

use crate::source::Warning;

/// A step of the build. They come in this order, though not every build has them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Reading text to learn the vocabulary from. Progress is in bytes.
    Sample,
    /// Training or importing the tokens, and arranging them in a tree.
    Vocabulary,
    /// Counting n-grams. Progress is in bytes.
    Count,
    /// Merging sorted counts. Progress is in sorted runs, of which there are several after a spill.
    Merge,
    /// Smoothing, and choosing the n-grams that are worth their bytes.
    Prune,
    /// Training the embedding network.
    Embed,
    /// Fitting the mixer's weights on held-out text, priming context mixing, and measuring the table.
    Fit,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Sample => "sampling",
            Self::Vocabulary => "vocabulary",
            Self::Count => "counting",
            Self::Merge => "merging",
            Self::Prune => "pruning",
            Self::Embed => "embeddings",
            Self::Fit => "fitting",
        })
    }
}

/// News from a build.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A stage has begun, or got further.
    #[non_exhaustive]
    Progress {
        /// The stage.
        stage: Stage,
        /// How much of it is done.
        done: u64,
        /// How much there is, if that is known. It may be an estimate.
        total: Option<u64>,
    },
    /// Something that the user should know, which doesn't stop the build.
    Warning(&'a str),
    /// The same, with the option that it concerns. Each warning comes in both forms, so take one.
    TypedWarning(&'a Warning),
}

/// Takes the events of a build, from any thread.
pub type Listener<'a> = &'a (dyn Fn(Event<'_>) + Sync);

/// Gives `listener` both forms of `warning`.
pub(crate) fn warn(listener: Listener<'_>, warning: &Warning) {
    listener(Event::Warning(&warning.message));
    listener(Event::TypedWarning(warning));
}

impl Stage {
    pub(crate) fn report(self, listener: Listener<'_>, done: u64, total: Option<u64>) {
        listener(Event::Progress { stage: self, done, total });
    }
}
