//! Chooses how to predict a column's numbers, and works out the residuals.

use std::rc::Rc;

use super::align::sample;
use super::cost::{BIT, BYTE, Cost, Price, entropy, histogram, price};
use super::scene::{Aligned, Scene, slots};
use crate::columns::bits::{classify, zigzag};
use crate::columns::format::{Context, Delta, Kind, MAX_ADDED, MAX_SUBTRACTED, Prediction};

/// Predictions are judged on this many numbers.
const SAMPLE: usize = 512;
const RUNS: usize = 8;
/// A sample of fewer distinct numbers may have a unit by chance.
const MIN_VARIETY: usize = 64;
/// Residuals stay below this, so that their extra bits fit in one read.
const MAX_RESIDUAL: u64 = 1 << 57;

/// Some numbers of a column, with what they might be predicted from.
struct Series {
    numbers: Vec<i64>,
    shapes: Vec<u16>,
    times: Rc<Vec<u32>>,
}

/// The values that a column spells out as numbers.
#[derive(Default)]
pub struct Spelling {
    pub prediction: Prediction,
    /// In zigzag form.
    pub residuals: Vec<u64>,
    pub times: Rc<Vec<u32>>,
    pub price: Price,
}

impl Series {
    fn new(scene: &Scene<'_>, rows: &[u32]) -> Self {
        let values = scene.values();
        let (has_digits, shapes) =
            (&values.parsed.has_digits, values.gather(&values.parsed.shapes, rows));
        if has_digits.contains(&false)
            && !shapes.iter().all(|&shape| has_digits[usize::from(shape)])
        {
            let kept = rows.iter().zip(shapes).filter(|&(_, shape)| has_digits[usize::from(shape)]);
            return Self::new(scene, &kept.map(|(&row, _)| row).collect::<Vec<_>>());
        }
        Self {
            numbers: values.gather(&values.parsed.numbers, rows),
            shapes,
            times: values.times_of(rows),
        }
    }

    /// The numbers less their predictions. `aligned` gives a column's numbers at the series' times.
    fn differences<A: AsRef<[i64]>>(
        &self,
        prediction: &Prediction,
        aligned: impl Fn(usize) -> A,
    ) -> Vec<i64> {
        let mut differences: Vec<i64> =
            self.numbers.iter().map(|number| number - prediction.bias).collect();
        for (columns, sign) in [(&prediction.added, -1), (&prediction.subtracted, 1)] {
            for &column in columns {
                differences
                    .iter_mut()
                    .zip(aligned(column).as_ref())
                    .for_each(|(difference, term)| *difference += sign * term);
            }
        }
        let mut subtract_lasts = |slots: &[u16]| {
            let mut lasts = vec![0; slots.iter().max().map_or(0, |&most| usize::from(most) + 1)];
            for (difference, &slot) in differences.iter_mut().zip(slots) {
                *difference -= std::mem::replace(&mut lasts[usize::from(slot)], *difference);
            }
        };
        match prediction.delta {
            Delta::None => {}
            Delta::Shape => subtract_lasts(&self.shapes),
            Delta::Context => {
                subtract_lasts(&slots(&prediction.context, self.times.len(), aligned))
            }
        }
        differences
    }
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

fn gcd(mut one: u64, mut other: u64) -> u64 {
    while other != 0 {
        (one, other) = (other, one % other);
    }
    one
}

/// Divides `differences` by what they have in common, and gives that.
fn take_unit(differences: &mut [i64]) -> i64 {
    let mut unit = 0;
    for difference in differences.iter() {
        unit = gcd(difference.unsigned_abs(), unit);
        if unit == 1 {
            return 1;
        }
    }
    let unit = unit.max(1) as i64;
    differences.iter_mut().for_each(|difference| *difference /= unit);
    unit
}

/// The prediction that does best on a sample of `rows`, and about what they would cost with it.
pub fn choose(scene: &Scene<'_>, rows: &[u32]) -> (Prediction, Cost) {
    let (values, effort) = (scene.values(), scene.effort);
    let prediction = search(scene, rows);
    let some_rows =
        sample(rows, (rows.len() / effort.sample_share).clamp(256, effort.sample), RUNS);
    let shapes = entropy(histogram(&values.gather(&values.parsed.shapes, &some_rows)));
    let residuals =
        Spelling::residuals(scene, &Series::new(scene, &some_rows), &mut prediction.clone());
    let whole = |part: u64| part * rows.len() as u64 / some_rows.len() as u64;
    (
        prediction,
        whole(shapes) + price::<1>(&residuals, whole(residuals.len() as u64) as usize).cost,
    )
}

fn search(scene: &Scene<'_>, rows: &[u32]) -> Prediction {
    let count = (rows.len() / 8).clamp(64, SAMPLE * scene.effort.finalists);
    let (some_rows, values) = (sample(rows, count, RUNS), scene.values());
    let whole = |cost: Cost| cost * rows.len() as Cost / some_rows.len() as Cost;
    let series = Series::new(scene, &some_rows);
    let Some(&first) = series.numbers.first() else { return Prediction::default() };
    let aligned = Aligned::new(scene, &series.times);
    let aligned = |column: usize| aligned.get(column);
    // The first of each run follows a gap, so it says nothing about differences.
    let starts = some_rows
        .iter()
        .map(|&row| values.times[row as usize])
        .step_by(if rows.len() > count { count / RUNS } else { count });
    let gaps: Vec<usize> = starts
        .map(|start| series.times.partition_point(|&time| time < start))
        .filter(|at| at + 1 < series.times.len())
        .collect();
    let judge = |prediction: Prediction| {
        let mut differences = series.differences(&prediction, aligned);
        if prediction.delta != Delta::None {
            for &at in &gaps {
                differences[at] = differences[at + 1];
            }
        }
        let terms =
            prediction.added.len() + prediction.subtracted.len() + prediction.context.columns.len();
        if values.variety() >= MIN_VARIETY {
            take_unit(&mut differences);
        }
        let cost = whole(score(&differences));
        (
            cost + terms as Cost
                * (cost / 64 + 2 * BYTE + scene.effort.toll * rows.len() as Cost / 2),
            prediction,
        )
    };
    let best_of = |best: (Cost, Prediction), prediction: Prediction| {
        std::cmp::min_by_key(best, judge(prediction), |(cost, _)| *cost)
    };
    let middle = *series.numbers.clone().select_nth_unstable(series.numbers.len() / 2).1;
    let by_context = |columns: Vec<usize>| Prediction {
        delta: Delta::Context,
        context: scene.context(columns),
        bias: first,
        ..Prediction::default()
    };
    let mut best = judge(Prediction::default());
    best = best_of(best, Prediction { bias: middle, ..Prediction::default() });
    best = best_of(best, by_context(Vec::new()));
    if scene.values().parsed.has_digits.len() > 1 {
        best = best_of(best, Prediction { delta: Delta::Shape, ..Prediction::default() });
    }
    if best.0 < rows.len() as Cost * BIT / 2 || best.0 < 32 * BYTE {
        return best.1;
    }
    let neighbours = scene.neighbours_worth(best.0);
    let terms = || {
        [scene.column].into_iter().chain(neighbours.iter().copied()).filter(|&column| {
            scene.columns[column].kind == Kind::Number && scene.columns[column].is_telling()
        })
    };
    let mut single = (Cost::MAX, Prediction::default());
    for column in terms() {
        single = best_of(single, Prediction { added: vec![column], ..Prediction::default() });
        if column != scene.column {
            best = best_of(
                best,
                Prediction { added: vec![column], bias: 0, ..by_context(Vec::new()) },
            );
        }
    }
    for &column in
        neighbours.iter().filter(|&&column| 4 * scene.columns[column].variety() < rows.len())
    {
        best = best_of(best, by_context(vec![column]));
    }
    let is_close = single.0 < best.0.saturating_add(best.0 / 8) && best.0 > 512 * BYTE;
    // Sums grow a term at a time from the best single term, while each term helps.
    for _ in (1..MAX_ADDED + MAX_SUBTRACTED).filter(|_| is_close) {
        let (cost, base) = single.clone();
        for column in terms() {
            if base.added.len() < MAX_ADDED {
                single = best_of(
                    single,
                    Prediction { added: [&base.added[..], &[column]].concat(), ..base.clone() },
                );
            }
            if base.subtracted.is_empty() {
                single = best_of(single, Prediction { subtracted: vec![column], ..base.clone() });
            }
        }
        if single.0 == cost {
            break;
        }
    }
    std::cmp::min_by_key(best, single, |(cost, _)| *cost).1
}

impl Spelling {
    /// Also sets the prediction's unit.
    fn residuals(scene: &Scene<'_>, series: &Series, prediction: &mut Prediction) -> Vec<u64> {
        let mut differences = series
            .differences(prediction, |column| scene.columns[column].numbers_at(&series.times));
        prediction.unit = take_unit(&mut differences);
        differences.into_iter().map(zigzag).collect()
    }

    pub fn new(scene: &Scene<'_>, rows: &[u32], mut prediction: Prediction) -> Self {
        let series = Series::new(scene, rows);
        let residuals = Self::residuals(scene, &series, &mut prediction);
        if residuals.iter().fold(0, |bits, residual| bits | residual) / 2 >= MAX_RESIDUAL {
            return Self::new(scene, rows, Prediction::default());
        }
        if prediction.delta != Delta::Context {
            prediction.context = Context::default();
        }
        Self {
            prediction,
            price: price::<1>(&residuals, residuals.len()),
            residuals,
            times: series.times,
        }
    }
}
