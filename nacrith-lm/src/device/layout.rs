//! The data that the host and the kernels exchange. `kernels/math.cl` declares the same structures.
//!
//! A work-item reads sixteen weights at once, and its neighbour reads the next sixteen bytes.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

use crate::engine::{self, PAGE};
use crate::kernel::{self, GROUP, Group, QUARTERS};
use crate::math::{LANES, Lanes};

/// `[sixteen columns][row]`
type Weights<const ROWS: usize> = [[[i8; LANES]; ROWS]; QUARTERS];

/// A [`kernel::Tile`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Tile {
    weights: Weights<LANES>,
    scales: Lanes,
}

impl From<&kernel::Tile> for Tile {
    fn from(tile: &kernel::Tile) -> Self {
        let sixteen = |quarter: usize, row: usize| {
            let pairs = from_fn(|pair| tile.weights[quarter * LANES / 2 + pair][row]);
            bytemuck::cast::<[[i8; 2]; LANES / 2], _>(pairs)
        };
        Self {
            weights: from_fn(|quarter| from_fn(|row| sixteen(quarter, row))),
            scales: tile.scales,
        }
    }
}

/// An [`engine::Page`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Page {
    /// A row for each position.
    keys: Weights<PAGE>,
    /// A row for each dimension.
    values: Weights<GROUP>,
    key_scales: Group,
    value_scales: Group,
}

impl From<&Page> for engine::Page {
    fn from(page: &Page) -> Self {
        let tile = |weights: &Weights<GROUP>, panel: usize, scales| {
            let pair = |column: usize, row: usize| {
                let sixteen = &weights[column / LANES][panel * LANES + row];
                [sixteen[column % LANES], sixteen[column % LANES + 1]]
            };
            kernel::Tile { weights: from_fn(|index| from_fn(|row| pair(2 * index, row))), scales }
        };
        Self {
            keys: from_fn(|panel| tile(&page.keys, panel, page.key_scales.as_chunks().0[panel])),
            values: from_fn(|panel| tile(&page.values, panel, [1.0; LANES])),
            value_scales: page.value_scales,
        }
    }
}

/// One token of a pass, with all that the kernels need to know of its stream.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Input {
    pub token: u32,
    pub position: u32,
    /// The slot of the stream's first page. The ring of its other pages follows.
    pub first_slot: u32,
    /// The number of slots in that ring.
    pub ring: u32,
    /// The pages that have left the window.
    pub dropped: u32,
    pub sees_sink: u32,
    /// For the sink, and for the other pages: the sines, and then the cosines.
    pub rotations: [Group; 2],
}
