//! The 16-way steps, which spell out a byte that wasn't guessed: logistic mixing into a softmax.
//!
//! The biases give a first estimate of the nibble. Each list and each pointer is then one input to
//! the mixer: for every nibble, the change in log-probability if its evidence alone were added to
//! that estimate. The inputs' weights are a sum of rows, and each feature of the situation picks
//! one row.

use super::biases::Biases;
use super::evidence::Evidence;
use super::guess::Candidate;
use super::history::{CAPACITY, List};
use super::recipe::{MAX_CONTEXTS, Recipe};
use super::weights::{self, Table};
use crate::lanes::{LANES, Lanes};
use crate::softmax::{interval_ends, softmax};

/// How many general features there are. Each context adds one more.
const FEATURES: usize = 6;
/// Where two of the general features are among them, for the tool that fits the weights.
pub const FIELD_FEATURE: usize = 0;
pub const NODE_FEATURE: usize = 1;

/// The scale of the inputs: this much is one bit.
///
/// A positive float's bit pattern, read as an integer, is close to 2²³ × (log₂ of the float + 127).
/// The inputs use that as a cheap logarithm, and leave the division by 2²³ until they have been
/// mixed.
const BIT: f32 = 8_388_608.0;
/// Weights are stored in fixed point, where this stands for 1.
pub const ONE: f32 = 8192.0;
/// Evidence is added up as pseudo-counts. The first estimate shares this many among the sixteen
/// nibbles. A pointer gives as many to the nibble that it predicts, and so does a list's newest
/// entry.
const ENTRY: f32 = 64.0;
/// A pseudo-count that every nibble gets, so that no logarithm is taken of 0.
const FLOOR: f32 = 0.06;
/// Keeps the first estimate's logarithm above −16.
const LEAST_ESTIMATE: f32 = 0.00002;
/// Learning is skipped when the nibble that came had a probability above this. The step would be
/// tiny, and skipping it saves time.
const SURE: f32 = 0.99;

/// Sums up a list as a class from 2 to 30, which picks its row of weights. The first index is how
/// many entries are *alive*, which means that they can still be the byte. The second is how many
/// different nibbles those entries have.
static SHAPES: [[u8; 32]; 32] = table!(|alive| table!(|distinct| {
    let (before, most) = match alive as u8 {
        0..=1 => (1, 1),
        2 => (2, 2),
        3 => (4, 3),
        4..6 => (7, 4),
        6..9 => (11, 5),
        9..CAPACITY => (16, 6),
        _ => (22, 8),
    };
    before + if distinct < most { distinct } else { most } as u8
}));

/// Row `i` has a 1 in lane `i`, and 0 elsewhere. Rows 16 to 31 are all zeros, so that choosing
/// between a vote and no vote needs no branch.
static ONE_HOT: [[f32; LANES]; 32] = table!(|hot| table!(|lane| (lane == hot) as u8 as f32));

/// What is known of the byte so far.
#[derive(Clone, Copy)]
pub struct Known {
    pub candidate: Candidate,
    /// Whether the byte is known not to be the candidate.
    pub is_refused: bool,
    /// The high nibble, if the low one is next.
    pub high: Option<u8>,
}

impl Known {
    #[inline(always)]
    fn fits(self, byte: u8) -> bool {
        self.high.is_none_or(|high| byte >> 4 == high)
    }

    #[inline(always)]
    fn allows(self, byte: u8) -> bool {
        self.fits(byte) & !(self.is_refused & (byte == self.candidate.byte))
    }

    /// A vector with a 1 in the lane of `byte`'s next nibble, or all zeros unless it `counts`.
    #[inline(always)]
    fn one_hot<V: Lanes>(self, byte: u8, counts: bool) -> V {
        let nibble = if self.high.is_some() { byte & 15 } else { byte >> 4 };
        V::load(&ONE_HOT[usize::from(nibble + 16 * u8::from(!counts))])
    }

    #[inline(always)]
    pub fn node(self) -> u8 {
        self.high.map_or(0, |high| high + 1)
    }

    #[inline(always)]
    fn features(self, evidence: &Evidence<'_>) -> [u8; FEATURES] {
        let Evidence { pointers: [matched, above, before], match_class, last, field, .. } =
            *evidence;
        let is_low = u8::from(self.high.is_some());
        let misses = (above.misses as u8 & 7) << 3 | (before.misses as u8 & 3) << 1;
        let confidence = ((self.candidate.logit * 2.0 + 12.0) as u8).min(31);
        [
            field & 127 | is_low << 7,
            self.node(),
            2 * match_class + u8::from(self.allows(matched.byte)) + 96 * is_low,
            (if last.is_ascii() { last } else { last >> 3 }) | is_low << 7,
            misses | u8::from(before.misses == 0) | is_low << 6,
            confidence | u8::from(self.is_refused) << 5 | is_low << 6,
        ]
    }
}

pub struct Nibbles<'a, V, const W: usize> {
    pub biases: Biases<'a>,
    mixer: &'a mut [Table<W>],
    picks: [u8; FEATURES + MAX_CONTEXTS],
    /// For each list, the entries that can still be the byte.
    alive: [u16; MAX_CONTEXTS],
    inputs: [[V; LANES]; W],
    estimate: V,
    probabilities: V,
    /// The nibble that came, until it is learned.
    outcome: Option<u8>,
}

impl<'a, V: Lanes, const W: usize> Nibbles<'a, V, W> {
    #[inline(always)]
    pub fn new(biases: Biases<'a>, mixer: &'a mut [Table<W>]) -> Self {
        let zero = V::splat(0.0);
        Self {
            biases,
            mixer,
            picks: [0; _],
            alive: [0; _],
            inputs: [[zero; _]; W],
            estimate: zero,
            probabilities: zero,
            outcome: None,
        }
    }

    /// Where the interval of each value of the next nibble ends.
    #[inline(always)]
    pub fn predict(
        &mut self,
        recipe: &Recipe,
        evidence: &Evidence<'_>,
        known: Known,
    ) -> [u32; LANES] {
        let candidate = known.candidate.byte;
        let is_excluded = known.high.is_some() & known.fits(candidate) & known.is_refused;
        let live = V::splat(1.0) - known.one_hot(candidate, is_excluded);
        self.estimate = softmax(self.biases.predict(recipe, known.node()), live);
        let base = self.estimate * V::splat(ENTRY) + V::splat(FLOOR);

        let inputs = self.inputs.as_flattened_mut();
        inputs[0] =
            (self.estimate + V::splat(LEAST_ESTIMATE)).bits_as_number() - V::splat(127.0 * BIT);
        inputs[1] = known.one_hot::<V>(candidate, known.fits(candidate)) * V::splat(2.0 * BIT);
        let gain = (base + V::splat(ENTRY)).bits_as_number() - base.bits_as_number();
        for (input, pointer) in inputs[2..][..recipe.pointers()].iter_mut().zip(evidence.pointers) {
            *input = gain * known.one_hot(pointer.byte, known.allows(pointer.byte));
        }
        self.tally(recipe, evidence.lists, known, base);

        let features = recipe.mixer_features;
        self.picks[..features].copy_from_slice(&known.features(evidence)[..features]);
        let sums = weights::sum::<V, W>(self.mixer, &self.picks[..features + recipe.contexts]);
        let mut weights = [[0.0; LANES]; W];
        for (weights, sum) in weights.iter_mut().zip(sums) {
            *weights = V::load_i16(&sum).to_array();
        }
        let inputs = &self.inputs.as_flattened()[..recipe.inputs()];
        let mut mixed = V::splat(0.0);
        for (&input, &weight) in inputs.iter().zip(weights.as_flattened()) {
            mixed = mixed + input * V::splat(weight);
        }
        // The softmax clamps its logits. A clamped logit no longer responds to its weights, so
        // learning would push them further without end. Subtracting the largest logit keeps the
        // likely ones in range.
        let logits = (mixed - mixed.largest()) * V::splat(1.0 / (BIT * ONE));
        self.probabilities = softmax(logits, live);
        interval_ends(self.probabilities, live)
    }

    /// Sets each list's input and feature. Many lists have no entry alive, so the histogram is made
    /// only for the others.
    #[inline(always)]
    fn tally(&mut self, recipe: &Recipe, lists: &[List], known: Known, base: V) {
        let inputs = &mut self.inputs.as_flattened_mut()[2 + recipe.pointers()..];
        let shapes = &mut self.picks[recipe.mixer_features..];
        let stage = 32 * if known.high.is_some() { 2 } else { u8::from(known.is_refused) };
        let refusal = if known.is_refused { u16::MAX } else { 0 };
        let mut voters = 0_u32;
        for (i, list) in lists.iter().enumerate() {
            let equal = V::equal_bytes;
            self.alive[i] = match known.high {
                None => list.used() & !(equal(list.bytes(), 0xFF, known.candidate.byte) & refusal),
                Some(high) => self.alive[i] & equal(list.bytes(), 0xF0, high << 4),
            };
            voters |= u32::from(self.alive[i] != 0) << i;
            (inputs[i], shapes[i]) = (V::splat(0.0), stage + u8::from(list.state == 0));
        }
        while voters != 0 {
            let i = voters.trailing_zeros() as usize;
            let (tally, distinct) =
                V::histogram(lists[i].bytes(), self.alive[i], known.high.is_none());
            inputs[i] = (base + tally).bits_as_number() - base.bits_as_number();
            shapes[i] = stage + SHAPES[self.alive[i].count_ones() as usize][distinct % 32];
            voters &= voters - 1;
        }
    }

    /// Notes that `nibble` came. The weights learn from it in [`learn`](Self::learn).
    #[inline(always)]
    pub fn observe(&mut self, nibble: u8) {
        self.outcome = Some(nibble);
    }

    /// One step of gradient descent on the nibble last observed. A second call does nothing. If
    /// the mixer `is_frozen`, only the biases learn.
    #[inline(always)]
    pub fn learn(&mut self, recipe: &Recipe, is_frozen: bool) {
        let Some(nibble) = self.outcome.take() else { return };
        let nibble = usize::from(nibble & 15);
        if self.probabilities.to_array()[nibble] > SURE {
            return;
        }
        let target = V::load(&ONE_HOT[nibble]);
        self.biases.learn(recipe, target - self.estimate);
        if is_frozen {
            return;
        }
        let error = target - self.probabilities;
        let mut steps = [[0; LANES]; W];
        for (group, step) in steps.iter_mut().enumerate() {
            let mut products = [V::splat(0.0); LANES];
            for (i, product) in products.iter_mut().enumerate() {
                if LANES * group + i < recipe.inputs() {
                    *product = self.inputs[group][i] * error;
                }
            }
            *step = (V::sums(&products) * V::splat(recipe.mixer_rate * ONE / BIT)).to_i16();
        }
        let picks = &self.picks[..recipe.mixer_features + recipe.contexts];
        weights::add::<V, W>(self.mixer, picks, steps);
    }
}
