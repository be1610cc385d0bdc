//! Chooses the context in which a column's values are best predicted by those that came before.

use super::align::sample;
use super::cost::{BYTE, Cost, entropy, log2};
use super::scene::{Aligned, Scene, slots};
use super::values::Distinct;
use crate::columns::coding::Context;
use crate::columns::recent::{RANKS, Recent};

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
/// isn't in its list costs its index, which comes `counts` times, or `spelled` if that is less.
pub fn best_contexts(
    scene: &Scene<'_>,
    distinct: &Distinct,
    counts: &[u32],
    spelled: Cost,
) -> Vec<(Cost, Context)> {
    const RUNS: usize = 2;
    let (values, effort) = (scene.values(), scene.effort);
    let len = distinct.indexes.len();
    let count = (len / effort.sample_share).clamp(256, effort.sample);
    let (indexes, times) =
        (sample(&distinct.indexes, count, RUNS), sample(&values.times, count, RUNS));
    let miss = |(&index, &time): (&u16, &u32)| {
        let is_new = values.times[distinct.firsts[usize::from(index)] as usize] == time;
        let cost = log2(len as u32) - log2(counts[usize::from(index)]);
        if is_new { 0 } else { cost.min(spelled) }
    };
    let misses: Vec<Cost> = indexes.iter().zip(&times).map(miss).collect();
    let aligned = Aligned::new(scene, &times);
    let aligned = |column: usize| aligned.get(column);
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
        (cost + context.columns.len() as Cost * (cost / 128 + BYTE) + scene.toll(&context), context)
    };
    let mut found = vec![judge(Vec::new())];
    let is_worth_more = |found: &[(Cost, Context)]| {
        found[0].0 > 16 * BYTE + len as Cost * (BYTE / 512 + 2 * effort.toll)
    };
    if is_worth_more(&found) {
        let columns =
            [scene.column].into_iter().chain(scene.neighbours_worth(found[0].0).iter().copied());
        let repeats = |column: &usize| {
            (2..=scene.columns[*column].times.len() * 3 / 4)
                .contains(&scene.columns[*column].variety())
        };
        found.extend(columns.filter(repeats).map(|column| judge(vec![column])));
        found.sort_by_key(|(cost, _)| *cost);
    }
    if is_worth_more(&found)
        && let Some(&best) = found.iter().find_map(|(_, context)| context.columns.first())
    {
        // A column that does badly alone seldom helps another.
        let others = found.iter().filter_map(|(_, context)| context.columns.first()).skip(1);
        let pairs: Vec<_> =
            others.take(effort.pairs).map(|&column| judge(vec![best, column])).collect();
        found.extend(pairs);
        found.sort_by_key(|(cost, _)| *cost);
    }
    found.truncate(effort.finalists);
    found
}
