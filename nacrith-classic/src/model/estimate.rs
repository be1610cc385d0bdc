//! The candidates' frequencies.
//!
//! Each operation here is one that NumPy does, in its order: a change in the last bit of a
//! probability can change a frequency, and with it every byte that follows.

use super::Evidence;
use super::candidates::Candidates;
use super::followers::Followers;
use crate::table::Row;

/// The sum of the frequencies.
pub const TOTAL: u32 = 1 << 16;
const FLOOR: f64 = 1e-10;

/// Vectors over the candidates, kept from token to token for their memory.
#[derive(Default)]
pub struct Estimator {
    bigram: Vec<f64>,
    trigram: Vec<f64>,
    after_one: Vec<f64>,
    after_two: Vec<f64>,
    /// Ends with the rest symbol. They don't quite add up to 1.
    pub probabilities: Vec<f64>,
    /// Ends with the rest symbol. Each is at least 1.
    pub frequencies: Vec<u32>,
}

impl Estimator {
    /// Gathers the candidates and estimates them, with the best instructions that the CPU has.
    /// They give the same bits, since Rust neither fuses nor reorders floating-point operations.
    #[allow(unsafe_code)]
    pub(super) fn run(&mut self, candidates: &mut Candidates<'_>, evidence: &Evidence<'_>) {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt")
        {
            if is_x86_feature_detected!("avx512f") {
                // SAFETY: the CPU has the features that the function enables.
                return unsafe { self.run_avx512(candidates, evidence) };
            }
            // SAFETY: as above.
            return unsafe { self.run_avx2(candidates, evidence) };
        }
        self.run_anywhere(candidates, evidence);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f,bmi2,popcnt")]
    fn run_avx512(&mut self, candidates: &mut Candidates<'_>, evidence: &Evidence<'_>) {
        self.run_anywhere(candidates, evidence);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi2,popcnt")]
    fn run_avx2(&mut self, candidates: &mut Candidates<'_>, evidence: &Evidence<'_>) {
        self.run_anywhere(candidates, evidence);
    }

    #[inline(always)]
    fn run_anywhere(&mut self, candidates: &mut Candidates<'_>, evidence: &Evidence<'_>) {
        candidates.gather(evidence);
        self.interpolate(candidates, evidence);
        self.adapt(candidates, evidence);
        self.quantize();
    }

    /// The table's estimate.
    #[inline(always)]
    fn interpolate(&mut self, candidates: &Candidates<'_>, evidence: &Evidence<'_>) {
        let Self { bigram, trigram, probabilities, .. } = self;
        let unigrams = &candidates.unigrams[..];
        let [in_bigram, in_trigram, _] = &candidates.places;
        probabilities.resize(unigrams.len(), 0.0);
        let pairs = probabilities.iter_mut().zip(unigrams);
        match (evidence.bigram, evidence.trigram) {
            (Some(shorter), Some(longer)) => {
                overlay(shorter, unigrams, in_bigram, bigram);
                overlay(longer, bigram, in_trigram, trigram);
                for ((p, u), (b, t)) in pairs.zip(bigram.iter().zip(trigram.iter())) {
                    *p = 0.70 * t + 0.25 * b + 0.05 * u;
                }
            }
            (Some(row), None) | (None, Some(row)) => {
                let (places, of_row, of_unigram) = if evidence.bigram.is_some() {
                    (in_bigram, 0.80, 0.20)
                } else {
                    (in_trigram, 0.70 + 0.25, 0.05)
                };
                overlay(row, unigrams, places, bigram);
                for ((p, u), r) in pairs.zip(bigram.iter()) {
                    *p = of_row * r + of_unigram * u;
                }
            }
            (None, None) => probabilities.copy_from_slice(unigrams),
        }
    }

    /// Mixes in the chunk's own counts, and applies the floor.
    #[inline(always)]
    fn adapt(&mut self, candidates: &Candidates<'_>, evidence: &Evidence<'_>) {
        let Self { after_one, after_two, probabilities, .. } = self;
        let Some(followers) = evidence.after_one else {
            return probabilities.iter_mut().for_each(|p| *p = floored(*p));
        };
        let weight = (evidence.seen as f64 / 800.0).min(0.35);
        let mix = |fixed: f64, adaptive: f64| floored((1.0 - weight) * fixed + weight * adaptive);
        let places = candidates.places[2].iter().map(|&place| place.into());
        let one_sum = smooth(followers, probabilities, places, after_one);
        if let Some(followers) = evidence.after_two {
            let places = followers.tokens.iter().map(|&token| candidates.place(token));
            let two_sum = smooth(followers, probabilities, places, after_two);
            for (p, (one, two)) in
                probabilities.iter_mut().zip(after_one.iter().zip(after_two.iter()))
            {
                *p = mix(*p, 0.6 * (two / two_sum) + 0.4 * (one / one_sum));
            }
        } else {
            for (p, one) in probabilities.iter_mut().zip(after_one.iter()) {
                *p = mix(*p, one / one_sum);
            }
        }
    }

    #[inline(always)]
    fn quantize(&mut self) {
        let Self { probabilities, frequencies, .. } = self;
        probabilities.push(floored(1.0 - sum(probabilities)));
        let (whole, scale) = (sum(probabilities), f64::from(TOTAL - probabilities.len() as u32));
        frequencies.resize(probabilities.len(), 0);
        for (frequency, p) in frequencies.iter_mut().zip(probabilities.iter()) {
            *frequency = truncated(p / whole * scale) + 1;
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

/// `value as u32` for a small value that is not negative. Unlike the cast, it is vectorised.
#[inline(always)]
fn truncated(value: f64) -> u32 {
    // Adding this leaves the nearest integer in the low bits.
    const SHIFT: f64 = (1_u64 << 52) as f64;
    let nearest = value + SHIFT;
    (nearest.to_bits() - u64::from(nearest - SHIFT > value)) as u32
}

#[inline(always)]
fn scale_into(values: &[f64], factor: f64, scaled: &mut Vec<f64>) {
    scaled.resize(values.len(), 0.0);
    for (scaled, value) in scaled.iter_mut().zip(values) {
        *scaled = value * factor;
    }
}

/// The row's probability where it has one, and elsewhere its remaining mass shared as in `base`.
#[inline(always)]
fn overlay(row: Row<'_>, base: &[f64], places: &[u16], result: &mut Vec<f64>) {
    scale_into(base, row.remaining.into(), result);
    let result = &mut result[..];
    for (&place, &probability) in places.iter().zip(row.probabilities) {
        result[usize::from(place)] = probability.into();
    }
}

/// Add-one estimates from counts, backed by `base`. Gives their sum, by which they must be divided.
#[inline(always)]
fn smooth(
    followers: &Followers,
    base: &[f64],
    places: impl Iterator<Item = usize>,
    result: &mut Vec<f64>,
) -> f64 {
    let denominator = f64::from(followers.total) + followers.tokens.len() as f64 + 1.0;
    scale_into(base, 1.0 / denominator, result);
    let result = &mut result[..];
    for (place, &count) in places.zip(&followers.counts) {
        result[place] = (f64::from(count) + 1.0) / denominator;
    }
    sum(result)
}

/// NumPy's pairwise sum.
pub fn sum(values: &[f64]) -> f64 {
    if values.len() > 128 {
        let (left, right) = values.split_at(values.len() / 16 * 8);
        return sum(left) + sum(right);
    }
    let (groups, leftover) = values.as_chunks::<8>();
    let [a, b, c, d, e, f, g, h] = lane_sums(groups);
    leftover.iter().fold(((a + b) + (c + d)) + ((e + f) + (g + h)), |sum, value| sum + value)
}

/// Apart from its caller, so that the compiler keeps the lanes in order and needs no shuffles.
#[inline(never)]
fn lane_sums(groups: &[[f64; 8]]) -> [f64; 8] {
    groups.iter().fold([0.0; 8], |sums, group| std::array::from_fn(|lane| sums[lane] + group[lane]))
}
