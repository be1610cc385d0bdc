//! The bigram and trigram probabilities, stored as log-ratios to the order that they back off to.
//!
//! Each context has a trie shaped like the part of the token tree that matters after it. A record
//! holds one node's boosts: what to add to the children's logits, over those of the shorter context.
//! Coding a token walks down the records as it walks down the tree, with no search.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable, try_cast_slice};

use super::context::scramble;
use super::members::Members;
use super::vocabulary::Token;
use crate::Fault;
use crate::lanes::{LANES, Lanes};

/// A stored boost is this many times the logit, in bits. Its lowest bit is not part of the value:
/// it says whether the child has a record of its own.
pub const BOOST_SCALE: f32 = 12.0;

/// The zero bytes at each end of `tries`. Those at the start are the empty record; those at the
/// end let the last record be read at full width.
pub const TRIE_PADDING: usize = 2 + LANES;

/// The contexts that a [`Bucket`] can hold.
pub const BUCKET_SLOTS: usize = LANES - 1;

/// One cache line of the trigram hash table. It holds fifteen contexts, whose offsets count from a
/// 32-bit base. The base is kept in the spare last lane: its low half in `checks`, and its high
/// half in `offsets`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Bucket {
    /// Each context's check, or 0 in a free slot.
    pub checks: [u16; LANES],
    /// Where each context's trie starts.
    pub offsets: [u16; LANES],
}

/// The bucket, out of `buckets`, and the check of a two-token context.
#[inline(always)]
pub fn trigram_place(older: Token, newer: Token, buckets: usize) -> (usize, u16) {
    let hash = scramble(u64::from(newer) << 16 | u64::from(older));
    ((((hash >> 32) * buckets as u64) >> 32) as usize, ((hash >> 16) as u16).max(1))
}

/// A table's n-grams, read in place.
#[derive(Clone, Copy)]
pub struct Ngrams<'a> {
    bigrams: &'a [u32],
    buckets: &'a [Bucket],
    tries: &'a [u8],
}

/// One node's record in one context's trie.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    start: usize,
    /// A mask of the children that have a boost, then the boosts and whatever follows them.
    bytes: &'a [u8; TRIE_PADDING],
}

impl<'a> Ngrams<'a> {
    /// Checks the members' sizes. Their contents are checked as they are used.
    pub fn new(members: &Members<'a>) -> Result<Self, Fault> {
        let buckets: &[Bucket] = try_cast_slice(members.trigrams).unwrap_or_default();
        if buckets.is_empty() {
            return Err(Fault::Member("trigrams"));
        }
        Ok(Self { bigrams: members.bigrams, buckets, tries: members.tries })
    }

    #[inline(always)]
    fn record(&self, start: usize) -> Record<'a> {
        let bytes = self.tries.get(start..).and_then(<[u8]>::first_chunk);
        Record { start, bytes: bytes.unwrap_or(&[0; TRIE_PADDING]) }
    }

    #[inline(always)]
    fn bigram(&self, newer: Token) -> Record<'a> {
        self.record(self.bigram_start(newer) as usize)
    }

    /// Where the trie of what follows `newer` starts.
    #[inline(always)]
    pub(super) fn bigram_start(&self, newer: Token) -> u32 {
        self.bigrams.get(usize::from(newer)).copied().unwrap_or(0)
    }

    /// The bytes of all the tries.
    #[inline(always)]
    pub(super) fn tries(&self) -> &'a [u8] {
        self.tries
    }

    /// Starts loading what [`Self::roots`] will need.
    #[inline(always)]
    pub fn prefetch<V: Lanes>(&self, older: Token, newer: Token) {
        V::prefetch(&self.buckets[trigram_place(older, newer, self.buckets.len()).0]);
        self.bigram(newer).prefetch::<V>();
    }

    /// The root records of the bigram and trigram contexts.
    #[inline(always)]
    pub fn roots<V: Lanes>(&self, older: Token, newer: Token) -> [Record<'a>; 2] {
        let (bucket, check) = trigram_place(older, newer, self.buckets.len());
        let Bucket { checks, offsets } = &self.buckets[bucket];
        let slot = (V::matches(checks, check) | 1 << BUCKET_SLOTS).trailing_zeros() as usize;
        let base = usize::from(offsets[BUCKET_SLOTS]) << 16 | usize::from(checks[BUCKET_SLOTS]);
        let found = base.wrapping_add(offsets[slot].into());
        let trigram = select_unpredictable(slot < BUCKET_SLOTS, found, 0);
        let trigram = self.record(trigram);
        trigram.prefetch::<V>();
        // Most trigrams' tries end within the next cache line, so that is fetched too.
        V::prefetch(self.record(trigram.start.wrapping_add(64)).bytes);
        [self.bigram(newer), trigram]
    }

    /// The record of `child`, or the empty record if it has none.
    ///
    /// A record's mask and boosts are followed by a 16-bit offset for each child's record, and then
    /// by those records. The first child's offset would always be 0, so it is left out.
    #[inline(always)]
    pub fn descend<V: Lanes>(&self, record: Record<'a>, child: usize) -> Record<'a> {
        let mask = u32::from(record.mask());
        let flags = u32::from(V::equal_bytes(record.values(), 1, 1));
        let flags_in_first = |n: u32| (flags & ((1 << n) - 1)).count_ones() as usize;
        let rank = (mask & ((1 << child) - 1)).count_ones();
        let has_record = mask >> child & flags >> rank & 1 == 1;

        let (before, all) = (flags_in_first(rank), flags_in_first(mask.count_ones()));
        // The offsets start after two bytes of mask and the boosts. This points two bytes earlier,
        // to where the first child's offset would be, so that child `n`'s is 2 × `n` bytes on.
        let offsets = record.start.wrapping_add(mask.count_ones() as usize);
        let offset =
            self.tries.get(offsets.wrapping_add(2 * before)..).and_then(<[u8]>::first_chunk);
        let offset =
            offset.map_or(0, |&bytes| usize::from(u16::from_le_bytes(bytes))) * before.min(1);
        let below = offsets.wrapping_add(2 * all + offset);
        self.record(select_unpredictable(has_record, below, 0))
    }
}

impl<'a> Record<'a> {
    /// The record of a context that says nothing.
    pub const EMPTY: Record<'static> = Record { start: 0, bytes: &[0; TRIE_PADDING] };

    #[inline(always)]
    fn mask(self) -> u16 {
        u16::from_le_bytes([self.bytes[0], self.bytes[1]])
    }

    #[inline(always)]
    fn values(self) -> &'a [u8; LANES] {
        let [_, _, values @ ..] = self.bytes;
        values
    }

    /// Starts loading the record.
    #[inline(always)]
    pub fn prefetch<V: Lanes>(self) {
        V::prefetch(&self.bytes[0]);
        V::prefetch(&self.bytes[TRIE_PADDING - 1]);
    }

    /// Whether the context says anything about this node.
    #[inline(always)]
    pub fn is_present(self) -> bool {
        self.mask() != 0
    }

    /// The boosts, in bits.
    #[inline(always)]
    pub fn boosts<V: Lanes>(self) -> V {
        V::expand(self.mask(), self.values()) * V::splat(1.0 / BOOST_SCALE)
    }
}
