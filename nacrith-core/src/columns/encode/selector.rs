//! Looks for a register that says much about a column's tokens, and deals the tokens among streams by it.

use super::align::{align, sample};
use super::cost::{BIT, BYTE, Cost, GRADE, entropy, stream_cost, weigh};
use super::plan::{Plan, Tokens};
use super::scene::Scene;
use crate::columns::format::{Kind, MAX_BUCKETS, MAX_STREAMS, Register, Selector};

/// Tokens are judged in this many bins, by a register in this many buckets.
const BINS: usize = 16;
const BUCKETS: usize = MAX_BUCKETS;
/// About what a stream's description and its first states cost.
const STREAM: Cost = 10 * BYTE;
/// Fewer tokens are not worth a stream.
const MIN_BUCKET: u32 = 32;
/// Tokens that cost less are left alone.
const MIN_COST: Cost = 160 * BYTE;

type Counts = [u32; BINS];

impl Plan {
    pub fn tokens(&self, register: Register) -> &Tokens {
        match register {
            Register::Shape => &self.shapes,
            Register::Residual => &self.residuals,
            _ => &self.choices,
        }
    }
}

/// Each token's bin. Common tokens get their own, and the others share with those near them.
fn bins(counts: &[u32], is_signed: bool) -> Vec<u8> {
    let (mut bins, mut left) = (vec![0; counts.len()], counts.iter().sum::<u32>());
    let (mut bin, mut filled, mut tokens_left) =
        (0, 0, counts.iter().filter(|&&count| count > 0).count());
    // Negative residuals come first, from the largest down.
    let stride = 1 + usize::from(is_signed);
    let negative = (1..counts.len()).step_by(2).rev().filter(|_| is_signed);
    for token in
        negative.chain((0..counts.len()).step_by(stride)).filter(|&token| counts[token] > 0)
    {
        let share = left / (BINS - bin) as u32;
        if filled > 0
            && bin + 1 < BINS
            && (filled + counts[token] / 2 > share || tokens_left < BINS - bin)
        {
            (bin, left, filled) = (bin + 1, left - filled, 0);
        }
        (bins[token], filled, tokens_left) = (bin as u8, filled + counts[token], tokens_left - 1);
    }
    bins
}

/// A selector with a stream for each bucket, whose buckets cover nearly all of `values`.
fn spread(column: usize, register: Register, values: &[i64], is_ordered: bool) -> Selector {
    let mut probes: Vec<i64> = values.iter().copied().step_by(values.len() / 32 + 1).collect();
    probes.sort_unstable();
    let (low, high) = (probes[1], probes[probes.len() - 2]);
    let is_small = low >= 0 && high < BUCKETS as i64;
    let shift = ((high - low) as u64 / BUCKETS as u64).checked_ilog2().map_or(0, |bits| bits + 1);
    let (low, shift) = if is_ordered && !is_small { (low, shift) } else { (0, 0) };
    Selector { column, register, low, shift, streams: vec![0; BUCKETS] }
}

fn tally(selector: &Selector, values: &[i64], tokens: &[u16], bins: &[u8]) -> Vec<Counts> {
    let mut counts = vec![[0; BINS]; BUCKETS];
    for (&value, &token) in values.iter().zip(tokens) {
        counts[Selector::bucket(value, selector.low, selector.shift)]
            [usize::from(bins[usize::from(token)]) % BINS] += 1;
    }
    counts
}

/// Merges buckets, the most alike first, until no stream costs more to describe than it gains. A bucket
/// is small if it holds less than one in `share` of the tokens.
fn cluster(mut counts: Vec<Counts>, grades: Cost, share: u32) -> Vec<u8> {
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
    for bucket in 0..BUCKETS {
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
    let (mut gains, mut stale) = (vec![[0_i64; BUCKETS]; BUCKETS], None);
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

/// The best selector for the scene's `kind` of token, and the streams that it makes.
pub fn choose(
    scene: &Scene<'_>,
    plans: &[Plan],
    kind: Register,
    counts: &[u32],
) -> Option<(Selector, Vec<Vec<u16>>)> {
    let Tokens { tokens, times } = plans[scene.column].tokens(kind);
    let toll = scene.effort.toll * tokens.len() as Cost;
    if stream_cost(counts) < MIN_COST + 4 * toll
        || tokens.len() < 256
        || scene.effort.selectors == 0
    {
        return None;
    }
    let values_at = |column: usize, register: Register, times: &[u32]| {
        let source = plans[column].tokens(register);
        if register == Register::Number {
            scene.columns[column].numbers_at(times)
        } else if column == scene.column && (register as u8) < kind as u8 {
            // A value's earlier tokens have been read by the time that its later ones are.
            align(
                &source.times,
                &source.tokens,
                &times.iter().map(|time| time + 1).collect::<Vec<_>>(),
                i64::from,
            )
        } else {
            align(&source.times, &source.tokens, times, i64::from)
        }
    };
    let bins = bins(counts, kind == Register::Residual);
    let count = (tokens.len() / scene.effort.sample_share).clamp(256, scene.effort.sample / 4);
    let (some_tokens, some_times) = (sample(tokens, count, 16), sample(times, count, 16));
    let judge = |counts: &[Counts]| {
        let (mut totals, mut cells, mut used) = (0, 0, 0);
        for row in counts.iter().filter(|&row| *row != [0; BINS]) {
            totals += weigh(row.iter().sum());
            cells += row.iter().map(|&count| weigh(count)).sum::<Cost>();
            used += row.iter().filter(|&&count| count > 0).count() as Cost;
        }
        // A sample flatters each count that it is fitted to by about a bit.
        totals.saturating_sub(cells) + used * BIT
    };
    let plain =
        judge(&[super::cost::count(&some_tokens, BINS, |token| bins[usize::from(token)].into())
            .try_into()
            .ok()?]);
    let mut best = (plain - plain / 64, None);
    let neighbours = &scene.neighbours[..scene.neighbours.len().min(scene.effort.selectors)];
    let context = plans[scene.column]
        .coding
        .context
        .columns
        .iter()
        .filter(|&column| *column != scene.column && !neighbours.contains(column));
    for &column in [scene.column].iter().chain(neighbours).chain(context) {
        for register in Register::ALL {
            let is_telling = match register {
                Register::Number => scene.columns[column].is_telling(),
                _ => {
                    4 * plans[column].tokens(register).tokens.len()
                        >= scene.columns[column].times.len()
                }
            };
            if !is_telling {
                continue;
            }
            let values = values_at(column, register, &some_times);
            let is_ordered = register == Register::Residual
                || (register == Register::Number && scene.columns[column].kind == Kind::Number);
            let selector = spread(column, register, &values, is_ordered);
            let cost = judge(&tally(&selector, &values, &some_tokens, &bins));
            if cost < best.0 {
                best = (cost, Some(selector));
            }
        }
    }
    let mut selector = best.1.filter(|_| {
        (plain - best.0) * tokens.len() as Cost / some_tokens.len() as Cost > 4 * STREAM + toll
    })?;
    let values = values_at(selector.column, selector.register, times);
    let tallies = tally(&selector, &values, tokens, &bins);
    let sizes: Vec<u32> = tallies.iter().map(|counts| counts.iter().sum()).collect();
    selector.streams = cluster(
        tallies,
        GRADE * counts.iter().filter(|&&count| count > 0).count() as Cost * 2 / 3,
        6 * scene.effort.selectors as u32,
    );
    let size = |stream| {
        (0..BUCKETS)
            .filter(|&bucket| selector.streams[bucket.min(selector.streams.len() - 1)] == stream)
            .map(|bucket| sizes[bucket] as usize)
            .sum()
    };
    let mut streams: Vec<Vec<u16>> =
        (0..selector.stream_count()).map(|stream| Vec::with_capacity(size(stream as u8))).collect();
    let homes: [u8; BUCKETS] = std::array::from_fn(|bucket| selector.stream(bucket));
    for (&value, &token) in values.iter().zip(tokens) {
        streams[usize::from(homes[Selector::bucket(value, selector.low, selector.shift)])]
            .push(token);
    }
    (streams.len() > 1).then_some((selector, streams))
}
