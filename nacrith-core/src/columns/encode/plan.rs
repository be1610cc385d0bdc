//! Chooses each column's coding, and turns its values into tokens.

use std::rc::Rc;

use super::align::align;
use super::cost::{BYTE, Cost, GRADE, count, entropy, histogram, log2, price};
use super::lookup::{best_contexts, ranks};
use super::prediction::{self, Spelling};
use super::scene::{Scene, slots};
use super::values::Distinct;
use crate::columns::bits::{BitWriter, classify, low_bits};
use crate::columns::format::{Coding, Context, Kind, Lookup, MAX_ENTRIES, Prediction};
use crate::columns::recent::RANKS;

/// One kind of token of one column, with the time of each.
#[derive(Default)]
pub struct Tokens {
    pub tokens: Vec<u16>,
    pub times: Rc<Vec<u32>>,
}

#[derive(Default)]
pub struct Plan {
    pub coding: Coding,
    pub choices: Tokens,
    pub index_bits: Vec<u8>,
    pub shapes: Tokens,
    pub residuals: Tokens,
    pub residual_bits: Vec<u8>,
    /// How many values it spells out.
    pub spelled: usize,
}

/// One way to code a column, and about what it costs.
#[derive(Default)]
struct Candidate {
    cost: Cost,
    lookup: Lookup,
    context: Context,
    /// Each value's rank, if there are lists.
    ranks: Vec<u8>,
    counts_back: bool,
    /// The rows that it spells out.
    spelled: Vec<u32>,
    prediction: Prediction,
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
            Kind::Number => Spelling::new(scene, &self.spelled, self.prediction.clone()),
            _ => Spelling::default(),
        }
    }

    /// Gives the tokens, their extra bits and their precision.
    fn choices(&self, distinct: &Distinct) -> (Vec<u16>, Vec<u8>, u32) {
        let mut tokens: Vec<u16> = match self.lookup {
            Lookup::Rank => self.ranks.iter().map(|&rank| 1 + u16::from(rank)).collect(),
            _ => vec![1 + RANKS as u16; distinct.indexes.len()],
        };
        self.spelled.iter().for_each(|&row| tokens[row as usize] = 0);
        let rows = positions(&tokens, |token| usize::from(token) > RANKS);
        let mut indexes: Vec<u64> =
            rows.iter().map(|&row| distinct.indexes[row as usize].into()).collect();
        if self.counts_back {
            let known = align(&distinct.firsts, &distinct.firsts, &rows, |first| {
                distinct.indexes[first as usize]
            });
            indexes
                .iter_mut()
                .zip(known)
                .for_each(|(index, newest)| *index = u64::from(newest) - *index);
        }
        let first_class = if self.lookup == Lookup::Rank { 1 + RANKS as u32 } else { 1 };
        let (mut bits, precision) =
            (BitWriter::default(), price::<0>(&indexes, indexes.len()).precision);
        for (&row, &index) in rows.iter().zip(&indexes) {
            let (class, extra) = classify(index, precision);
            bits.write(low_bits(index, extra), extra);
            tokens[row as usize] = (first_class + class) as u16;
        }
        (tokens, bits.finish(), precision)
    }
}

/// Where the items are that `is_wanted` picks.
fn positions<T: Copy>(items: &[T], is_wanted: impl Fn(T) -> bool) -> Vec<u32> {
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

impl Plan {
    pub fn new(scene: &Scene<'_>) -> Self {
        let values = scene.values();
        let len = values.times.len();
        let mut best = Candidate { cost: Cost::MAX, ..Candidate::default() };
        if values.kind == Kind::Number {
            best = Candidate::spelling(scene, (0..len as u32).collect());
        }
        let is_worth_looking = |distinct: &&Distinct| {
            values.kind != Kind::Number || 16 * distinct.firsts.len() < 15 * len
        };
        let distinct = values.distinct.as_ref().filter(is_worth_looking);
        if let Some(distinct) = distinct {
            best = look_up(scene, distinct, best);
        }
        let mut spelling = best.spell(scene);
        // The samples may have missed something, so a bad surprise reopens the choice.
        if let Some(distinct) = distinct.filter(|_| spelling.price.cost / 2 > best.cost + 16 * BYTE)
        {
            best = look_up(
                scene,
                distinct,
                Candidate { cost: best.cost + spelling.price.cost, ..best },
            );
            spelling = best.spell(scene);
        }
        Self::write(scene, best, spelling)
    }

    fn write(scene: &Scene<'_>, candidate: Candidate, spelling: Spelling) -> Self {
        let (values, rows) = (scene.values(), &candidate.spelled);
        let (mut plan, mut index_precision) = (Self { spelled: rows.len(), ..Self::default() }, 0);
        if let Some(distinct) =
            values.distinct.as_ref().filter(|_| candidate.lookup != Lookup::None)
        {
            (plan.choices.tokens, plan.index_bits, index_precision) = candidate.choices(distinct);
            plan.choices.times = values.times.clone();
        }
        if values.parsed.has_digits.len() > 1 {
            plan.shapes = Tokens {
                tokens: values.gather(&values.parsed.shapes, rows),
                times: values.times_of(rows),
            };
        }
        let mut bits = BitWriter::default();
        let tokens = spelling.residuals.iter().map(|&residual| {
            let (class, extra) = classify(residual / 2, spelling.price.precision);
            bits.write(low_bits(residual / 2, extra), extra);
            2 * class as u16 + (residual % 2) as u16
        });
        plan.residuals = Tokens { tokens: tokens.collect(), times: spelling.times };
        plan.residual_bits = bits.finish();
        plan.coding = Coding {
            kind: values.kind,
            lookup: candidate.lookup,
            counts_back: candidate.counts_back,
            index_precision,
            context: candidate.context,
            prediction: spelling.prediction,
            residual_precision: spelling.price.precision,
            sources: values.sources.clone(),
        };
        plan
    }
}
