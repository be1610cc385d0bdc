//! Counts tokens by a selector's buckets, and merges the buckets into streams.

use super::cost::{BYTE, Cost, GRADE, entropy};
use crate::columns::coding::{Register, Selector};
use crate::columns::format::{MAX_BUCKETS, MAX_STREAMS};

/// Tokens are counted in this many bins.
pub const BINS: usize = 16;
/// About what a stream's description and its first states cost.
pub const STREAM: Cost = 10 * BYTE;
/// Fewer tokens are not worth a stream.
const MIN_BUCKET: u32 = 32;

pub type Counts = [u32; BINS];

/// Each token's bin. Common tokens get their own, and the others share with those near them.
pub fn bins(counts: &[u32], is_signed: bool) -> Vec<u8> {
    let (mut bins, mut left) = (vec![0; counts.len()], counts.iter().sum::<u32>());
    let (mut bin, mut filled, mut tokens_left) =
        (0, 0, counts.iter().filter(|&&count| count > 0).count());
    // Negative residuals come first, from the largest down.
    let stride = 1 + usize::from(is_signed);
    let negative = (1..counts.len()).step_by(2).rev().filter(|_| is_signed);
    let tokens = negative.chain((0..counts.len()).step_by(stride));
    for token in tokens.filter(|&token| counts[token] > 0) {
        let is_full = filled + counts[token] / 2 > left / (BINS - bin) as u32;
        if filled > 0 && bin + 1 < BINS && (is_full || tokens_left < BINS - bin) {
            (bin, left, filled) = (bin + 1, left - filled, 0);
        }
        (bins[token], filled, tokens_left) = (bin as u8, filled + counts[token], tokens_left - 1);
    }
    bins
}

/// A selector with a stream for each bucket, whose buckets cover nearly all of `values`.
pub fn spread(column: usize, register: Register, values: &[i64], is_ordered: bool) -> Selector {
    let mut probes: Vec<i64> = values.iter().copied().step_by(values.len() / 32 + 1).collect();
    probes.sort_unstable();
    let (low, high) = (probes[1], probes[probes.len() - 2]);
    let is_small = low >= 0 && high < MAX_BUCKETS as i64;
    let shift =
        ((high - low) as u64 / MAX_BUCKETS as u64).checked_ilog2().map_or(0, |bits| bits + 1);
    let (low, shift) = if is_ordered && !is_small { (low, shift) } else { (0, 0) };
    Selector { column, register, low, shift, streams: vec![0; MAX_BUCKETS] }
}

/// How many tokens of each bin fall in each bucket, when the register holds `values`.
pub fn tally(selector: &Selector, values: &[i64], tokens: &[u16], bins: &[u8]) -> Vec<Counts> {
    let mut counts = vec![[0; BINS]; MAX_BUCKETS];
    for (&value, &token) in values.iter().zip(tokens) {
        let bucket = Selector::bucket(value, selector.low, selector.shift);
        counts[bucket][usize::from(bins[usize::from(token)]) % BINS] += 1;
    }
    counts
}

/// Merges buckets, the most alike first, until no stream costs more to describe than it gains. A bucket
/// is small if it holds less than one in `share` of the tokens.
pub fn cluster(mut counts: Vec<Counts>, grades: Cost, share: u32) -> Vec<u8> {
    let cost = |counts: &Counts| {
        entropy(*counts) + STREAM + grades.min(GRADE * Cost::from(counts.iter().sum::<u32>()) / 2)
    };
    let joined = |one: &Counts, other: &Counts| -> Counts {
        std::array::from_fn(|bin| one[bin] + other[bin])
    };
    // Small buckets first join the small ones before them, which leaves fewer pairs to compare.
    let size = |counts: &Counts| counts.iter().sum::<u32>();
    let least = (counts.iter().map(size).sum::<u32>() / share).max(MIN_BUCKET);
    let (mut live, mut homes, mut open) = (Vec::new(), Vec::new(), None);
    for bucket in 0..MAX_BUCKETS {
        let is_small = size(&counts[bucket]) < least;
        match open.filter(|&open| is_small && size(&counts[open]) < least) {
            Some(open) => counts[open] = joined(&counts[open], &counts[bucket]),
            None => {
                live.push(bucket);
                open = if is_small { Some(bucket) } else { open };
            }
        }
        homes.push(open.filter(|_| is_small).unwrap_or(bucket));
    }
    let mut costs: Vec<Cost> = counts.iter().map(cost).collect();
    let (mut gains, mut stale) = (vec![[0_i64; MAX_BUCKETS]; MAX_BUCKETS], None);
    loop {
        let mut best = (i64::MIN, 0, 0);
        for (place, &one) in live.iter().enumerate() {
            for &other in &live[place + 1..] {
                if stale.is_none_or(|stale| stale == one || stale == other) {
                    gains[one][other] = (costs[one] + costs[other]) as i64
                        - cost(&joined(&counts[one], &counts[other])) as i64;
                }
                best = best.max((gains[one][other], one, other));
            }
        }
        let (gain, one, other) = best;
        if gain <= 0 && live.len() <= MAX_STREAMS {
            break;
        }
        counts[one] = joined(&counts[one], &counts[other]);
        (costs[one], stale) = (cost(&counts[one]), Some(one));
        live.retain(|&bucket| bucket != other);
        homes.iter_mut().filter(|home| **home == other).for_each(|home| *home = one);
    }
    while homes.len() > 1 && homes[homes.len() - 2] == homes[homes.len() - 1] {
        homes.pop();
    }
    homes.iter().map(|home| live.partition_point(|bucket| bucket < home) as u8).collect()
}
