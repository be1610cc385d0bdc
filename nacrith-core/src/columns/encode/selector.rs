//! Looks for a register that says much about a column's tokens, and deals the tokens among streams by it.

use super::align::{align, sample};
use super::buckets::{BINS, Counts, STREAM, bins, cluster, spread, tally};
use super::cost::{BIT, BYTE, Cost, GRADE, stream_cost, weigh};
use super::plan::{Plan, Tokens};
use super::scene::Scene;
use crate::columns::coding::{Kind, Register, Selector};
use crate::columns::format::MAX_BUCKETS;

/// Tokens that cost less, or are fewer, are left alone.
const MIN_COST: Cost = 160 * BYTE;
const MIN_TOKENS: usize = 256;
/// The runs in a sample.
const RUNS: usize = 16;

/// The best selector for the scene's `kind` of token, and the streams that it makes. Each token comes
/// `counts` times.
pub fn choose(
    scene: &Scene<'_>,
    plans: &[Plan],
    kind: Register,
    counts: &[u32],
) -> Option<(Selector, Vec<Vec<u16>>)> {
    let (Tokens { tokens, times }, effort) = (plans[scene.column].tokens(kind), scene.effort);
    let toll = effort.toll * tokens.len() as Cost;
    let is_small = tokens.len() < MIN_TOKENS || stream_cost(counts) < MIN_COST + 4 * toll;
    if is_small || effort.selectors == 0 {
        return None;
    }
    let search = Search { scene, plans, kind, bins: bins(counts, kind == Register::Residual) };
    let (gain, mut selector) = search.best(tokens, times)?;
    if gain <= 4 * STREAM + toll {
        return None;
    }
    let values = search.register_at(selector.column, selector.register, times);
    let tallies = tally(&selector, &values, tokens, &search.bins);
    // A stream has about two thirds of the distinct tokens.
    let grades = GRADE * counts.iter().filter(|&&count| count > 0).count() as Cost * 2 / 3;
    selector.streams = cluster(tallies.clone(), grades, 6 * effort.selectors as u32);
    let homes: [usize; MAX_BUCKETS] = std::array::from_fn(|bucket| selector.stream(bucket).into());
    let mut sizes = vec![0; selector.stream_count()];
    for (&home, counts) in homes.iter().zip(&tallies) {
        sizes[home] += counts.iter().sum::<u32>() as usize;
    }
    let mut streams: Vec<Vec<u16>> = sizes.into_iter().map(Vec::with_capacity).collect();
    for (&value, &token) in values.iter().zip(tokens) {
        streams[homes[Selector::bucket(value, selector.low, selector.shift)]].push(token);
    }
    (streams.len() > 1).then_some((selector, streams))
}

/// About what a sample costs with a stream for each of its `buckets`.
fn cost(buckets: &[Counts]) -> Cost {
    let (mut totals, mut cells, mut used) = (0, 0, 0);
    for counts in buckets.iter().filter(|&counts| *counts != [0; BINS]) {
        totals += weigh(counts.iter().sum());
        cells += counts.iter().map(|&count| weigh(count)).sum::<Cost>();
        used += counts.iter().filter(|&&count| count > 0).count() as Cost;
    }
    // A sample flatters each count that it is fitted to by about a bit.
    totals.saturating_sub(cells) + used * BIT
}

struct Search<'a> {
    scene: &'a Scene<'a>,
    plans: &'a [Plan],
    kind: Register,
    bins: Vec<u8>,
}

impl Search<'_> {
    /// The selector that does best on a sample, and about what it gains on all of `tokens`.
    fn best(&self, tokens: &[u16], times: &[u32]) -> Option<(Cost, Selector)> {
        let (scene, effort) = (self.scene, self.scene.effort);
        let count = (tokens.len() / effort.sample_share).clamp(MIN_TOKENS, effort.sample / 4);
        let (some_tokens, some_times) = (sample(tokens, count, RUNS), sample(times, count, RUNS));
        let mut all = [0; BINS];
        some_tokens.iter().for_each(|&token| all[usize::from(self.bins[usize::from(token)])] += 1);
        let plain = cost(&[all]);
        let (mut least, mut best) = (plain - plain / 64, None);
        let mut columns = vec![scene.column];
        let context = &self.plans[scene.column].coding.context.columns;
        for &column in scene.neighbours.iter().take(effort.selectors).chain(context) {
            columns.extend((!columns.contains(&column)).then_some(column));
        }
        for column in columns {
            let holds_numbers = scene.columns[column].kind == Kind::Number;
            for register in Register::ALL.into_iter().filter(|&at| self.is_telling(column, at)) {
                let values = self.register_at(column, register, &some_times);
                let is_number = register == Register::Number && holds_numbers;
                let is_ordered = is_number || register == Register::Residual;
                let selector = spread(column, register, &values, is_ordered);
                let cost = cost(&tally(&selector, &values, &some_tokens, &self.bins));
                if cost < least {
                    (least, best) = (cost, Some(selector));
                }
            }
        }
        Some(((plain - least) * tokens.len() as Cost / some_tokens.len() as Cost, best?))
    }

    /// Whether a register changes often enough to be worth trying.
    fn is_telling(&self, column: usize, register: Register) -> bool {
        let values = &self.scene.columns[column];
        match register {
            Register::Number => values.is_telling(),
            _ => 4 * self.plans[column].tokens(register).tokens.len() >= values.times.len(),
        }
    }

    /// What a register holds when the tokens at `times` are read.
    fn register_at(&self, column: usize, register: Register, times: &[u32]) -> Vec<i64> {
        let source = self.plans[column].tokens(register);
        let tokens_at = |times: &[u32]| align(&source.times, &source.tokens, times, i64::from);
        if register == Register::Number {
            self.scene.columns[column].numbers_at(times)
        } else if column == self.scene.column && (register as u8) < self.kind as u8 {
            // A value's earlier tokens have been read by the time that its later ones are.
            tokens_at(&times.iter().map(|time| time + 1).collect::<Vec<_>>())
        } else {
            tokens_at(times)
        }
    }
}
