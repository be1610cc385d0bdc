//! From a context's key to the place of its row.
//!
//! A general hash map misses the cache twice for each key, one miss after the other. This one
//! misses once, and lets the encoder ask for a slot before it needs it.

use ahash::RandomState;

use crate::prefetch::prefetch;

/// Where a row's entries are, and its remaining mass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
    pub remaining: f32,
}

/// Marks an empty slot. It starts after its end, which no real row does.
const VACANT: Span = Span { start: 1, end: 0, remaining: 0.0 };

/// Open addressing, at most half full. The hash is seeded, so no table can be made to cluster.
#[derive(Debug)]
pub struct Index {
    slots: Vec<(u32, Span)>,
    hasher: RandomState,
}

impl Index {
    /// `keys` must all differ.
    pub fn new(keys: &[u32], spans: &[Span]) -> Self {
        let slots = vec![(0, VACANT); 2 * keys.len() + 1];
        let mut index = Self { slots, hasher: RandomState::new() };
        for (&key, &span) in keys.iter().zip(spans) {
            let slot = index.slot(key);
            index.slots[slot] = (key, span);
        }
        index
    }

    #[inline]
    pub fn get(&self, key: u32) -> Option<Span> {
        Some(self.slots[self.slot(key)].1).filter(|&span| span != VACANT)
    }

    /// Asks for the slot where a search for `key` starts.
    #[inline]
    pub fn prefetch(&self, key: u32) {
        prefetch(&self.slots[self.home(key)..][..1]);
    }

    #[inline]
    fn home(&self, key: u32) -> usize {
        ((u128::from(self.hasher.hash_one(key)) * self.slots.len() as u128) >> 64) as usize
    }

    /// The slot that has `key`, or else the vacant one where it belongs.
    #[inline]
    fn slot(&self, key: u32) -> usize {
        let mut slot = self.home(key);
        while self.slots[slot].0 != key && self.slots[slot].1 != VACANT {
            slot = if slot + 1 == self.slots.len() { 0 } else { slot + 1 };
        }
        slot
    }
}
