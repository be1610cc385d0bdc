//! Offsets to the logits that start at zero in each block, and follow the gradient of the loss.

use super::context::Context;
use crate::lanes::{LANES, Lanes};
use crate::pages::Arena;

/// A stored bias is this many times the logit, in bits.
const SCALE: f32 = 2048.0;

/// For each order of context, a hash table of biases for a node's children. Contexts that collide share them.
pub struct Biases<'a> {
    slots: &'a mut [[i16; LANES]],
    bits: u32,
}

impl<'a> Biases<'a> {
    /// The bytes for `orders` tables of `1 << bits` slots.
    pub fn size(orders: usize, bits: u32) -> usize {
        (orders << bits) * size_of::<[i16; LANES]>()
    }

    pub fn new(arena: &mut Arena<'a>, orders: usize, bits: u32) -> Self {
        Self { slots: arena.take(orders << bits), bits }
    }

    /// Where the row of slots for the context of the last `order` tokens starts. A row has a slot
    /// for each node.
    #[inline(always)]
    pub fn row(context: Context, order: usize) -> usize {
        (context.hash(order as u32) >> 40) as usize
    }

    /// The slot for `node` in that row.
    #[inline(always)]
    pub fn slot(&self, order: usize, row: usize, node: usize) -> usize {
        order << self.bits | (row + node) & ((1 << self.bits) - 1)
    }

    #[inline(always)]
    pub fn prefetch<V: Lanes>(&self, slot: usize) {
        V::prefetch(&self.slots[slot]);
    }

    #[inline(always)]
    pub fn get<V: Lanes>(&self, slot: usize) -> V {
        V::load_i16(&self.slots[slot]) * V::splat(1.0 / SCALE)
    }

    #[inline(always)]
    pub fn set<V: Lanes>(&mut self, slot: usize, biases: V) {
        self.slots[slot] = (biases * V::splat(SCALE)).to_i16();
    }
}
