//! Numbers things in the order in which they are first seen.

use super::bits::{low_bits, word_at};
use super::format::Span;

/// After this many slots a search gives up, so that no input makes it slow. The thing then gets a
/// second number, which only costs size.
const MAX_PROBES: usize = 64;
/// The hash of so few bytes is theirs alone.
pub const EXACT_LEN: u32 = 7;

/// Joins two hashes.
#[inline(always)]
pub fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(29) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// Up to the first [`EXACT_LEN`] bytes of `span`.
#[inline(always)]
pub fn prefix(bytes: &[u8], span: Span) -> u64 {
    low_bits(word_at(bytes, span.start as usize), 8 * span.len.min(EXACT_LEN))
}

#[inline(always)]
pub fn hash(bytes: &[u8], span: Span) -> u64 {
    let len = u64::from(span.len);
    if span.len <= EXACT_LEN {
        return mix(0, prefix(bytes, span) | len << 56);
    }
    let words = span.of(bytes).as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
    // The top byte sets it apart from the short ones.
    mix(0, mix(words.fold(len, mix), word_at(bytes, span.end() - 8)).rotate_left(32) | 1 << 63)
}

/// Whether two spans that have the same hash hold the same bytes.
#[inline(always)]
pub fn confirm(bytes: &[u8], one: Span, other: Span) -> bool {
    one.len <= EXACT_LEN || one.of(bytes) == other.of(bytes)
}

/// Whether two spans hold the same bytes.
#[inline(always)]
pub fn is_equal(bytes: &[u8], one: Span, other: Span) -> bool {
    if one.len <= EXACT_LEN {
        return one.len == other.len && prefix(bytes, one) == prefix(bytes, other);
    }
    one.of(bytes) == other.of(bytes)
}

/// A hash table that leaves the things themselves to its caller.
pub struct Index {
    /// One more than a thing's number, or 0.
    slots: Vec<u32>,
    hashes: Vec<u64>,
}

impl Default for Index {
    fn default() -> Self {
        Self { slots: vec![0; 64], hashes: Vec::new() }
    }
}

impl Index {
    pub fn len(&self) -> usize {
        self.hashes.len()
    }

    /// The number of the thing that has `hash` and passes `is_it`. A new thing gets the next.
    #[inline(always)]
    pub fn number(&mut self, hash: u64, is_it: impl Fn(usize) -> bool) -> usize {
        let (home, mask) = (self.home(hash), self.slots.len() - 1);
        for slot in home..home + MAX_PROBES {
            let Some(number) = (self.slots[slot & mask] as usize).checked_sub(1) else {
                self.slots[slot & mask] = self.len() as u32 + 1;
                break;
            };
            if self.hashes[number] == hash && is_it(number) {
                return number;
            }
        }
        self.hashes.push(hash);
        if 4 * self.len() > self.slots.len() {
            self.grow();
        }
        self.len() - 1
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        (((hash >> 32) * self.slots.len() as u64) >> 32) as usize
    }

    #[cold]
    fn grow(&mut self) {
        self.slots = vec![0; 4 * self.slots.len()];
        for (number, &hash) in self.hashes.iter().enumerate() {
            let (home, mask) = (self.home(hash), self.slots.len() - 1);
            if let Some(slot) = (home..home + MAX_PROBES).find(|slot| self.slots[slot & mask] == 0)
            {
                self.slots[slot & mask] = number as u32 + 1;
            }
        }
    }
}
