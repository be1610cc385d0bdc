//! Offsets to the logits that start at zero in each block, and follow the gradient of the loss.

use crate::lanes::{LANES, Lanes};

/// Units of a stored bias in one bit.
const SCALE: f32 = 2048.0;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Slot([i16; LANES]);

/// A hash table of biases, one for each child of a node in a context. Collisions just share.
#[derive(Default)]
pub struct Biases(Vec<Slot>);

impl Biases {
    pub fn reset(&mut self, slots: usize) {
        self.0.clear();
        self.0.resize(slots, Slot([0; LANES]));
    }

    #[inline(always)]
    pub fn prefetch<V: Lanes>(&self, slot: usize) {
        V::prefetch(&self.0[slot]);
    }

    #[inline(always)]
    pub fn get<V: Lanes>(&self, slot: usize) -> V {
        V::load_i16(&self.0[slot].0) * V::splat(1.0 / SCALE)
    }

    #[inline(always)]
    pub fn set<V: Lanes>(&mut self, slot: usize, biases: V) {
        self.0[slot].0 = (biases * V::splat(SCALE)).to_i16();
    }
}
