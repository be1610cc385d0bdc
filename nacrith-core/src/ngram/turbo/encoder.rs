//! The direction from tokens to bytes.

use super::cdf::Cdf;
use super::lockstep::{Channel, Step};
use super::rans::{self, Interval, LOW};
use super::row::Row;
use super::streams::{BATCH_ROUNDS, Batch, MAX_STREAMS, PerStream, Streams};
use crate::ngram::tree::child_at;
use crate::ngram::vocabulary::Token;
use crate::{Damage, Result};

/// What is waiting to be encoded.
#[derive(Default)]
pub struct Segment {
    intervals: Vec<Interval>,
    /// The number of intervals in each level.
    levels: Vec<u8>,
    /// Room for the output, which is filled from its end.
    words: Vec<[u8; 2]>,
}

/// Collects a segment's intervals, and then encodes them from the last to the first.
pub struct Encoder<'a> {
    paths: &'a [u16],
    tokens: &'a [Token],
    streams: Streams,
    /// For each round of this batch, the path of each stream's token.
    batch: [PerStream<u16>; BATCH_ROUNDS],
    level: PerStream<Interval>,
    segment: &'a mut Segment,
    payload: &'a mut Vec<u8>,
}

impl<'a> Encoder<'a> {
    /// All the `tokens` must be in the vocabulary that `paths` belongs to.
    pub fn new(
        paths: &'a [u16],
        tokens: &'a [Token],
        streams: Streams,
        segment: &'a mut Segment,
        payload: &'a mut Vec<u8>,
    ) -> Self {
        Self {
            paths,
            tokens,
            streams,
            batch: [[0; _]; _],
            level: [Interval::WHOLE; _],
            segment,
            payload,
        }
    }
}

impl Channel for Encoder<'_> {
    fn start_segment(&mut self) -> Result<()> {
        self.segment.intervals.clear();
        self.segment.levels.clear();
        Ok(())
    }

    #[inline(always)]
    fn start_batch(&mut self, round: usize) {
        for (stream, range) in (0..MAX_STREAMS).zip(self.streams.batch(round)) {
            for (paths, &token) in self.batch.iter_mut().zip(&self.tokens[range]) {
                paths[stream] = self.paths[usize::from(token)];
            }
        }
    }

    #[inline(always)]
    fn choose<R: Row>(&mut self, step: Step, cdf: &Cdf) -> usize {
        let child = child_at(self.batch[step.round][step.stream], step.depth);
        self.level[step.place] = cdf.interval(child);
        child
    }

    #[inline(always)]
    fn end_level<R: Row>(&mut self, choices: usize) {
        self.segment.intervals.extend_from_slice(&self.level[..choices]);
        self.segment.levels.push(choices as u8);
    }

    /// Checks that each path led to its token, as the decoder will trust that.
    #[inline(always)]
    fn end_batch(&mut self, round: usize, batch: &Batch) -> Result<()> {
        let agree = (0..MAX_STREAMS).zip(self.streams.batch(round)).all(|(stream, range)| {
            batch.iter().zip(&self.tokens[range]).all(|(reached, &token)| reached[stream] == token)
        });
        if agree { Ok(()) } else { Err(Damage::Block.into()) }
    }

    fn end_segment(&mut self) -> Result<()> {
        let Segment { intervals, levels, words } = self.segment;
        words.resize(intervals.len(), [0; 2]);
        let (mut states, mut at, mut rest) = ([LOW; MAX_STREAMS], words.len(), &intervals[..]);
        for &choices in levels.iter().rev() {
            let level;
            (rest, level) = rest.split_at(rest.len() - usize::from(choices));
            for (state, &interval) in states.iter_mut().zip(level).rev() {
                rans::encode(state, interval, words, &mut at);
            }
        }
        self.payload
            .extend(states[..self.streams.count].iter().flat_map(|state| state.to_le_bytes()));
        self.payload.extend_from_slice(words[at..].as_flattened());
        Ok(())
    }

    fn end_block(self) -> Result<()> {
        Ok(())
    }
}
