//! The match model: follows an earlier occurrence of the last bytes, anywhere in the block.

use super::hash::hash;
use super::recipe::Recipe;
use super::seen::{MARGIN, Pointer, SeenText, len_bits};
use crate::lanes::Lanes;

/// How many bytes the short key holds.
const SHORT_KEY: usize = 4;
/// While the match is shorter than this, it may be replaced by a longer one that the long key
/// finds.
const SECURE: usize = 24;
/// The short key is tried only when the match seems lost: it is shorter than `LOST_LEN`, and has
/// mispredicted more than `LOST_MISSES` of the last 32 bytes.
const LOST_LEN: usize = 6;
const LOST_MISSES: u32 = 8;
/// A new match must be longer than this, or it may well be chance.
const CHANCE_LEN: usize = 3;
/// A match that has predicted well is worth keeping through a miss. So a new match must also be
/// longer than `FULL_MERIT`, less `MISS_PENALTY` for each recent miss of the present one.
const FULL_MERIT: u32 = 32;
const MISS_PENALTY: u32 = 4;

pub struct Match<'a> {
    pub pointer: Pointer,
    /// How many bytes before the pointer are known to equal the last ones.
    pub len: usize,
    long: Index<'a>,
    short: Index<'a>,
    /// The long and the short keys of a primer.
    stored: [StoredIndex<'a>; 2],
}

/// A hash table from the last few bytes, the key, to where they last came.
pub struct Index<'a> {
    /// The low bits of a slot hold a position: one byte past the end of the key, because of the
    /// delay described at `place`. The other bits are a check, taken from the key's hash.
    slots: &'a mut [u32],
    position_mask: u32,
    /// How many bits of a hash choose a slot. Keys that fall past the last slot are left out, so
    /// that a long block keeps a sample of all its positions and not just the latest ones.
    place_bits: u32,
    /// The slot and check of the key that ended one byte ago. A slot is prefetched at one byte and
    /// used at the next, so that the model doesn't wait for memory.
    place: usize,
    check: u32,
}

/// The bits of a slot that hold a position, in a text of up to 2^`len_bits` bytes. Positions count
/// the margin before the text too, so they get one more bit than that.
#[inline(always)]
pub fn position_mask(len_bits: u32) -> u32 {
    u32::MAX >> 31_u32.saturating_sub(len_bits)
}

impl<'a> Index<'a> {
    /// An index for a text of up to 2^`len_bits` bytes.
    #[inline(always)]
    pub fn new(slots: &'a mut [u32], place_bits: u32, len_bits: u32) -> Self {
        let position_mask = position_mask(len_bits);
        Self { slots, position_mask, place_bits, place: usize::MAX, check: 0 }
    }

    /// Records `position` under the key last given to [`seek`](Self::seek), and gives the position
    /// that the key had before, if any.
    #[inline(always)]
    fn replace(&mut self, position: usize) -> Option<usize> {
        let slot = self.slots.get_mut(self.place)?;
        let earlier = std::mem::replace(slot, self.check | position as u32) ^ self.check;
        (1..=self.position_mask).contains(&earlier).then_some(earlier as usize)
    }

    #[inline(always)]
    fn seek<V: Lanes>(&mut self, hash: u64) {
        self.place = (hash >> (64 - self.place_bits)) as usize;
        self.check = hash as u32 & !self.position_mask;
        if let Some(slot) = self.slots.get(self.place) {
            V::prefetch(slot);
        }
    }
}

/// The [`Index`] of a primer, which is only read.
pub struct StoredIndex<'a> {
    slots: &'a [u32],
    position_mask: u32,
    primer_len: usize,
    place: usize,
    check: u32,
}

impl<'a> StoredIndex<'a> {
    #[inline(always)]
    pub fn new(slots: &'a [u32], primer_len: usize) -> Self {
        let position_mask = position_mask(len_bits(primer_len));
        Self { slots, position_mask, primer_len, place: usize::MAX, check: 0 }
    }

    /// Gives the position of the key before, if it is in the primer, and moves to this `hash`.
    #[inline(always)]
    fn exchange<V: Lanes>(&mut self, hash: u64) -> Option<usize> {
        let earlier = self.slots.get(self.place).map(|slot| (slot ^ self.check) as usize);
        self.place = (hash >> (64 - self.slots.len().trailing_zeros())) as usize;
        self.check = hash as u32 & !self.position_mask;
        V::prefetch(&self.slots[self.place]);
        earlier.filter(|at| (MARGIN..MARGIN + self.primer_len).contains(at))
    }
}

impl<'a> Match<'a> {
    #[inline(always)]
    pub fn new(long: Index<'a>, short: Index<'a>, stored: [StoredIndex<'a>; 2]) -> Self {
        let pointer = Pointer { misses: u32::MAX, ..Pointer::default() };
        Self { pointer, len: 0, long, short, stored }
    }

    /// Takes in the newest byte of `seen`. `recent` holds the last sixteen, the newest lowest.
    #[inline(always)]
    pub fn update<V: Lanes>(&mut self, recipe: &Recipe, seen: &SeenText<'_>, recent: u128) {
        self.len = if recent as u8 == self.pointer.byte { self.len + 1 } else { 0 };
        self.pointer.follow::<V>(seen, recent as u8);
        if self.len >= recipe.known_len {
            (self.long.place, self.short.place) = (usize::MAX, usize::MAX);
            (self.stored[0].place, self.stored[1].place) = (usize::MAX, usize::MAX);
            return;
        }
        let key = |len: usize| {
            let bytes = recent & ((1 << (8 * len)) - 1);
            hash(hash(0, (bytes >> 64) as u64), bytes as u64)
        };
        let earlier = self.long.replace(seen.end);
        self.long.seek::<V>(key(recipe.long_key));
        let stored = if recipe.is_primed {
            self.stored[0].exchange::<V>(key(recipe.long_key))
        } else {
            None
        };
        if self.len < SECURE {
            self.consider(seen, earlier);
            self.consider(seen, stored);
        }
        if recipe.has_short_key {
            let earlier = self.short.replace(seen.end);
            self.short.seek::<V>(key(SHORT_KEY));
            let stored =
                if recipe.is_primed { self.stored[1].exchange::<V>(key(SHORT_KEY)) } else { None };
            if self.len < LOST_LEN && self.pointer.misses.count_ones() > LOST_MISSES {
                self.consider(seen, earlier);
                self.consider(seen, stored);
            }
        }
    }

    /// Moves to an `earlier` position if more bytes match there.
    #[inline(always)]
    fn consider(&mut self, seen: &SeenText<'_>, earlier: Option<usize>) {
        let Some(at) = earlier.filter(|&at| at != self.pointer.at) else { return };
        let len = seen.common_suffix(at);
        let merit = FULL_MERIT.saturating_sub(MISS_PENALTY * self.pointer.misses.count_ones());
        if len > self.len.max(CHANCE_LEN).max(merit as usize) {
            self.len = len;
            self.pointer.jump(seen, at);
            self.pointer.misses = u32::MAX.unbounded_shl(len as u32);
        }
    }

    /// One of 48 classes, by length and by recent misses.
    #[inline(always)]
    pub fn class(&self) -> u8 {
        const LENGTHS: [u8; 32] = table!(|len| match len {
            0..4 => len,
            4..8 => 2 + len / 2,
            8..16 => 4 + len / 4,
            _ => 6 + len / 8,
        } as u8);
        const MISSES: [u8; 33] = table!(|n| (n > 2) as u8 + (n > 6) as u8 + (n > 16) as u8);
        match LENGTHS.get(self.len) {
            Some(class) => 4 * class + MISSES[self.pointer.misses.count_ones() as usize],
            None => 35 + self.len.ilog2().min(12) as u8,
        }
    }
}
