//! Chooses each column's coding, and turns its values into tokens.

use super::cost::{Cost, Price, count, entropy, price};
use super::lookup::{Scene, best_contexts, ranks, slots};
use super::prediction::{self, Spelling};
use super::values::Distinct;
use crate::columns::bits::{BitWriter, classify, low_bits};
use crate::columns::format::{Coding, Context, Kind, Lookup, MAX_ENTRIES};
use crate::columns::recent::RANKS;

/// One kind of token of one column, with the time of each.
#[derive(Default)]
pub struct Tokens {
    pub tokens: Vec<u16>,
    pub times: Vec<u32>,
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

/// How a column finds its values again.
#[derive(Default)]
struct Choices {
    lookup: Lookup,
    context: Context,
    ranks: Vec<u8>,
    /// Whether a value that isn't in its list is spelled out again, and gets no index.
    respells: bool,
    counts_back: bool,
    price: Price,
    cost: Cost,
}

impl Choices {
    /// Without ranks, every value is found by its index.
    fn new(distinct: &Distinct, context: Context, ranks: Vec<u8>) -> Self {
        let lookup = if ranks.is_empty() { Lookup::Index } else { Lookup::Rank };
        let missed = if ranks.is_empty() {
            distinct.indexes.len()
        } else {
            ranks.iter().filter(|&&rank| usize::from(rank) == RANKS).count()
        };
        let (mut forward, mut back) = (vec![0; missed + 1], vec![0; missed + 1]);
        let (mut known, mut indexed) = (0, 0);
        for (row, &index) in distinct.indexes.iter().enumerate() {
            let (index, is_missed) =
                (u64::from(index), ranks.get(row).is_none_or(|&rank| usize::from(rank) == RANKS));
            (forward[indexed], back[indexed]) = (index, u64::wrapping_sub(known, index + 1));
            indexed += usize::from(is_missed & (index < known));
            known += u64::from(index == known);
        }
        let [forward, back] = [&forward, &back].map(|indexes| price::<0>(&indexes[..indexed]));
        let counts_back = back.cost < forward.cost;
        let price = if counts_back { back } else { forward };
        let hits = count(&ranks, RANKS + 1, usize::from).into_iter().take(RANKS);
        let cost = price.cost + entropy(hits.chain([known as u32, indexed as u32]));
        Self { lookup, context, ranks, respells: false, counts_back, price, cost }
    }

    /// Gives the tokens and their extra bits.
    fn tokens(&self, distinct: &Distinct) -> (Vec<u16>, Vec<u8>) {
        let first_class = if self.lookup == Lookup::Rank { 1 + RANKS as u32 } else { 1 };
        let (mut bits, mut known) = (BitWriter::default(), 0);
        let tokens = distinct.indexes.iter().enumerate().map(|(row, &index)| {
            let (index, rank) =
                (u64::from(index), self.ranks.get(row).map_or(RANKS, |&rank| rank.into()));
            if rank < RANKS {
                return 1 + rank as u16;
            }
            if index == known || self.respells {
                known += 1;
                return 0;
            }
            let index = if self.counts_back { known - 1 - index } else { index };
            let (class, extra) = classify(index, self.price.precision);
            bits.write(low_bits(index, extra), extra);
            (first_class + class) as u16
        });
        (tokens.collect(), bits.finish())
    }
}

/// The cost of the shapes of `rows`, and those of them that have digits.
fn with_digits(scene: &Scene<'_>, rows: &[u32]) -> (Cost, Vec<u32>) {
    let (values, has_digits) = (scene.values(), &scene.values().parsed.has_digits);
    if has_digits[..] == [true] {
        return (0, rows.to_vec());
    }
    let shape = |row: u32| usize::from(values.parsed.shapes[values.entry(row as usize)]);
    (
        entropy(count(rows, has_digits.len(), shape)),
        rows.iter().copied().filter(|&row| has_digits[shape(row)]).collect(),
    )
}

/// The best way to spell out `rows`, and its cost, unless that is sure to be above `limit`.
fn spell(scene: &Scene<'_>, rows: &[u32], limit: Cost) -> Option<(Cost, Spelling)> {
    let (shapes, rows) = with_digits(scene, rows);
    let (prediction, estimate) = prediction::choose(scene, &rows);
    if estimate / 2 > limit {
        return None;
    }
    let spelling = Spelling::new(scene, &rows, prediction);
    Some((shapes + spelling.price.cost, spelling))
}

impl Plan {
    pub fn new(scene: &Scene<'_>) -> Self {
        let values = scene.values();
        let (len, is_number) = (values.times.len(), values.kind == Kind::Number);
        let mut best = (Cost::MAX, Choices::default(), Vec::new(), Spelling::default());
        let mut each_spelled = Cost::MAX;
        if is_number {
            let rows: Vec<u32> = (0..len as u32).collect();
            let (cost, spelling) = spell(scene, &rows, Cost::MAX).expect("there is no limit");
            (each_spelled, best) = (cost / len as Cost, (cost, Choices::default(), rows, spelling));
        }
        let is_worth_looking = |distinct: &&Distinct| {
            !is_number
                || (16 * distinct.firsts.len() < 15 * len && each_spelled > super::cost::BIT / 64)
        };
        if let Some(distinct) = values.distinct.as_ref().filter(is_worth_looking) {
            let mut indexed = Choices::new(distinct, Context::default(), Vec::new());
            for (estimate, context) in best_contexts(scene, distinct, each_spelled) {
                if estimate - estimate / 4 > indexed.cost.min(best.0) {
                    continue;
                }
                let slots =
                    slots(&context, len, |column| scene.columns[column].numbers_at(&values.times));
                let mut ranks = ranks(&distinct.indexes, &slots, context.bits);
                // The lists start out full of index 0, before it exists.
                ranks[0] = RANKS as u8;
                let missed = (0..).zip(&ranks).filter(|&(_, &rank)| usize::from(rank) == RANKS);
                let missed: Vec<u32> =
                    if is_number { missed.map(|(row, _)| row).collect() } else { Vec::new() };
                let cost = entropy(count(&ranks, RANKS + 1, usize::from));
                let ranked = Choices::new(distinct, context, ranks);
                if (distinct.firsts.len() + 1..MAX_ENTRIES).contains(&missed.len())
                    && let Some((spelled, spelling)) =
                        spell(scene, &missed, best.0.saturating_sub(cost))
                    && cost + spelled < best.0
                {
                    let choices = Choices {
                        lookup: Lookup::Rank,
                        context: ranked.context.clone(),
                        ranks: ranked.ranks.clone(),
                        respells: true,
                        ..Choices::default()
                    };
                    best = (cost + spelled, choices, missed, spelling);
                }
                indexed = std::cmp::min_by_key(indexed, ranked, |choices| choices.cost);
            }
            if !is_number {
                best = (0, indexed, distinct.firsts.clone(), Spelling::default());
            } else if indexed.cost < best.0
                && let Some((spelled, spelling)) =
                    spell(scene, &distinct.firsts, best.0 - indexed.cost)
                && indexed.cost + spelled < best.0
            {
                best = (0, indexed, distinct.firsts.clone(), spelling);
            }
        }
        let (_, choices, rows, spelling) = best;
        Self::write(scene, choices, &rows, spelling)
    }

    fn write(scene: &Scene<'_>, choices: Choices, rows: &[u32], spelling: Spelling) -> Self {
        let values = scene.values();
        let mut plan = Self { spelled: rows.len(), ..Self::default() };
        if let Some(distinct) = values.distinct.as_ref().filter(|_| choices.lookup != Lookup::None)
        {
            (plan.choices.tokens, plan.index_bits) = choices.tokens(distinct);
            plan.choices.times = values.times.clone();
        }
        if values.parsed.has_digits.len() > 1 {
            let tokens = rows.iter().map(|&row| values.parsed.shapes[values.entry(row as usize)]);
            plan.shapes = Tokens { tokens: tokens.collect(), times: values.times_of(rows) };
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
            lookup: choices.lookup,
            counts_back: choices.counts_back,
            index_precision: choices.price.precision,
            context: choices.context,
            prediction: spelling.prediction,
            residual_precision: spelling.price.precision,
            sources: values.sources.clone(),
        };
        plan
    }
}
