//! The kernel in plain Rust. The others must give its bits.

use super::tile::{GROUP, QuantisedGroup, Tile};
use crate::math::{LANES, Lanes};

pub fn accumulate(tile: &Tile, inputs: &[QuantisedGroup], sums: &mut [Lanes]) {
    // Compilers vectorise a dot product of two runs of 16-bit integers well.
    let mut rows = [[[0; 2]; GROUP / 2]; LANES];
    for (column, pair) in tile.weights.iter().enumerate() {
        for (row, weights) in rows.iter_mut().zip(pair) {
            row[column] = weights.map(i16::from);
        }
    }
    for (input, sums) in inputs.iter().zip(sums) {
        for ((sum, row), scale) in sums.iter_mut().zip(&rows).zip(tile.scales) {
            *sum +=
                dot(row.as_flattened(), input.values.as_flattened()) as f32 * scale * input.scale;
        }
    }
}

#[inline(always)]
fn dot(weights: &[i16], values: &[i16]) -> i32 {
    let products = weights.iter().zip(values).map(|(&w, &x)| i32::from(w) * i32::from(x));
    products.fold(0, i32::wrapping_add)
}
