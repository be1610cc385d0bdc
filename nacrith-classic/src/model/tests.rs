//! The model against a slow, literal reading of its specification. Archives can't stand in for
//! this: a wrong last bit changes a frequency only rarely.

use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::arithmetic::sum;
use crate::table::common::ranked;

fn tiny_table() -> Table {
    Table::open("tests/fixtures/trigram_tiny.npz").unwrap()
}

/// Tokens that often follow the table's contexts, and often repeat.
fn walk(table: &Table, len: usize) -> Vec<Token> {
    let (mut rng, mut tokens) = (fastrand::Rng::with_seed(3), vec![0]);
    while tokens.len() < len {
        let row = table.rows(Order::Bigram).find(tokens[tokens.len() - 1].into());
        let trigram_keys = &table.rows(Order::Trigram).keys;
        let key = trigram_keys[rng.usize(..trigram_keys.len())];
        match (rng.u8(..8), row) {
            (0, _) => tokens.push(rng.u16(..table.vocabulary_size() as u16)),
            (1, _) | (_, None) => tokens.extend([(key >> 16) as Token, key as Token]),
            (_, Some(row)) => tokens.push(row.tokens[rng.usize(..row.tokens.len())]),
        }
    }
    tokens
}

fn literal_probabilities(table: &Table, past: &[Token]) -> (Vec<Token>, Vec<f64>) {
    let context = |len: usize| past.len().checked_sub(len).map(|start| &past[start..]);
    let row = |order, len| {
        let key = context(len)?.iter().fold(0, |key, &token| key << 16 | u32::from(token));
        table.rows(order).find(key)
    };
    let (bigram, trigram) = (row(Order::Bigram, 1), row(Order::Trigram, 2));
    let counts = [1, 2].map(|len| {
        let mut counts = BTreeMap::<Token, f64>::new();
        for window in past.windows(len + 1).filter(|window| Some(&window[..len]) == context(len)) {
            *counts.entry(window[len]).or_default() += 1.0;
        }
        counts
    });
    let mut tokens: BTreeSet<_> = ranked(table.unigrams()).into_iter().take(512).collect();
    tokens.extend([bigram, trigram].iter().flatten().flat_map(|row| row.tokens));
    tokens.extend(counts.iter().flat_map(BTreeMap::keys));

    let fixed = tokens.iter().map(|token| {
        let over = |row: Row<'_>, base: f64| match row.tokens.binary_search(token) {
            Ok(at) => f64::from(row.probabilities[at]),
            Err(_) => base * f64::from(row.remaining),
        };
        let u = f64::from(table.unigrams()[usize::from(*token)]);
        match (bigram, trigram) {
            (Some(b), Some(t)) => 0.70 * over(t, over(b, u)) + 0.25 * over(b, u) + 0.05 * u,
            (None, Some(t)) => (0.70 + 0.25) * over(t, u) + 0.05 * u,
            (Some(b), None) => 0.80 * over(b, u) + 0.20 * u,
            (None, None) => u,
        }
    });
    let fixed: Vec<_> = fixed.collect();
    let [one, two] = counts.map(|counts| {
        let d = counts.values().sum::<f64>() + counts.len() as f64 + 1.0;
        let item = |(token, s)| counts.get(token).map_or(s * (1.0 / d), |count| (count + 1.0) / d);
        let items: Vec<f64> = tokens.iter().zip(fixed.iter().copied()).map(item).collect();
        let total = sum(&items);
        (!counts.is_empty()).then(|| items.iter().map(|item| item / total).collect::<Vec<_>>())
    });
    let weight = f64::min(0.35, past.len() as f64 / 800.0);
    let mixed = fixed.iter().enumerate().map(|(at, &s)| match (&one, &two) {
        (Some(one), Some(two)) => (1.0 - weight) * s + weight * (0.6 * two[at] + 0.4 * one[at]),
        (Some(only), None) | (None, Some(only)) => (1.0 - weight) * s + weight * only[at],
        (None, None) => s,
    });
    let mut probabilities: Vec<_> = mixed.map(|p| p.max(1e-10)).collect();
    probabilities.push(f64::max(1e-10, 1.0 - sum(&probabilities)));
    (tokens.into_iter().collect(), probabilities)
}

#[test]
fn every_probability_and_frequency_is_as_specified() {
    let table = tiny_table();
    let (tokens, mut model) = (walk(&table, 1200), Model::new(&table));
    let mut context = Context::default();
    for seen in 0..tokens.len() {
        let (candidates, probabilities) = literal_probabilities(&table, &tokens[..seen]);
        let (total, scale) = (sum(&probabilities), (65_536 - probabilities.len()) as f64);
        let mut frequencies: Vec<_> =
            probabilities.iter().map(|p| (p / total * scale) as u32 + 1).collect();
        let largest = (0..frequencies.len()).rev().max_by_key(|&at| frequencies[at]).unwrap();
        frequencies[largest] += 65_536 - frequencies.iter().sum::<u32>();

        model.predict(context, look_up(&table, context));
        assert!((0..model.candidates.len()).map(|place| model.candidates.at(place)).eq(candidates));
        assert_eq!(model.estimator.probabilities, probabilities);
        assert_eq!(model.estimator.frequencies, frequencies);
        model.learn(context, tokens[seen], context.after(tokens[seen]));
        context = context.after(tokens[seen]);
    }
}

#[test]
fn sums_are_numpys() {
    // From `(1 / numpy.arange(1, n + 1)).sum()`.
    for (len, expected) in [
        (7, 2.5928571428571425),
        (8, 2.7178571428571425),
        (77, 4.927500538276902),
        (128, 5.433147092589173),
        (129, 5.440899030573669),
        (513, 6.818465852288515),
        (1001, 7.486469861549347),
    ] {
        let values: Vec<_> = (1..=len).map(|n| 1.0 / f64::from(n)).collect();
        assert_eq!(sum(&values), expected, "{len} values");
    }
}

#[test]
fn a_stream_decodes_only_to_its_own_count_of_tokens() {
    let table = tiny_table();
    let tokens = walk(&table, 2000);
    let stream = encode(&table, &tokens);
    assert_eq!(decode(&table, tokens.len(), &stream), Some(tokens));
    assert_eq!(decode(&table, 1000, &stream), None);
    assert_eq!(decode(&table, usize::MAX, &stream), None);
}
