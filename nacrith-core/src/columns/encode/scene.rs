//! A column among its neighbours, from which it may be predicted.

use std::cell::OnceCell;

use super::cost::Cost;
use super::effort::Effort;
use super::values::Values;
use crate::columns::coding::Context;
use crate::columns::format::MAX_ENTRIES;

/// A table of up to this many slots, as a power of two, stays in the decoder's cache.
const CACHED_BITS: u32 = 10;

pub struct Scene<'a> {
    pub columns: &'a [Values],
    pub column: usize,
    pub neighbours: &'a [usize],
    /// The most slots that a context may have.
    pub max_slots: u64,
    pub effort: &'a Effort,
}

impl Scene<'_> {
    pub fn values(&self) -> &Values {
        &self.columns[self.column]
    }

    /// As many neighbours as are worth trying on something that costs `cost` without them.
    pub fn neighbours_worth(&self, cost: Cost) -> &[usize] {
        &self.neighbours[..self.neighbours.len().min((cost / self.effort.stake) as usize + 1)]
    }

    /// A context with room for what `columns` may hold.
    pub fn context(&self, columns: Vec<usize>) -> Context {
        let variety = columns
            .iter()
            .map(|&column| 2 * self.columns[column].variety() as u64)
            .product::<u64>();
        let slots = variety.min(self.max_slots.min(MAX_ENTRIES as u64));
        Context { columns, bits: slots.max(1).ilog2() }
    }

    /// What the decoder's time is worth if it keeps lists in `context`. Large tables miss its cache.
    pub fn toll(&self, context: &Context) -> Cost {
        let steps = 1 + context.bits.saturating_sub(CACHED_BITS);
        self.effort.toll * Cost::from(steps) * self.values().times.len() as Cost
    }
}

/// The numbers of a column and its neighbours at some times, each worked out when first needed.
pub struct Aligned<'a> {
    scene: &'a Scene<'a>,
    times: &'a [u32],
    numbers: Vec<OnceCell<Vec<i64>>>,
}

impl<'a> Aligned<'a> {
    pub fn new(scene: &'a Scene<'a>, times: &'a [u32]) -> Self {
        Self { scene, times, numbers: vec![OnceCell::new(); scene.neighbours.len() + 1] }
    }

    pub fn get(&self, column: usize) -> &[i64] {
        let place = self
            .scene
            .neighbours
            .iter()
            .position(|&other| other == column)
            .map_or(0, |place| place + 1);
        self.numbers[place].get_or_init(|| self.scene.columns[column].numbers_at(self.times))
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
