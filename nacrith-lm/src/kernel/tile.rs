//! Quantised weights and activations, laid out as the kernels read them.

use bytemuck::{Pod, Zeroable};

use crate::math::{self, LANES, Lanes, ROUNDER};

/// The number of values that share a scale.
pub const GROUP: usize = 64;

/// The vectors in a group.
pub const QUARTERS: usize = GROUP / LANES;

/// Values that share a scale, before they are quantised.
pub type Group = [f32; GROUP];

const MAX_WEIGHT: f32 = 127.0;
const MAX_ACTIVATION: f32 = 32767.0;
const _: () = assert!(GROUP * 128 * 32767 <= i32::MAX as usize);

/// A group is scaled as if its largest magnitude were at least this, so that a group of zeros
/// causes no division by zero.
const LEAST_PEAK: f32 = 1e-12;

/// Sixteen rows of 64 columns.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Tile {
    /// For each pair of columns, each row's two weights.
    pub weights: [[[i8; 2]; LANES]; GROUP / 2],
    /// What each row's weights are multiplied by.
    pub scales: Lanes,
}

impl Tile {
    /// Quantises `values` into one row.
    #[inline(always)]
    pub fn set_row(&mut self, row: usize, values: &Group) {
        let QuantisedGroup { values, scale } = QuantisedGroup::quantise(values, MAX_WEIGHT);
        for (pair, values) in self.weights.iter_mut().zip(values) {
            pair[row] = values.map(|value| value as i8);
        }
        self.scales[row] = scale;
    }

    /// Quantises `values` into one column of four tiles, and gives their scale.
    #[inline(always)]
    pub fn set_column(tiles: &mut [Tile; QUARTERS], column: usize, values: &Group) -> f32 {
        let QuantisedGroup { values, scale } = QuantisedGroup::quantise(values, MAX_WEIGHT);
        for (row, &value) in values.as_flattened().iter().enumerate() {
            tiles[row / LANES].weights[column / 2][row % LANES][column % 2] = value as i8;
        }
        scale
    }

    /// The values that one row stands for.
    pub fn row(&self, row: usize) -> Group {
        std::array::from_fn(|i| f32::from(self.weights[i / 2][row][i % 2]) * self.scales[row])
    }
}

/// A [`Group`] as 16-bit integers, in pairs, and the scale that turns them back into floats.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct QuantisedGroup {
    pub(super) values: [[i16; 2]; GROUP / 2],
    pub(super) scale: f32,
}

impl QuantisedGroup {
    /// Quantises `values` to 16 bits.
    #[inline(always)]
    pub fn new(values: &Group) -> Self {
        Self::quantise(values, MAX_ACTIVATION)
    }

    #[inline(always)]
    fn quantise(values: &Group, limit: f32) -> Self {
        let peak = math::at_least(math::largest_magnitude(values), LEAST_PEAK);
        let factor = limit / peak;
        let mut group = Self { scale: peak / limit, ..Self::zeroed() };
        for (integer, value) in group.values.as_flattened_mut().iter_mut().zip(values) {
            *integer = (math::at_least(value * factor, -limit) + ROUNDER).to_bits() as i16;
        }
        group
    }
}
