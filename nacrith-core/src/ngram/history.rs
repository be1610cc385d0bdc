//! An n-gram cache: the last sixteen tokens that followed each recent context.
//!
//! A list is stored as bit planes: plane `i` holds one bit of the tree path of all sixteen entries.
//! Adding an entry is then a shift, and counting the entries under each child of a node
//! takes four comparisons.

use super::tree::{MAX_DEPTH, child_at};
use crate::lanes::{LANES, Lanes};
use crate::pages::Arena;

/// A child's number as four planes: each of its bits is repeated sixteen times. One XOR with a
/// depth's planes then compares all sixteen entries with that child.
const SPREAD: [u64; LANES] = {
    let mut masks = [0; LANES];
    let mut i = 0;
    while i < 4 * LANES {
        masks[i / 4] |= (((i / 4) >> (i % 4)) as u64 & 1) * (0xFFFF << (16 * (i % 4)));
        i += 1;
    }
    masks
};
/// The newest entry's bit in each of four planes.
const NEWEST: u64 = 0x0001_0001_0001_0001;

/// For each depth, four planes of sixteen bits.
type Planes = [u64; MAX_DEPTH];

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Tag {
    check: u16,
    /// A mask of the entries that exist.
    filled: u16,
}

/// For each order of context, a hash table of lists. A new context replaces the one in its slot.
pub struct History<'a> {
    planes: &'a mut [Planes],
    tags: &'a mut [Tag],
    bits: u32,
}

/// One context's list, on the way down the tree.
#[derive(Clone, Copy, Default)]
pub struct List {
    slot: usize,
    check: u16,
    filled: u16,
    /// A mask of the entries that lie under the current node.
    pub alive: u16,
}

impl<'a> History<'a> {
    /// The bytes for `orders` tables of `1 << bits` slots.
    pub fn size(orders: usize, bits: u32) -> usize {
        (orders << bits) * (size_of::<Planes>() + size_of::<Tag>())
    }

    pub fn new(arena: &mut Arena<'a>, orders: usize, bits: u32) -> Self {
        Self { planes: arena.take(orders << bits), tags: arena.take(orders << bits), bits }
    }

    #[inline(always)]
    fn slot(&self, index: usize, hash: u64) -> usize {
        index << self.bits | (hash >> (64 - self.bits)) as usize
    }

    #[inline(always)]
    pub fn prefetch<V: Lanes>(&self, index: usize, hash: u64) {
        V::prefetch(&self.tags[self.slot(index, hash)]);
        V::prefetch(&self.planes[self.slot(index, hash)]);
    }

    /// The list of the context with this `hash`, in the `index`th table.
    #[inline(always)]
    pub fn list(&self, index: usize, hash: u64) -> List {
        let (slot, check) = (self.slot(index, hash), (hash >> 24) as u16);
        let tag = self.tags[slot];
        let filled = std::hint::select_unpredictable(tag.check == check, tag.filled, 0);
        List { slot, check, filled, alive: filled }
    }

    /// The recency-weighted number of entries under each child.
    #[inline(always)]
    pub fn tally<V: Lanes>(&self, list: List, depth: usize) -> V {
        V::tally(bytemuck::cast_ref(&self.planes[list.slot][depth]), list.alive)
    }

    /// Keeps the entries that take `child` at `depth`.
    #[inline(always)]
    pub fn descend(&self, list: &mut List, depth: usize, child: usize) {
        let differs = self.planes[list.slot][depth] ^ SPREAD[child % LANES];
        let differs = differs | differs >> 32;
        list.alive &= !(differs | differs >> 16) as u16;
    }

    #[inline(always)]
    pub fn push(&mut self, list: List, path: u16) {
        for (depth, planes) in self.planes[list.slot].iter_mut().enumerate() {
            *planes = *planes << 1 & !NEWEST | SPREAD[child_at(path, depth)] & NEWEST;
        }
        self.tags[list.slot] = Tag { check: list.check, filled: list.filled << 1 | 1 };
    }
}
