//! Takes all the streams down the token tree together, in either direction.
//!
//! In each round, all take their step at the root. Then those that are still inside the tree take
//! the next, and so on. Each phase of such a *level* is a short loop with no branch on the data,
//! and starts loading what a later phase will read.

use bytemuck::Zeroable;

use super::cache::{Cache, Miss, Tag, tag};
use super::cdf::Cdf;
use super::row::{self, Kernel, Row};
use super::streams::{BATCH_ROUNDS, Batch, MAX_STREAMS, PerStream, Streams};
use crate::lanes::{LANES, Unit};
use crate::model::Job;
use crate::ngram::Model;
use crate::ngram::tree::{MAX_DEPTH, Tree};
use crate::ngram::vocabulary::Token;
use crate::{Damage, Result};

/// rANS is encoded backwards, so it starts afresh after this many rounds, which bounds the
/// encoder's memory. Each time costs about three bytes a stream.
pub const SEGMENT_ROUNDS: usize = 2048;
/// Progress is reported after this many rounds.
const STRIDE_ROUNDS: usize = 4 * BATCH_ROUNDS;

/// One direction of coding.
pub trait Channel {
    fn start_segment(&mut self) -> Result<()>;
    /// Gets ready for the batch that starts with `round`.
    fn start_batch(&mut self, round: usize);
    /// Gives the child that is taken at `step`, whose odds are `cdf`.
    fn choose<R: Row>(&mut self, step: Step, cdf: &Cdf) -> usize;
    /// Codes the level's `choices`.
    fn end_level<R: Row>(&mut self, choices: usize);
    /// Takes the tokens that the streams came to in the batch that starts with `round`.
    fn end_batch(&mut self, round: usize, batch: &Batch) -> Result<()>;
    fn end_segment(&mut self) -> Result<()>;
    fn end_block(self) -> Result<()>;
}

/// Where a choice is made.
#[derive(Clone, Copy)]
pub struct Step {
    /// Counted from the start of the batch.
    pub round: usize,
    pub depth: usize,
    pub stream: usize,
    /// How many choices came before it in its level.
    pub place: usize,
}

/// The coding of all the tokens of a block of `len` bytes.
pub struct Lockstep<'a, C> {
    pub model: &'a Model<'a>,
    pub cache: Cache<'a>,
    pub streams: Streams,
    pub channel: C,
    pub len: usize,
    pub job: &'a Job<'a>,
}

impl<C: Channel> Lockstep<'_, C> {
    /// Does it. A damaged tree gives [`Damage::Block`].
    pub fn run_on(self, unit: Unit) -> Result<()> {
        row::run_on(unit, self)
    }
}

impl<C: Channel> Kernel for Lockstep<'_, C> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<R: Row>(self) -> Result<()> {
        let Self { model, mut cache, streams, mut channel, len, job } = self;
        let (mut walk, mut batch) = (Walk::zeroed(), Batch::zeroed());
        walk.targets.fill(model.vocabulary.start);
        let rounds = streams.rounds();
        let (bytes_per_round, mut unreported) = (len / rounds.max(1), len);
        for segment in (0..rounds).step_by(SEGMENT_ROUNDS) {
            channel.start_segment()?;
            for first in (segment..rounds).take(SEGMENT_ROUNDS).step_by(BATCH_ROUNDS) {
                channel.start_batch(first);
                for (round, tokens) in batch.iter_mut().enumerate().take(rounds - first) {
                    let active = streams.active(first + round);
                    walk.round::<R>(round, active, &model.tree, &mut cache, &mut channel)?;
                    tokens[..active].copy_from_slice(&walk.targets[..active]);
                }
                channel.end_batch(first, &batch)?;
                if first > 0 && first % STRIDE_ROUNDS == 0 {
                    job.advance(bytes_per_round * STRIDE_ROUNDS)?;
                    unreported -= bytes_per_round * STRIDE_ROUNDS;
                }
            }
            channel.end_segment()?;
        }
        channel.end_block()?;
        job.advance(unreported)
    }
}

/// Where each stream is.
#[derive(Zeroable)]
struct Walk {
    /// Its node while it is inside the tree, and then its token.
    targets: PerStream<u16>,
    /// Its token of the last round, and that token's tag.
    last: PerStream<Token>,
    tags: PerStream<Tag>,
    /// Its slot at each depth.
    slots: [PerStream<u16>; MAX_DEPTH],
    /// Its last choice.
    children: PerStream<u8>,
    /// A list of the streams that are inside the tree.
    inside: PerStream<u8>,
    /// A list of those whose CDFs are not in the cache, and what is known of each.
    missing: PerStream<u8>,
    misses: [Miss; MAX_STREAMS],
}

impl Walk {
    /// Codes a token of each of the first `active` streams.
    #[inline(always)]
    fn round<R: Row>(
        &mut self,
        round: usize,
        active: usize,
        tree: &Tree<'_>,
        cache: &mut Cache<'_>,
        channel: &mut impl Channel,
    ) -> Result<()> {
        for stream in 0..active.next_multiple_of(LANES).min(MAX_STREAMS) {
            self.last[stream] = std::mem::take(&mut self.targets[stream]);
            self.tags[stream] = tag(self.last[stream]);
        }
        let mut inside = self.level::<R, true>(round, 0, active, tree, cache, channel)?;
        for depth in 1..MAX_DEPTH {
            inside = self.level::<R, false>(round, depth, inside, tree, cache, channel)?;
        }
        if inside == 0 { Ok(()) } else { Err(Damage::Block.into()) }
    }

    /// Takes a step for each of the streams `inside`, and gives the number that still are. It is
    /// compiled apart for the root, where the list and the nodes are known.
    #[inline(always)]
    fn level<R: Row, const ROOT: bool>(
        &mut self,
        round: usize,
        depth: usize,
        inside: usize,
        tree: &Tree<'_>,
        cache: &mut Cache<'_>,
        channel: &mut impl Channel,
    ) -> Result<usize> {
        let inside = inside.min(MAX_STREAMS);
        let missing = self.look_up::<ROOT>(inside, depth, cache);
        self.fill::<R>(missing, depth, cache)?;
        for place in 0..inside {
            let (stream, _) = self.listed::<ROOT>(place);
            let cdf = cache.cdf(self.slots[depth][stream]);
            let child = channel.choose::<R>(Step { round, depth, stream, place }, cdf);
            cdf.learn::<R>(child);
            self.children[stream] = child as u8;
        }
        channel.end_level::<R>(inside);
        for (stream, miss) in streams(&self.missing, missing).zip(&self.misses) {
            cache.train::<R>(miss, self.targets[stream], self.children[stream], depth);
        }
        self.descend::<ROOT>(inside, tree).ok_or(Damage::Block.into())
    }

    /// The stream at `place` in the list of those inside, and its node.
    #[inline(always)]
    fn listed<const ROOT: bool>(&self, place: usize) -> (usize, u16) {
        let stream = usize::from(self.inside[place]);
        if ROOT { (place, 0) } else { (stream, self.targets[stream]) }
    }

    /// Finds the slots of the streams `inside`, lists those that miss, and counts them.
    #[inline(always)]
    fn look_up<const ROOT: bool>(
        &mut self,
        inside: usize,
        depth: usize,
        cache: &Cache<'_>,
    ) -> usize {
        for place in 0..inside {
            let (stream, node) = self.listed::<ROOT>(place);
            self.slots[depth][stream] = cache.slot(self.tags[stream], node);
        }
        let mut missing = 0;
        for place in 0..inside {
            let (stream, _) = self.listed::<ROOT>(place);
            self.missing[missing % 256] = stream as u8;
            missing += usize::from(!cache.holds(self.slots[depth][stream], self.tags[stream]));
        }
        missing
    }

    /// Fills the slots of the `missing` streams.
    #[inline(always)]
    fn fill<R: Row>(&mut self, missing: usize, depth: usize, cache: &mut Cache<'_>) -> Result<()> {
        if depth == 0 {
            for (stream, miss) in streams(&self.missing, missing).zip(&mut self.misses) {
                cache.find_root_record(miss, self.last[stream]);
            }
        } else {
            for (stream, miss) in streams(&self.missing, missing).zip(&mut self.misses) {
                cache.find_offset(miss, self.slots[depth - 1][stream], self.children[stream]);
            }
            for miss in self.misses.iter_mut().take(missing) {
                cache.follow_offset(miss);
            }
        }
        for (stream, miss) in streams(&self.missing, missing).zip(&mut self.misses) {
            let (slot, node) = (self.slots[depth][stream], self.targets[stream]);
            cache.weigh::<R>(miss, slot, node, depth).ok_or(Damage::Block)?;
        }
        for (stream, miss) in streams(&self.missing, missing).zip(&mut self.misses) {
            cache.fill::<R>(miss, self.slots[depth][stream], self.tags[stream]);
        }
        Ok(())
    }

    /// Follows the choices of the streams `inside`, keeps those that come to nodes, and counts them.
    #[inline(always)]
    fn descend<const ROOT: bool>(&mut self, inside: usize, tree: &Tree<'_>) -> Option<usize> {
        let (mut kept, shapes) = (0, &tree.shapes[..tree.nodes.len()]);
        for place in 0..inside {
            let (stream, node) = self.listed::<ROOT>(place);
            let (node, child) = (usize::from(node), self.children[stream] % 16);
            self.targets[stream] = tree.nodes.get(node)?.targets[usize::from(child)];
            self.inside[kept % 256] = stream as u8;
            kept += usize::from(shapes[node].inner >> child & 1);
        }
        Some(kept)
    }
}

/// The first `len` streams of a list.
#[inline(always)]
fn streams(list: &PerStream<u8>, len: usize) -> impl Iterator<Item = usize> {
    list[..len].iter().map(|&stream| stream.into())
}
