//! Chooses how to predict a column's numbers.

use super::align::sample;
use super::cost::{BIT, BYTE, Cost, entropy, histogram};
use super::scene::{Aligned, Scene};
use super::spelling::{Series, Spelling, take_unit};
use crate::columns::bits::{classify, zigzag};
use crate::columns::coding::{Delta, Kind, Prediction};
use crate::columns::format::{MAX_ADDED, MAX_SUBTRACTED};

/// Predictions are compared on this many numbers for each of the effort's finalists, in this many runs.
const SAMPLE: usize = 512;
const RUNS: usize = 8;
/// A sample of fewer distinct numbers may have a unit by chance.
const MIN_VARIETY: usize = 64;
/// Other columns are not tried for numbers that cost less, nor sums of them under the second cost.
const MIN_COST: Cost = 32 * BYTE;
const MIN_COST_FOR_SUMS: Cost = 512 * BYTE;

/// The prediction that does best on a sample of `rows`, and about what they would cost with it.
pub fn choose(scene: &Scene<'_>, rows: &[u32]) -> (Prediction, Cost) {
    let (values, effort) = (scene.values(), scene.effort);
    let count = (rows.len() / effort.sample_share).clamp(256, effort.sample);
    let some_rows = sample(rows, count, RUNS);
    let shapes = entropy(histogram(&values.gather(&values.parsed.shapes, &some_rows)));
    let shapes = shapes * rows.len() as Cost / some_rows.len() as Cost;
    let spelling = Spelling::new(scene, &some_rows, rows.len(), search(scene, rows));
    (spelling.prediction, shapes + spelling.price.cost)
}

/// A quick estimate of the cost of `differences`.
fn score(differences: &[i64]) -> Cost {
    const PRECISION: u32 = 1;
    let (mut counts, mut extra_bits, mut most) = ([0_u32; 256], 0, 0);
    for &difference in differences {
        let value = zigzag(difference);
        let (class, extra) = classify(value / 2, PRECISION);
        let token = (2 * class as usize + (value & 1) as usize) % 256;
        counts[token] += 1;
        (extra_bits, most) = (extra_bits + Cost::from(extra), most.max(token));
    }
    entropy(counts[..=most].iter().copied()) + extra_bits * BIT
}

/// The best of the predictions that have been tried, with its cost.
#[derive(Clone)]
struct Best(Cost, Prediction);

/// Compares predictions on a sample.
struct Judge<'a> {
    scene: &'a Scene<'a>,
    series: &'a Series,
    aligned: Aligned<'a>,
    /// Where each run starts. A number there follows a gap, so it says nothing about deltas.
    gaps: Vec<usize>,
    /// How many rows there are, and how many of them the sample has.
    rows: Cost,
    sampled: Cost,
}

impl Judge<'_> {
    fn offer(&self, best: &mut Best, prediction: Prediction) {
        let mut differences = self.series.differences(&prediction, |other| self.aligned.get(other));
        if prediction.delta != Delta::None {
            self.gaps.iter().for_each(|&at| differences[at] = differences[at + 1]);
        }
        if self.scene.values().variety() >= MIN_VARIETY {
            take_unit(&mut differences);
        }
        let cost = score(&differences) * self.rows / self.sampled;
        // Each column that it reads may fit the sample by chance, and takes space and time.
        let Prediction { added, subtracted, context, .. } = &prediction;
        let columns = (added.len() + subtracted.len() + context.columns.len()) as Cost;
        let cost = cost + columns * (cost / 64 + 2 * BYTE + self.scene.effort.toll * self.rows / 2);
        if cost < best.0 {
            *best = Best(cost, prediction);
        }
    }

    /// Grows `sum` by one of `terms` at a time, while that helps.
    fn grow(&self, sum: &mut Best, terms: &[usize]) {
        for _ in 1..MAX_ADDED + MAX_SUBTRACTED {
            let Best(cost, base) = sum.clone();
            for &term in terms {
                let (mut more, mut less) = (base.clone(), base.clone());
                more.added.push(term);
                less.subtracted.push(term);
                for grown in [more, less] {
                    if grown.added.len() <= MAX_ADDED && grown.subtracted.len() <= MAX_SUBTRACTED {
                        self.offer(sum, grown);
                    }
                }
            }
            if sum.0 == cost {
                return;
            }
        }
    }
}

fn search(scene: &Scene<'_>, rows: &[u32]) -> Prediction {
    let count = (rows.len() / 8).clamp(64, SAMPLE * scene.effort.finalists);
    let (some_rows, values) = (sample(rows, count, RUNS), scene.values());
    let (series, plain) = (&Series::new(scene, &some_rows), Prediction::default);
    let Some(&first) = series.numbers.first() else { return plain() };
    let starts = some_rows.iter().step_by(if rows.len() > count { count / RUNS } else { count });
    let place = |&row: &u32| series.times.partition_point(|&at| at < values.times[row as usize]);
    let gaps = starts.map(place).filter(|at| at + 1 < series.times.len()).collect();
    let (aligned, sampled) = (Aligned::new(scene, &series.times), some_rows.len() as Cost);
    let judge = Judge { scene, series, aligned, gaps, rows: rows.len() as Cost, sampled };
    let delta_by = |columns| {
        let context = scene.context(columns);
        Prediction { delta: Delta::Context, context, bias: first, ..plain() }
    };

    // First what needs no other column.
    let [mut best, mut sum] = [(); 2].map(|()| Best(Cost::MAX, plain()));
    let middle = *series.numbers.clone().select_nth_unstable(series.numbers.len() / 2).1;
    for prediction in [plain(), Prediction { bias: middle, ..plain() }, delta_by(Vec::new())] {
        judge.offer(&mut best, prediction);
    }
    if values.parsed.has_digits.len() > 1 {
        judge.offer(&mut best, Prediction { delta: Delta::Shape, ..plain() });
    }
    if best.0 < MIN_COST.max(judge.rows * BIT / 2) {
        return best.1;
    }

    let (neighbours, columns) = (scene.neighbours_worth(best.0), scene.columns);
    let is_term = |&term: &usize| columns[term].kind == Kind::Number && columns[term].is_telling();
    let terms: Vec<usize> =
        [&[scene.column], neighbours].concat().into_iter().filter(is_term).collect();
    for &term in &terms {
        judge.offer(&mut sum, Prediction { added: vec![term], ..plain() });
        if term != scene.column {
            judge.offer(&mut best, Prediction { added: vec![term], bias: 0, ..delta_by(vec![]) });
        }
    }
    for &other in neighbours.iter().filter(|&&other| 4 * columns[other].variety() < rows.len()) {
        judge.offer(&mut best, delta_by(vec![other]));
    }
    if sum.0 < best.0 + best.0 / 8 && best.0 > MIN_COST_FOR_SUMS {
        judge.grow(&mut sum, &terms);
    }
    if sum.0 < best.0 { sum.1 } else { best.1 }
}
