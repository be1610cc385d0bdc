//! Learned weights, in tables from which each feature picks a row. They are 16-bit integers, which
//! keeps the rows in use within the cache, and makes adding one a single instruction.

use crate::lanes::{LANES, Lanes};

/// `W` vectors of weights.
pub type Row<const W: usize> = [[i16; LANES]; W];

/// A row for each of a feature's 256 values, and one that is never used. With 256 rows, the tables
/// would be a power of two apart, and the same row of each would compete for one set of the CPU's
/// cache.
pub type Table<const W: usize> = [Row<W>; 257];

/// The saturating sum of the rows that `picks` name, one from each table.
#[inline(always)]
pub fn sum<V: Lanes, const W: usize>(tables: &[Table<W>], picks: &[u8]) -> Row<W> {
    let mut sums = [[0; LANES]; W];
    for (table, &pick) in tables[..picks.len()].iter().zip(picks) {
        for (sum, part) in sums.iter_mut().zip(&table[usize::from(pick)]) {
            *sum = V::saturating_add(sum, part);
        }
    }
    sums
}

/// Adds `steps` to each of the rows that `picks` name.
#[inline(always)]
pub fn add<V: Lanes, const W: usize>(tables: &mut [Table<W>], picks: &[u8], steps: Row<W>) {
    for (table, &pick) in tables[..picks.len()].iter_mut().zip(picks) {
        for (step, part) in steps.iter().zip(&mut table[usize::from(pick)]) {
            *part = V::saturating_add(part, step);
        }
    }
}
