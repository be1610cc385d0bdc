//! The direction from bytes to tokens.

use super::cdf::Cdf;
use super::lockstep::{Channel, Step};
use super::rans::{self, Interval, LOW};
use super::row::Row;
use super::streams::{Batch, MAX_STREAMS, PerStream, Streams};
use crate::ngram::vocabulary::Token;
use crate::{Damage, Error, Result};

/// Reads segments, and puts each stream's tokens in their place.
pub struct Decoder<'a> {
    bytes: &'a [u8],
    /// How many of them have been read. With damage it can pass their end.
    at: usize,
    tokens: &'a mut [Token],
    streams: Streams,
    /// One for each place in a level's list.
    states: PerStream<u32>,
    level: PerStream<Interval>,
}

impl<'a> Decoder<'a> {
    /// Sets up to fill `tokens` from the segments in `bytes`.
    pub fn new(bytes: &'a [u8], streams: Streams, tokens: &'a mut Vec<Token>) -> Result<Self> {
        let more = streams.tokens.saturating_sub(tokens.len());
        tokens.try_reserve_exact(more).map_err(|_| Error::OutOfMemory)?;
        tokens.resize(streams.tokens, 0);
        Ok(Self { bytes, at: 0, tokens, streams, states: [LOW; _], level: [Interval::WHOLE; _] })
    }
}

fn require(is_sound: bool) -> Result<()> {
    if is_sound { Ok(()) } else { Err(Damage::Block.into()) }
}

impl Channel for Decoder<'_> {
    #[inline(always)]
    fn start_segment(&mut self) -> Result<()> {
        let stored =
            self.bytes.get(self.at..self.at + 4 * self.streams.count).ok_or(Damage::Block)?;
        self.at += stored.len();
        for (state, &bytes) in self.states.iter_mut().zip(stored.as_chunks().0) {
            *state = u32::from_le_bytes(bytes);
            require(*state >= LOW)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn start_batch(&mut self, _: usize) {}

    #[inline(always)]
    fn choose<R: Row>(&mut self, step: Step, cdf: &Cdf) -> usize {
        let child = cdf.find::<R>(rans::target(self.states[step.place]));
        self.level[step.place] = cdf.interval(child);
        child
    }

    #[inline(always)]
    fn end_level<R: Row>(&mut self, choices: usize) {
        R::decode(&mut self.states, &mut self.level, choices, self.bytes, &mut self.at);
    }

    #[inline(always)]
    fn end_batch(&mut self, round: usize, batch: &Batch) -> Result<()> {
        for (stream, range) in (0..MAX_STREAMS).zip(self.streams.batch(round)) {
            for (reached, token) in batch.iter().zip(&mut self.tokens[range]) {
                *token = reached[stream];
            }
        }
        require(self.at <= self.bytes.len())
    }

    #[inline(always)]
    fn end_segment(&mut self) -> Result<()> {
        require(self.states[..self.streams.count].iter().all(|&state| state == LOW))
    }

    #[inline(always)]
    fn end_block(self) -> Result<()> {
        require(self.at == self.bytes.len())
    }
}
