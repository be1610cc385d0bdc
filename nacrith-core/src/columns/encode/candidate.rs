//! Chooses among the ways to code a column: spelling out every value, or finding repeats by index or rank.

use super::cost::{BYTE, Cost, GRADE, count, entropy, histogram, log2, price};
use super::lookup::{best_contexts, ranks};
use super::prediction;
use super::scene::{Scene, slots};
use super::spelling::Spelling;
use super::values::Distinct;
use crate::columns::coding::{Context, Kind, Lookup, Prediction};
use crate::columns::format::MAX_ENTRIES;
use crate::columns::recent::RANKS;

/// One way to code a column, and about what it costs.
#[derive(Default)]
pub struct Candidate {
    pub cost: Cost,
    pub lookup: Lookup,
    pub context: Context,
    /// Each value's rank, if there are lists.
    pub ranks: Vec<u8>,
    pub counts_back: bool,
    /// The rows that it spells out.
    pub spelled: Vec<u32>,
    pub prediction: Prediction,
}

impl Candidate {
    /// Spells out `rows`, and finds any others by their ranks.
    fn spelling(scene: &Scene<'_>, rows: Vec<u32>) -> Self {
        if scene.values().kind != Kind::Number {
            return Self { spelled: rows, ..Self::default() };
        }
        let (prediction, cost) = prediction::choose(scene, &rows);
        Self {
            cost: cost + scene.effort.toll * rows.len() as Cost,
            spelled: rows,
            prediction,
            ..Self::default()
        }
    }

    fn spell(&self, scene: &Scene<'_>) -> Spelling {
        match scene.values().kind {
            Kind::Number => {
                Spelling::new(scene, &self.spelled, self.spelled.len(), self.prediction.clone())
            }
            _ => Spelling::default(),
        }
    }
}

/// Where the items are that `is_wanted` picks.
pub fn positions<T: Copy>(items: &[T], is_wanted: impl Fn(T) -> bool) -> Vec<u32> {
    let (mut found, mut len) =
        (vec![0; items.iter().filter(|&&item| is_wanted(item)).count() + 1], 0);
    for (at, &item) in items.iter().enumerate() {
        found[len] = at as u32;
        len += usize::from(is_wanted(item));
    }
    found.truncate(len);
    found
}

/// About what the indexes of `rows` cost, and whether they should count back. Each comes `counts` times.
fn index_cost(distinct: &Distinct, counts: &[u32], rows: &[u32]) -> (Cost, bool) {
    const SAMPLE: usize = 512;
    let (mut fresh, mut by_count, mut forward, mut back) = (0, 0, Vec::new(), Vec::new());
    let repeats = (distinct.indexes.len() - counts.len()) as u32;
    for &row in rows.iter().step_by(rows.len() / SAMPLE + 1) {
        let (index, known) = (
            usize::from(distinct.indexes[row as usize]),
            distinct.firsts.partition_point(|&first| first < row),
        );
        if index == known {
            fresh += 1;
            continue;
        }
        // Leaving this row out of its own count keeps rare values from looking cheap.
        by_count += log2(2 * repeats) - log2(2 * counts[index] - 3);
        forward.push(index as u64);
        back.push((known - 1 - index) as u64);
    }
    let whole = |cost: Cost| cost * rows.len() as Cost / (fresh + back.len() as Cost);
    let [forward, back] =
        [&forward, &back].map(|indexes| price::<0>(indexes, rows.len() - counts.len()).cost);
    let forward = forward.min(whole(by_count) + GRADE * counts.len() as Cost);
    let news = entropy([counts.len() as u32, (rows.len() - counts.len()) as u32]);
    (news + forward.min(back), back < forward)
}

/// The cheapest way to code a column that repeats its values, if any beats `best`.
fn look_up(scene: &Scene<'_>, distinct: &Distinct, mut best: Candidate) -> Candidate {
    let (values, len, counts) =
        (scene.values(), distinct.indexes.len(), histogram(&distinct.indexes));
    let mut indexed =
        Candidate { lookup: Lookup::Index, ..Candidate::spelling(scene, distinct.firsts.clone()) };
    let (firsts, each_spelled) = (indexed.cost, best.cost / len as Cost);
    let (cost, counts_back) = index_cost(distinct, &counts, &(0..len as u32).collect::<Vec<_>>());
    (indexed.cost, indexed.counts_back) = (firsts + cost, counts_back);
    for (estimate, context) in best_contexts(scene, distinct, &counts, each_spelled) {
        if estimate - estimate / 8 + firsts > indexed.cost.min(best.cost) {
            continue;
        }
        let slots = slots(&context, len, |column| scene.columns[column].numbers_at(&values.times));
        let mut ranks = ranks(&distinct.indexes, &slots, context.bits);
        // The lists start out full of index 0, before it exists.
        ranks[0] = RANKS as u8;
        let missed = positions(&ranks, |rank| usize::from(rank) == RANKS);
        let hits = entropy(count(&ranks, RANKS + 1, usize::from)) + scene.toll(&context) + 4 * BYTE;
        let (cost, counts_back) = index_cost(distinct, &counts, &missed);
        if values.kind == Kind::Number
            && (distinct.firsts.len() + 1..MAX_ENTRIES).contains(&missed.len())
        {
            let respelled = Candidate::spelling(scene, missed);
            if hits + respelled.cost < best.cost {
                best = Candidate {
                    cost: hits + respelled.cost,
                    lookup: Lookup::Rank,
                    context: context.clone(),
                    ranks: ranks.clone(),
                    ..respelled
                };
            }
        }
        if firsts + hits + cost < indexed.cost {
            indexed = Candidate {
                cost: firsts + hits + cost,
                lookup: Lookup::Rank,
                context,
                ranks,
                counts_back,
                ..indexed
            };
        }
    }
    if indexed.cost < best.cost { indexed } else { best }
}

/// The cheapest way to code the scene's column, and the residuals of the numbers that it spells out.
pub fn choose(scene: &Scene<'_>) -> (Candidate, Spelling) {
    let values = scene.values();
    let len = values.times.len();
    let mut best = Candidate { cost: Cost::MAX, ..Candidate::default() };
    if values.kind == Kind::Number {
        best = Candidate::spelling(scene, (0..len as u32).collect());
    }
    let is_worth_looking =
        |distinct: &&Distinct| values.kind != Kind::Number || 16 * distinct.firsts.len() < 15 * len;
    let distinct = values.distinct.as_ref().filter(is_worth_looking);
    if let Some(distinct) = distinct {
        best = look_up(scene, distinct, best);
    }
    let mut spelling = best.spell(scene);
    // The samples may have missed something, so a bad surprise reopens the choice.
    if let Some(distinct) = distinct.filter(|_| spelling.price.cost / 2 > best.cost + 16 * BYTE) {
        best =
            look_up(scene, distinct, Candidate { cost: best.cost + spelling.price.cost, ..best });
        spelling = best.spell(scene);
    }
    (best, spelling)
}
