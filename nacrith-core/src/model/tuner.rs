//! A correction to the network's scores, learned from the block itself.

use crate::lanes::{LANES, Lanes};

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([f32; LANES]);

/// For the first nodes of the tree, a weight from each of the network's outputs to each child.
#[derive(Default)]
pub struct Tuner {
    rows: Vec<Row>,
    width: usize,
    /// The outputs that are not zero for this token, which are few: their places and values.
    active: Vec<(usize, f32)>,
}

impl Tuner {
    pub fn reset(&mut self, nodes: usize, width: usize) {
        self.rows.clear();
        self.rows.resize(nodes * width, Row([0.0; LANES]));
        self.width = width;
    }

    #[inline(always)]
    pub fn read(&mut self, summary: &[u8]) {
        self.active.resize(summary.len(), (0, 0.0));
        let mut len = 0;
        for (place, &value) in summary.iter().enumerate() {
            self.active[len] = (place, f32::from(value) / 128.0);
            len += usize::from(value != 0);
        }
        self.active.truncate(len);
    }

    #[inline(always)]
    pub fn scores<V: Lanes>(&self, node: usize) -> V {
        let mut scores = V::splat(0.0);
        if let Some(rows) = self.rows.get(node * self.width..(node + 1) * self.width) {
            for &(place, value) in &self.active {
                scores = scores + V::load(&rows[place].0) * V::splat(value);
            }
        }
        scores
    }

    #[inline(always)]
    pub fn learn<V: Lanes>(&mut self, node: usize, change: V) {
        if let Some(rows) = self.rows.get_mut(node * self.width..(node + 1) * self.width) {
            for &(place, value) in &self.active {
                rows[place].0 = (V::load(&rows[place].0) + change * V::splat(value)).to_array();
            }
        }
    }
}
