//! Chooses the context in which a column's values are best predicted by those that came before.

use super::align::sample;
use super::cost::{BYTE, Cost, entropy, histogram, log2};
use super::effort::Effort;
use super::values::{Distinct, Values};
use crate::columns::format::{Context, MAX_ENTRIES};
use crate::columns::recent::{RANKS, Recent};

/// A column, and what it may be predicted from.
pub struct Scene<'a> {
    pub columns: &'a [Values],
    pub column: usize,
    pub neighbours: &'a [usize],
    /// The most slots that a context may have.
    pub max_slots: usize,
    pub effort: &'a Effort,
}

impl Scene<'_> {
    pub fn values(&self) -> &Values {
        &self.columns[self.column]
    }

    /// A context with room for what `columns` may hold.
    pub fn context(&self, columns: Vec<usize>) -> Context {
        let variety = columns
            .iter()
            .map(|&column| 4 * self.columns[column].variety() as u64)
            .product::<u64>();
        let slots = variety.min(self.max_slots.min(MAX_ENTRIES) as u64);
        Context { columns, bits: slots.max(1).ilog2() }
    }
}

/// The slot at each of `len` times, at which `aligned` gives a column's numbers.
pub fn slots<A: AsRef<[i64]>>(
    context: &Context,
    len: usize,
    aligned: impl Fn(usize) -> A,
) -> Vec<u16> {
    let slot = |first: i64, second: i64| Context::slot([first, second], context.bits) as u16;
    match context.columns[..] {
        [] => vec![0; len],
        [only] => aligned(only).as_ref().iter().map(|&number| slot(number, 0)).collect(),
        [first, second, ..] => aligned(first)
            .as_ref()
            .iter()
            .zip(aligned(second).as_ref())
            .map(|(&first, &second)| slot(first, second))
            .collect(),
    }
}

/// Each index's rank in its slot's list, or [`RANKS`] if it isn't there.
pub fn ranks(indexes: &[u16], slots: &[u16], bits: u32) -> Vec<u8> {
    let mut lists = vec![Recent::default(); 1 << bits];
    let ranks = indexes.iter().zip(slots).map(|(&index, &slot)| {
        let list = &mut lists[usize::from(slot)];
        let rank = list.rank(index);
        list.promote(rank, index);
        rank as u8
    });
    ranks.collect()
}

/// The contexts that do best on a sample, with about what the column would cost in each. A value that
/// isn't in its list costs its index, or `spelled` if that is less.
pub fn best_contexts(
    scene: &Scene<'_>,
    distinct: &Distinct,
    spelled: Cost,
) -> Vec<(Cost, Context)> {
    const RUNS: usize = 2;
    let (values, effort) = (scene.values(), scene.effort);
    let len = distinct.indexes.len();
    let count = (len / effort.sample_share).clamp(256, effort.sample);
    let (indexes, times) =
        (sample(&distinct.indexes, count, RUNS), sample(&values.times, count, RUNS));
    let counts = histogram(&distinct.indexes);
    let miss = |(&index, &time): (&u16, &u32)| {
        let is_new = values.times[distinct.firsts[usize::from(index)] as usize] == time;
        let cost = log2(len as u32) - log2(counts[usize::from(index)]);
        if is_new { 0 } else { cost.min(spelled) }
    };
    let misses: Vec<Cost> = indexes.iter().zip(&times).map(miss).collect();
    let columns = || {
        [scene.column].into_iter().chain(scene.neighbours.iter().copied()).filter(|&column| {
            2 * scene.columns[column].variety() <= scene.columns[column].times.len()
        })
    };
    let aligned: Vec<Vec<i64>> =
        columns().map(|column| scene.columns[column].numbers_at(&times)).collect();
    let aligned = |column: usize| {
        &aligned[columns().position(|other| other == column).expect("it is a neighbour")]
    };
    // The lists start empty, so the start of a sample only fills them.
    let warm_up = if len > count { indexes.len() / 4 } else { 0 };
    let judge = |columns: Vec<usize>| {
        let context = scene.context(columns);
        let small =
            Context { bits: context.bits.min(indexes.len().ilog2() + 1), ..context.clone() };
        let ranks = ranks(&indexes, &slots(&small, indexes.len(), aligned), small.bits);
        let missed = ranks
            .iter()
            .zip(&misses)
            .skip(warm_up)
            .map(|(&rank, &miss)| if usize::from(rank) == RANKS { miss } else { 0 });
        let cost = missed.sum::<Cost>()
            + entropy(super::cost::count(&ranks[warm_up..], RANKS + 1, usize::from));
        let cost = cost * len as Cost / (indexes.len() - warm_up) as Cost;
        (cost + context.columns.len() as Cost * (cost / 128 + BYTE), context)
    };
    let mut found = vec![judge(Vec::new())];
    let is_worth_more =
        |found: &[(Cost, Context)]| found[0].0 > 16 * BYTE + len as Cost * BYTE / 512;
    if is_worth_more(&found) {
        found.extend(columns().map(|column| judge(vec![column])));
        found.sort_by_key(|(cost, _)| *cost);
    }
    if is_worth_more(&found)
        && let Some(&best) = found.iter().find_map(|(_, context)| context.columns.first())
    {
        found.extend(
            columns().filter(|&column| column != best).map(|column| judge(vec![best, column])),
        );
        found.sort_by_key(|(cost, _)| *cost);
    }
    found.truncate(effort.finalists);
    found
}
