//! Works out the residuals of a column's numbers under a prediction.

use std::rc::Rc;

use super::cost::{Price, price};
use super::scene::{Scene, slots};
use crate::columns::bits::zigzag;
use crate::columns::coding::{Delta, Prediction};

/// Some numbers of a column, with their shapes and times.
pub struct Series {
    pub numbers: Vec<i64>,
    shapes: Vec<u16>,
    pub times: Rc<Vec<u32>>,
}

impl Series {
    /// For those of `rows` that have digits.
    pub fn new(scene: &Scene<'_>, rows: &[u32]) -> Self {
        let (values, parsed) = (scene.values(), &scene.values().parsed);
        let shapes = values.gather(&parsed.shapes, rows);
        let has_digits = |shape: &u16| parsed.has_digits[usize::from(*shape)];
        if parsed.has_digits.contains(&false) && !shapes.iter().all(has_digits) {
            let kept = rows.iter().zip(&shapes).filter(|(_, shape)| has_digits(shape));
            return Self::new(scene, &kept.map(|(&row, _)| row).collect::<Vec<_>>());
        }
        Self { numbers: values.gather(&parsed.numbers, rows), shapes, times: values.times_of(rows) }
    }

    /// The numbers less their predictions. `aligned` gives a column's numbers at the series' times.
    /// Each is made of at most ten numbers of sixteen digits, so its extra bits fit in one read.
    pub fn differences<A: AsRef<[i64]>>(
        &self,
        prediction: &Prediction,
        aligned: impl Fn(usize) -> A,
    ) -> Vec<i64> {
        let mut left: Vec<i64> = self.numbers.iter().map(|n| n - prediction.bias).collect();
        for (columns, sign) in [(&prediction.added, -1), (&prediction.subtracted, 1)] {
            for &column in columns {
                for (difference, term) in left.iter_mut().zip(aligned(column).as_ref()) {
                    *difference += sign * term;
                }
            }
        }
        let mut subtract_lasts = |slots: &[u16]| {
            let mut lasts = vec![0; slots.iter().max().map_or(0, |&most| usize::from(most) + 1)];
            for (difference, &slot) in left.iter_mut().zip(slots) {
                *difference -= std::mem::replace(&mut lasts[usize::from(slot)], *difference);
            }
        };
        let len = self.times.len();
        match prediction.delta {
            Delta::None => {}
            Delta::Shape => subtract_lasts(&self.shapes),
            Delta::Context => subtract_lasts(&slots(&prediction.context, len, aligned)),
        }
        left
    }
}

fn gcd(mut one: u64, mut other: u64) -> u64 {
    while other != 0 {
        (one, other) = (other, one % other);
    }
    one
}

/// Divides `differences` by what they have in common, and gives that.
pub fn take_unit(differences: &mut [i64]) -> i64 {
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

/// The values that a column spells out as numbers.
#[derive(Default)]
pub struct Spelling {
    pub prediction: Prediction,
    /// In zigzag form.
    pub residuals: Vec<u64>,
    pub times: Rc<Vec<u32>>,
    pub price: Price,
}

impl Spelling {
    /// Spells out `rows`, which are all or a sample of `total` rows, and sets the prediction's unit.
    pub fn new(scene: &Scene<'_>, rows: &[u32], total: usize, mut prediction: Prediction) -> Self {
        let series = Series::new(scene, rows);
        let aligned = |column: usize| scene.columns[column].numbers_at(&series.times);
        let mut differences = series.differences(&prediction, aligned);
        prediction.unit = take_unit(&mut differences);
        let residuals: Vec<u64> = differences.into_iter().map(zigzag).collect();
        let count = residuals.len() as u64 * total as u64 / rows.len() as u64;
        let price = price::<1>(&residuals, count as usize);
        Self { prediction, residuals, times: series.times, price }
    }
}
