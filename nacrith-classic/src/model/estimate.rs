//! The candidates' frequencies.
//!
//! Each operation here is one that NumPy does, in its order: a change in the last bit of a
//! probability can change a frequency, and with it every byte that follows.

use super::candidates::Candidates;
use super::evidence::Evidence;
use super::followers::Followers;
use crate::arithmetic::{Divisor, sum, truncated};
use crate::table::Row;

/// The sum of the frequencies.
pub const TOTAL: u32 = 1 << 16;
/// The least probability of any symbol.
const FLOOR: f64 = 1e-10;

/// The interpolation weights where there is a trigram row. If there is no bigram row, the trigram
/// gets the bigram's weight too.
const TRIGRAM_WEIGHT: f64 = 0.70;
const BIGRAM_WEIGHT: f64 = 0.25;
const UNIGRAM_WEIGHT: f64 = 0.05;
/// The weights of the bigram and the unigram where there is no trigram row.
const BACK_OFF_WEIGHTS: [f64; 2] = [0.80, 0.20];

/// The cache model's weight is the number of tokens so far divided by this, up to a limit.
const CACHE_RAMP: f64 = 800.0;
const MAX_CACHE_WEIGHT: f64 = 0.35;
/// Within the cache model, the weights of what followed the last two tokens and the last one.
const AFTER_TWO_WEIGHT: f64 = 0.6;
const AFTER_ONE_WEIGHT: f64 = 0.4;

/// Vectors with an item for each candidate. They are kept from token to token to reuse their
/// memory.
#[derive(Default)]
pub struct Estimator {
    after_one: Vec<f64>,
    after_two: Vec<f64>,
    /// Ends with the rest symbol. They don't quite add up to 1.
    pub probabilities: Vec<f64>,
    /// Ends with the rest symbol. Each is at least 1.
    pub frequencies: Vec<u32>,
}

impl Estimator {
    /// Gathers the candidates and estimates them, with the best instructions that the CPU has.
    /// They give the same bits, since Rust never fuses or reorders floating-point operations unasked.
    #[allow(unsafe_code)]
    pub(super) fn run(&mut self, candidates: &mut Candidates<'_>, evidence: &Evidence<'_>) {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt")
        {
            if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vpopcntdq") {
                // SAFETY: the CPU has the features that the function enables.
                return unsafe { self.run_avx512(candidates, evidence) };
            }
            // SAFETY: as above.
            return unsafe { self.run_avx2(candidates, evidence) };
        }
        self.run_anywhere::<false>(candidates, evidence);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f,avx512vpopcntdq,bmi2,popcnt")]
    fn run_avx512(&mut self, candidates: &mut Candidates<'_>, evidence: &Evidence<'_>) {
        self.run_anywhere::<true>(candidates, evidence);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,fma,bmi2,popcnt")]
    fn run_avx2(&mut self, candidates: &mut Candidates<'_>, evidence: &Evidence<'_>) {
        self.run_anywhere::<true>(candidates, evidence);
    }

    #[inline(always)]
    fn run_anywhere<const FMA: bool>(
        &mut self,
        candidates: &mut Candidates<'_>,
        evidence: &Evidence<'_>,
    ) {
        candidates.gather(evidence);
        self.interpolate(candidates, evidence);
        self.adapt::<FMA>(candidates, evidence);
        self.quantize::<FMA>();
    }

    /// The table's estimate.
    #[inline(always)]
    fn interpolate(&mut self, candidates: &Candidates<'_>, evidence: &Evidence<'_>) {
        let Candidates { in_bigram, in_trigram, .. } = candidates;
        self.probabilities.resize(candidates.len(), 0.0);
        let unigrams = candidates.unigrams.iter().map(|&u| f64::from(u));
        let pairs = self.probabilities.iter_mut().zip(unigrams);
        match (evidence.bigram, evidence.trigram) {
            (Some(shorter), Some(longer)) => {
                for ((p, u), (&b, &t)) in pairs.zip(in_bigram.iter().zip(in_trigram)) {
                    let b = backed_off(shorter, b, u);
                    *p = TRIGRAM_WEIGHT * backed_off(longer, t, b)
                        + BIGRAM_WEIGHT * b
                        + UNIGRAM_WEIGHT * u;
                }
            }
            (Some(row), None) => {
                for ((p, u), &b) in pairs.zip(in_bigram) {
                    *p = BACK_OFF_WEIGHTS[0] * backed_off(row, b, u) + BACK_OFF_WEIGHTS[1] * u;
                }
            }
            (None, Some(row)) => {
                for ((p, u), &t) in pairs.zip(in_trigram) {
                    *p = (TRIGRAM_WEIGHT + BIGRAM_WEIGHT) * backed_off(row, t, u)
                        + UNIGRAM_WEIGHT * u;
                }
            }
            (None, None) => pairs.for_each(|(p, u)| *p = u),
        }
    }

    /// Mixes in the cache model, which is the chunk's own counts, and applies the floor.
    #[inline(always)]
    fn adapt<const FMA: bool>(&mut self, candidates: &Candidates<'_>, evidence: &Evidence<'_>) {
        let Self { after_one, after_two, probabilities, .. } = self;
        let Some(followers) = evidence.after_one else {
            return probabilities.iter_mut().for_each(|p| *p = floored(*p));
        };
        let weight = (evidence.context.seen as f64 / CACHE_RAMP).min(MAX_CACHE_WEIGHT);
        let mix = |fixed: f64, adaptive: f64| floored((1.0 - weight) * fixed + weight * adaptive);
        let one_sum = Divisor::<FMA>::new(smooth(followers, probabilities, candidates, after_one));
        if let Some(followers) = evidence.after_two {
            let two_sum =
                Divisor::<FMA>::new(smooth(followers, probabilities, candidates, after_two));
            for (p, (one, two)) in
                probabilities.iter_mut().zip(after_one.iter().zip(after_two.iter()))
            {
                let (two, one) = (two_sum.divide(*two), one_sum.divide(*one));
                *p = mix(*p, AFTER_TWO_WEIGHT * two + AFTER_ONE_WEIGHT * one);
            }
        } else {
            for (p, one) in probabilities.iter_mut().zip(after_one.iter()) {
                *p = mix(*p, one_sum.divide(*one));
            }
        }
    }

    #[inline(always)]
    fn quantize<const FMA: bool>(&mut self) {
        let Self { probabilities, frequencies, .. } = self;
        probabilities.push(floored(1.0 - sum(probabilities)));
        let whole = Divisor::<FMA>::new(sum(probabilities));
        let scale = f64::from(TOTAL - probabilities.len() as u32);
        frequencies.resize(probabilities.len(), 0);
        for (frequency, p) in frequencies.iter_mut().zip(probabilities.iter()) {
            *frequency = truncated(whole.divide(*p) * scale) + 1;
        }
        // The largest frequency and, among equals, the first place, in one vectorised maximum.
        let (mut total, mut best) = (0, 0);
        for (place, &frequency) in frequencies.iter().enumerate() {
            total += frequency;
            best = best.max(frequency << 16 | (0xFFFF - place as u32));
        }
        frequencies[usize::from(!best as u16)] += TOTAL - total;
    }
}

#[inline(always)]
fn floored(probability: f64) -> f64 {
    if probability > FLOOR { probability } else { FLOOR }
}

/// A token's probability in `row` if it has one, and otherwise its share of the remaining mass.
#[inline(always)]
fn backed_off(row: Row<'_>, listed: f32, share: f64) -> f64 {
    if listed > 0.0 { listed.into() } else { share * f64::from(row.remaining) }
}

/// Add-one estimates from counts, backed by `base`. Gives their sum, by which they must be divided.
#[inline(always)]
fn smooth(
    followers: &Followers,
    base: &[f64],
    candidates: &Candidates<'_>,
    result: &mut Vec<f64>,
) -> f64 {
    let denominator = f64::from(followers.total) + followers.tokens.len() as f64 + 1.0;
    let factor = 1.0 / denominator;
    result.clear();
    result.extend(base.iter().map(|share| share * factor));
    let result = &mut result[..];
    for (place, &count) in candidates.places(&followers.tokens).zip(&followers.counts) {
        result[place] = (f64::from(count) + 1.0) / denominator;
    }
    sum(result)
}
