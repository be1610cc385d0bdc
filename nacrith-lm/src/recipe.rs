//! The three levels: rows of one table of settings.

use nacrith_core::Level;

/// What the engine and the ensemble use at one level. Archives depend on every field.
#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    /// The most positions that a token sees, if the model has that many.
    pub window: usize,
    /// Whether a sliding window keeps its first page.
    pub sink: bool,
    /// How much of a full window of learned positions the next one repeats, in eighths.
    pub overlap_eighths: usize,
    /// A block is cut into as many streams as it can be, with at least this many bytes in each.
    pub stream_bytes: usize,
    /// The most streams.
    pub streams: usize,
    /// Whether the block's own n-grams are used.
    pub ngrams: bool,
    /// The learning rate of the mixer.
    pub mixer_rate: f32,
    /// The learning rate of the bias head's bias for each token.
    pub bias_rate: f32,
    /// The bias head starts as if each token had been expected this many times.
    pub bias_prior: f32,
    /// The learning rate of the bias head's inverse temperature.
    pub sharpness_rate: f32,
    /// If the n-grams' guess has at least this probability, it is coded without asking the
    /// transformer. A value above 1 turns that off.
    pub skip: f32,
    /// A token is coded as two intervals, and each is out of about 2 to the power of this.
    pub cdf_bits: u32,
}

const DEFAULT: Recipe = Recipe {
    window: 2048,
    sink: true,
    overlap_eighths: 2,
    stream_bytes: 12 << 10,
    streams: 6,
    ngrams: true,
    mixer_rate: 0.002,
    bias_rate: 1.0,
    bias_prior: 2.0,
    sharpness_rate: 0.0003,
    skip: 2.0,
    cdf_bits: 24,
};

const FAST: Recipe = Recipe {
    window: 512,
    overlap_eighths: 1,
    stream_bytes: 2 << 10,
    streams: 12,
    skip: 0.9,
    ..DEFAULT
};

const BEST: Recipe =
    Recipe { window: 8192, overlap_eighths: 4, stream_bytes: 128 << 10, streams: 3, ..DEFAULT };

impl Recipe {
    /// The settings of `level`.
    pub fn of(level: Level) -> Self {
        match level {
            Level::Turbo | Level::Fast => FAST,
            Level::Best => BEST,
            _ => DEFAULT,
        }
    }

    /// The number of streams for `len` bytes of plain text.
    pub fn stream_count(&self, len: usize) -> usize {
        (len / self.stream_bytes).clamp(1, self.streams)
    }

    /// Where each stream lies in `len` bytes of plain text.
    pub fn stream_ranges(&self, len: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
        let count = self.stream_count(len);
        (0..count).map(move |stream| stream * len / count..(stream + 1) * len / count)
    }
}
