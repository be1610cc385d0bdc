//! A direct-mapped cache of CDFs, keyed by the last token and the node.
//!
//! A miss makes the CDF from the node's priors and the bigram's boosts, and trains the priors by
//! gradient descent. So they learn from new contexts alone, as the lower order of Kneser-Ney does.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::cdf::{Cdf, Softmax};
use super::row::{LOGIT_ONE, Lanes16, Row};
use crate::Result;
use crate::lanes::LANES;
use crate::ngram::Model;
use crate::ngram::ngrams::{Ngrams, TRIE_PADDING};
use crate::ngram::prefetch::prefetch;
use crate::ngram::tree::{MAX_DEPTH, PRIOR_SCALE};
use crate::ngram::vocabulary::{Token, chunk_at};
use crate::pages::Buffer;

/// More slots miss less often, but fit the processor's caches less well.
const MAX_SLOTS: usize = 1 << 16;
/// Each block clears the tags of at least this many.
const MIN_SLOTS: usize = 1 << 11;
/// A tree of four levels has no more nodes.
const MAX_NODES: usize = 1 + 16 + 256 + 4096;

/// The logit of a stored boost of 1. That is a twelfth of a bit, so boosts count 1.125 times.
const BOOST_WEIGHT: i16 = 96;
/// The priors' learning rate at each depth, as a logit. Deeper nodes have fewer misses to learn from.
const PRIOR_RATES: [i16; MAX_DEPTH] = [32, 96, 288, 640];
/// A new CDF's learning rate, by its depth and its number of boosts. A context with more boosts was
/// seen more often in the corpus, so it is trusted for longer.
const CDF_RATES: [[i16; LANES + 1]; MAX_DEPTH] = {
    let (mut rates, inertia) = ([[0; LANES + 1]; MAX_DEPTH], [28, 12, 5, 4]);
    let mut i = 0;
    while i < MAX_DEPTH * (LANES + 1) {
        let (depth, boosts) = (i % MAX_DEPTH, i / MAX_DEPTH);
        rates[depth][boosts] = ((1 << 16) / (inertia[depth] + boosts)) as i16;
        i += 1;
    }
    rates
};

/// Stands for the last token. It is never 0, which marks a free slot.
pub type Tag = u16;

/// Spreads tokens evenly over the slots, each to a tag of its own.
#[inline(always)]
pub fn tag(token: Token) -> Tag {
    token.wrapping_add(1).wrapping_mul(0x9E37)
}

/// A step whose CDF is not in the cache.
#[derive(Clone, Copy, Zeroable)]
pub struct Miss {
    /// Where its record starts in the tries.
    record: u32,
    /// Where the offset is that must still be added to that.
    offset: u32,
    rate: i16,
    softmax: Softmax,
}

/// What leads from a slot's record to the records below it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Branches {
    /// Two bytes short of the record's offsets, since the first record below has none.
    offsets: u32,
    /// A mask of the children that have a record.
    children: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Slots {
    cdfs: [Cdf; MAX_SLOTS],
    branches: [Branches; MAX_SLOTS],
    tags: [Tag; MAX_SLOTS],
}

/// What a [`Cache`] lives in, from one block to the next.
#[derive(Default)]
pub struct Memory {
    slots: Option<Buffer>,
    priors: Vec<Lanes16>,
}

impl Memory {
    /// The most bytes that it holds.
    pub const SIZE: usize =
        size_of::<Slots>().next_power_of_two() + MAX_NODES * size_of::<Lanes16>();
}

/// All that a block learns.
pub struct Cache<'a> {
    slots: &'a mut Slots,
    mask: u16,
    priors: &'a mut [Lanes16],
    ngrams: Ngrams<'a>,
}

impl<'a> Cache<'a> {
    /// An empty cache for a block of so many `tokens`.
    pub fn new(memory: &'a mut Memory, model: &Model<'a>, tokens: usize) -> Result<Self> {
        let buffer = memory.slots.take().map_or_else(|| Buffer::zeroed(size_of::<Slots>()), Ok)?;
        let slots: &mut Slots = bytemuck::from_bytes_mut(memory.slots.insert(buffer));
        let used = tokens.saturating_mul(8).clamp(MIN_SLOTS, MAX_SLOTS).next_power_of_two();
        // Nothing else in a slot is read until its tag has been set.
        slots.tags[..used].fill(0);

        let nodes = model.tree.nodes.iter().zip(model.tree.shapes).take(MAX_NODES);
        memory.priors.clear();
        memory.priors.extend(nodes.map(|(node, shape)| {
            std::array::from_fn(|lane| match (lane as u16) < shape.children {
                true => node.priors[lane].saturating_mul(LOGIT_ONE / PRIOR_SCALE as i16),
                false => i16::MIN,
            })
        }));
        Ok(Self {
            slots,
            mask: (used - 1) as u16,
            priors: &mut memory.priors,
            ngrams: model.ngrams,
        })
    }

    /// The slot for `node` after the token that has `tag`, which starts loading.
    #[inline(always)]
    pub fn slot(&self, tag: Tag, node: u16) -> u16 {
        let slot = tag.wrapping_add(node) & self.mask;
        prefetch(&self.slots.tags[usize::from(slot)]);
        prefetch(&self.slots.cdfs[usize::from(slot)]);
        slot
    }

    #[inline(always)]
    pub fn holds(&self, slot: u16, tag: Tag) -> bool {
        self.slots.tags[usize::from(slot)] == tag
    }

    #[inline(always)]
    pub fn cdf(&mut self, slot: u16) -> &mut Cdf {
        &mut self.slots.cdfs[usize::from(slot)]
    }

    /// Points `miss` at the record of the root after `token`.
    #[inline(always)]
    pub fn find_root_record(&self, miss: &mut Miss, token: Token) {
        miss.record = self.ngrams.bigram_start(token);
        self.prefetch_record(miss.record);
    }

    /// Begins to point `miss` at the record below `child`, in the one that `slot` was filled from.
    #[inline(always)]
    pub fn find_offset(&self, miss: &mut Miss, slot: u16, child: u8) {
        let Branches { offsets, children } = self.slots.branches[usize::from(slot)];
        let bit = 1 << (child % 16);
        let (has_record, before) = (children & bit != 0, (children & (bit - 1)).count_ones());
        let first = offsets.wrapping_add(2 * children.count_ones());
        miss.record = select_unpredictable(has_record, first, 0);
        // Most misses need no offset. They will read the zeros of the empty record.
        let offset = select_unpredictable(before > 0, offsets.wrapping_add(2 * before), 0);
        miss.offset = select_unpredictable(has_record, offset, 0);
        prefetch(self.ngrams.tries().as_ptr().wrapping_add(miss.offset as usize));
    }

    /// Finishes what [`Self::find_offset`] began.
    #[inline(always)]
    pub fn follow_offset(&self, miss: &mut Miss) {
        let offset = chunk_at(self.ngrams.tries(), miss.offset as usize);
        let offset = u16::from_le_bytes(*offset.unwrap_or(&[0; 2]));
        miss.record = miss.record.wrapping_add(offset.into());
        self.prefetch_record(miss.record);
    }

    #[inline(always)]
    fn prefetch_record(&self, start: u32) {
        let first = self.ngrams.tries().as_ptr().wrapping_add(start as usize);
        prefetch(first);
        prefetch(first.wrapping_add(TRIE_PADDING - 1));
    }

    /// Weighs the children of `node`, if there is such a node, with the boosts of the miss's record.
    #[inline(always)]
    pub fn weigh<R: Row>(
        &mut self,
        miss: &mut Miss,
        slot: u16,
        node: u16,
        depth: usize,
    ) -> Option<()> {
        let record = chunk_at(self.ngrams.tries(), miss.record as usize);
        let [low, high, values @ ..] = record.unwrap_or(&[0; TRIE_PADDING]);
        let mask = u16::from_le_bytes([*low, *high]);
        let (boosts, children) = R::boosts(mask, values);
        let priors = R::load(self.priors.get(usize::from(node))?);
        miss.softmax = Softmax::new(priors.saturating_add(boosts.mul_low(R::splat(BOOST_WEIGHT))));
        miss.rate = CDF_RATES[depth][mask.count_ones() as usize];
        let offsets = miss.record.wrapping_add(mask.count_ones());
        self.slots.branches[usize::from(slot)] = Branches { offsets, children: children.into() };
        Some(())
    }

    /// Puts the CDF of a miss that has been weighed in its slot.
    #[inline(always)]
    pub fn fill<R: Row>(&mut self, miss: &mut Miss, slot: u16, tag: Tag) {
        self.slots.cdfs[usize::from(slot)] = miss.softmax.normalise::<R>(miss.rate);
        self.slots.tags[usize::from(slot)] = tag;
    }

    /// Moves the priors of the miss's `node` toward `child`.
    #[inline(always)]
    pub fn train<R: Row>(&mut self, miss: &Miss, node: u16, child: u8, depth: usize) {
        let step = miss.softmax.error::<R>(child.into()).mul_rounded(R::splat(PRIOR_RATES[depth]));
        let priors = &mut self.priors[usize::from(node)];
        *priors = R::load(priors).saturating_add(step).to_array();
    }
}
