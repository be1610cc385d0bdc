//! The yes-or-no step: picks the likeliest byte, and a small network says how likely it is.
//!
//! Each feature of the situation picks an embedding. The embeddings are summed, and go through a
//! clipped ReLU to one output: the logit of the guess being right.

use super::evidence::Evidence;
use super::history::{CAPACITY, Fill};
use super::recipe::{MAX_CONTEXTS, Recipe};
use super::weights::{self, Row, Table};
use crate::lanes::{LANES, Lanes};
use crate::softmax::TOTAL;

/// How many general features there are. Each context adds one more.
const FEATURES: usize = 8;
/// Where two of the general features are among them, for the tool that fits the weights.
pub const FIELD_FEATURE: usize = 0;
pub const OUTCOMES_FEATURE: usize = 2;

const MAX_LOGIT: f32 = 20.0;
/// Weights are stored in fixed point, where this stands for 1. Their sums saturate at the limit of
/// an `i16`, which is what clips the ReLU at 8.
pub const ONE: f32 = 4096.0;
/// The output weights' learning rate.
const OUTPUT_RATE: f32 = 0.006;
/// *Trust* is a moving average of how often a source predicted the byte. This is the trust in a
/// source that is always right.
pub const FULL_TRUST: i16 = 16_384;
/// Each outcome moves the trust by 1 / 2ⁿ of the way towards it.
const TRUST_SHIFT: u32 = 6;
/// The network never takes a step for an error smaller than this. See [`Guess::observe`].
const LEAST_ERROR: f32 = 0.25;
/// Trust is updated only when the guess's probability was off by more than this, which saves time.
const LEAST_TRUST_ERROR: f32 = 0.1;

/// Sums up how a list supports the candidate, as the feature that picks the list's embedding.
///
/// The first index is the list's state. The second is how many entries, leaving out the newest
/// three, equal the candidate. The result is a multiple of 8, and the caller adds a bit for each of
/// the newest three that equals the candidate.
static PATTERNS: [[u8; 16]; 256] = table!(|state| table!(|hits| {
    let Fill { count, run } = Fill::of(state as u8);
    let (hits, older) = (hits as u8, count.saturating_sub(3));
    8 * match count {
        _ if run >= 16 => 20 + run.ilog2() as u8 + (state == 255) as u8,
        0..=3 => count,
        4 => 4 + (hits > 0) as u8,
        5 => 6 + (hits > 0) as u8 + (hits > 1) as u8,
        6..CAPACITY => {
            let share = (hits > 0) as u8 + (2 * hits > older) as u8 + (hits >= older) as u8;
            share + if count < 8 { 9 } else { 13 }
        }
        _ if hits < 2 => 17 + hits,
        _ => 18 + hits / 2 + (hits >= older) as u8,
    }
}));

pub struct Guess<'a, V, const W: usize> {
    embeddings: &'a mut [Table<W>],
    output: &'a mut Row<W>,
    /// The trust in each source of a candidate. The first row is for the match, indexed by its
    /// class. Then there is a row for each list's newest entry, indexed by the list's state.
    trust: &'a mut [[i16; 256]],
    picks: [u8; MAX_CONTEXTS + FEATURES],
    hidden: [V; W],
    /// A bit for each of the last guesses, set if it was right.
    outcomes: u8,
    /// The last guess's error, which is its outcome (1 or 0) minus its probability. It is 0 if
    /// there is nothing to learn.
    error: f32,
    /// The errors that were too small to learn, added up.
    savings: f32,
}

/// A byte, and how likely it is to come next.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub byte: u8,
    /// In bits.
    pub logit: f32,
}

impl Candidate {
    #[inline(always)]
    pub fn certain(byte: u8) -> Self {
        Self { byte, logit: MAX_LOGIT }
    }

    /// Its probability out of [`TOTAL`], which leaves room for either answer.
    #[inline(always)]
    pub fn interval(self) -> u32 {
        (self.probability() * (TOTAL - 2) as f32) as u32 + 1
    }

    /// The sigmoid, with the exponential of [`Lanes::exp2`].
    #[inline(always)]
    fn probability(self) -> f32 {
        1.0 / (1.0 + f32::from_bits(((127.0 - self.logit) * 8_388_608.0) as u32))
    }
}

impl<'a, V: Lanes, const W: usize> Guess<'a, V, W> {
    #[inline(always)]
    pub fn new(
        embeddings: &'a mut [Table<W>],
        output: &'a mut Row<W>,
        trust: &'a mut [[i16; 256]],
    ) -> Self {
        Self {
            embeddings,
            output,
            trust,
            picks: [0; _],
            hidden: [V::splat(0.0); W],
            outcomes: 0,
            error: 0.0,
            savings: 0.0,
        }
    }

    /// The match's byte or a list's newest entry, whichever is trusted most.
    #[inline(always)]
    fn choose(&self, evidence: &Evidence<'_>) -> u8 {
        let (for_match, for_lists) = self.trust[..=evidence.lists.len()].split_at(1);
        let bid = |trust: &[i16; 256], state: u8, byte: u8| {
            i32::from(trust[usize::from(state)]) << 8 | i32::from(byte)
        };
        let mut best = bid(&for_match[0], evidence.match_class, evidence.pointers[0].byte);
        for (list, trust) in evidence.lists.iter().zip(for_lists) {
            best = best.max(bid(trust, list.state, list.newest()));
        }
        best as u8
    }

    #[inline(always)]
    pub fn predict(&mut self, recipe: &Recipe, evidence: &Evidence<'_>) -> Candidate {
        let byte = self.choose(evidence);
        let mut agreeing = 0;
        let (general, patterns) = self.picks.split_at_mut(recipe.guess_features);
        for (list, pattern) in evidence.lists.iter().zip(patterns).rev() {
            let hits = V::equal_bytes(list.bytes(), 0xFF, byte) & list.used();
            *pattern = PATTERNS[usize::from(list.state)][(hits >> 3).count_ones() as usize]
                + (hits & 7) as u8;
            agreeing = agreeing << 1 | hits as u8 & 1;
        }
        let [matched, above, before] = evidence.pointers;
        let agrees = |predicted: u8| u8::from(predicted == byte);
        let features: [u8; FEATURES] = [
            evidence.field,
            2 * evidence.match_class + agrees(matched.byte),
            self.outcomes,
            byte,
            agreeing,
            evidence.last,
            2 * (above.misses as u8 & 15) + agrees(above.byte),
            2 * (before.misses as u8 & 7) + agrees(before.byte) + 16 * u8::from(before.misses == 0),
        ];
        general.copy_from_slice(&features[..recipe.guess_features]);
        let sums = weights::sum::<V, W>(
            self.embeddings,
            &self.picks[..recipe.guess_features + recipe.contexts],
        );
        let mut total = V::splat(0.0);
        for (i, sum) in sums.iter().enumerate() {
            self.hidden[i] = (V::load_i16(sum) * V::splat(1.0 / ONE)).max(V::splat(0.0));
            total = total + self.hidden[i] * V::load_i16(&self.output[i]);
        }
        let logit =
            (total.sum() * V::splat(1.0 / ONE)).max(V::splat(-MAX_LOGIT)).min(V::splat(MAX_LOGIT));
        Candidate { byte, logit: logit.to_array()[0] }
    }

    /// Notes that `byte` came. The network learns from it in [`learn`](Self::learn), unless it
    /// `is_frozen`.
    #[inline(always)]
    pub fn observe(
        &mut self,
        evidence: &Evidence<'_>,
        candidate: Candidate,
        byte: u8,
        is_frozen: bool,
    ) {
        let hit = u8::from(byte == candidate.byte);
        self.outcomes = self.outcomes << 1 | hit;
        if is_frozen {
            return;
        }
        let error = f32::from(hit) - candidate.probability();
        // The weights are integers, so the step for a small error would round to nothing. Small
        // errors are therefore added up, and the one that brings the sum to `LEAST_ERROR` is
        // learned as if it were that large. The steps are right on average, and fewer of them are
        // taken.
        self.savings += error.abs().min(LEAST_ERROR);
        if self.savings >= LEAST_ERROR {
            self.savings -= LEAST_ERROR;
            self.error = error.abs().max(LEAST_ERROR).copysign(error);
        }
        if error.abs() > LEAST_TRUST_ERROR {
            let (for_match, for_lists) = self.trust[..=evidence.lists.len()].split_at_mut(1);
            let learn = |trust: &mut [i16; 256], state: u8, was_right: bool| {
                let trust = &mut trust[usize::from(state)];
                *trust += (FULL_TRUST * i16::from(was_right) - *trust) >> TRUST_SHIFT;
            };
            learn(&mut for_match[0], evidence.match_class, evidence.pointers[0].byte == byte);
            for (list, trust) in evidence.lists.iter().zip(for_lists) {
                learn(trust, list.state, (list.newest() == byte) & (list.state != 0));
            }
        }
    }

    /// One step of gradient descent on the last guess.
    #[inline(always)]
    pub fn learn(&mut self, recipe: &Recipe) {
        let error = std::mem::take(&mut self.error);
        if error != 0.0 {
            let mut steps = [[0; LANES]; W];
            for (i, output) in self.output.iter_mut().enumerate() {
                let (hidden, weights) = (self.hidden[i], V::load_i16(output));
                let is_active = (hidden * V::splat(ONE)).min(V::splat(1.0));
                steps[i] = (is_active * weights * V::splat(error * recipe.guess_rate)).to_i16();
                *output = (weights + hidden * V::splat(error * (OUTPUT_RATE * ONE))).to_i16();
            }
            weights::add::<V, W>(
                self.embeddings,
                &self.picks[..recipe.guess_features + recipe.contexts],
                steps,
            );
        }
    }
}
