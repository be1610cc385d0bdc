//! Finds the codec that makes a stream smallest.

use super::cost::{BYTE, Cost, histogram, stream_cost};
use super::effort::Effort;
use crate::columns::codec::{Codec, max_mixed_len};
use crate::columns::format::{Budget, MIXING_ITEMS};
use crate::columns::tans::MAX_TOKENS;
use crate::model::Job;
use crate::zstd_frame::Contexts;
use crate::{Result, mixing};

/// Fewer tokens than this go in the head.
const MIN_TOKENS: usize = 24;
/// About what a stream's description takes, with tANS's first states.
const OVERHEAD: Cost = 9 * BYTE;
/// Context mixing is not worth starting for a stream that costs less without it.
const MIN_MIXED: Cost = 128 * BYTE;
/// A segment with more values is crowded.
const CROWD: u64 = 500_000;

/// A stream in the best codec so far. For tANS the body is not made until it is needed.
pub struct Packed {
    pub codec: Codec,
    pub body: Vec<u8>,
    pub cost: Cost,
}

impl Packed {
    pub fn new(codec: Codec, body: Vec<u8>) -> Self {
        Self { codec, cost: (body.len() as Cost + 4) * BYTE, body }
    }
}

/// Each token in `width` bytes.
pub fn narrow(tokens: &[u16], width: usize) -> Vec<u8> {
    match width {
        1 => tokens.iter().map(|&token| token as u8).collect(),
        _ => bytemuck::cast_slice(tokens).to_vec(),
    }
}

pub struct Packer<'a> {
    len: usize,
    zstd: &'a mut Contexts,
    effort: &'a Effort,
    job: &'a Job<'a>,
    /// How many more streams may use context mixing.
    mixings_left: usize,
    /// Whether the columns take so much memory that context mixing gets half of its usual.
    is_crowded: bool,
}

impl<'a> Packer<'a> {
    /// For a segment of `len` bytes and so many `values`.
    pub fn new(
        len: usize,
        values: u64,
        zstd: &'a mut Contexts,
        effort: &'a Effort,
        job: &'a Job<'a>,
    ) -> Self {
        Self {
            len,
            zstd,
            effort,
            job,
            is_crowded: values > CROWD,
            mixings_left: Budget::new(len).items() / 4 / MIXING_ITEMS,
        }
    }

    fn zstd(&mut self, bytes: &[u8], level: i32) -> Result<Packed> {
        let frame = if bytes.len() > 16 { self.zstd.compress(level, bytes)? } else { bytes };
        let (codec, body) =
            if frame.len() < bytes.len() { (Codec::Zstd, frame) } else { (Codec::Stored, bytes) };
        Ok(Packed::new(codec, body.to_vec()))
    }

    /// `bytes` by context mixing, if that beats `cost` by enough to be worth the decoder's time.
    pub fn mix(&mut self, bytes: &[u8], cost: Cost) -> Result<Option<Packed>> {
        if cost < MIN_MIXED || self.mixings_left == 0 {
            return Ok(None);
        }
        let (mut best, mut limit, check) = (None, cost - cost / 64, |_| self.job.advance(0));
        for &level in self.effort.mixing.iter().filter(|&&level| {
            bytes.len() <= max_mixed_len(level, self.len) >> u32::from(self.is_crowded)
        }) {
            let packed = Packed::new(
                Codec::Mixing(level),
                mixing::encode(level, bytes, &Job::new(1, &check))?,
            );
            // A higher level gains a few percent, so it can't make up for more.
            if packed.cost > cost + cost / 16 && best.is_none() {
                break;
            }
            if packed.cost < limit {
                (limit, best) = (packed.cost, Some(packed));
            }
        }
        self.mixings_left -= usize::from(best.is_some());
        Ok(best)
    }

    /// Whether to try context mixing on tokens for which `codec` has been best.
    pub fn mixes_tokens(&self, codec: Codec) -> bool {
        self.effort.mixes_all || (codec == Codec::Zstd && !self.effort.mixing.is_empty())
    }

    /// Some bytes as they are, by zstd or by context mixing.
    pub fn bytes(&mut self, bytes: &[u8]) -> Result<Packed> {
        let packed = self.zstd(bytes, self.effort.string_level)?;
        Ok(self.mix(bytes, packed.cost)?.unwrap_or(packed))
    }

    /// Some tokens in the head, by tANS, or by zstd if they `may_repeat`. Each comes `counts` times.
    pub fn tokens(
        &mut self,
        tokens: &[u16],
        counts: &[u32],
        width: usize,
        may_repeat: bool,
    ) -> Result<Packed> {
        if tokens.len() < MIN_TOKENS {
            let cost = (2 + tokens.len() as Cost * 3 / 4) * BYTE;
            return Ok(Packed { cost, ..Packed::new(Codec::Inline, narrow(tokens, width)) });
        }
        if counts.iter().filter(|&&count| count > 0).count() > MAX_TOKENS {
            return self.zstd(&narrow(tokens, width), self.effort.token_level);
        }
        let tans =
            Packed { codec: Codec::Tans, body: Vec::new(), cost: stream_cost(counts) + OVERHEAD };
        if !may_repeat || tans.cost < 3 * OVERHEAD || !self.is_promising(tokens, width)? {
            return Ok(tans);
        }
        let zstd = self.zstd(&narrow(tokens, width), self.effort.token_level)?;
        Ok(if zstd.cost < tans.cost { zstd } else { tans })
    }

    /// Whether zstd comes near to tANS on part of `tokens`, if they are many and time is short.
    fn is_promising(&mut self, tokens: &[u16], width: usize) -> Result<bool> {
        const PROBE: usize = 4096;
        if tokens.len() < 3 * PROBE || !self.effort.mixing.is_empty() {
            return Ok(true);
        }
        let probe = &tokens[tokens.len() / 2..][..PROBE];
        Ok(self.zstd(&narrow(probe, width), self.effort.token_level)?.cost
            <= stream_cost(&histogram(probe)) + 2 * OVERHEAD)
    }
}
