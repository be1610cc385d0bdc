//! Packs each stream with the codec that suits it, and describes it in the head.

use super::cost::{BYTE, Cost, histogram, stream_cost};
use super::effort::Effort;
use crate::columns::codec::{Codec, Zstd};
use crate::columns::format::{Place, Selector};
use crate::columns::tans::{MAX_TOKENS, Tans};
use crate::model::Job;
use crate::{Result, mixing, varint};

/// Fewer tokens than this go in the head, and shorter strings in the pool.
const MIN_TOKENS: usize = 24;
const MIN_STRINGS: usize = 8 << 10;
/// Context mixing is not worth starting for a stream that is smaller than this without it.
const MIN_MIXED: usize = 200;

pub struct Writer<'a> {
    pub head: Vec<u8>,
    pub pool: Vec<u8>,
    pub bodies: Vec<u8>,
    /// What the streams take from the decoder's budget, apart from the head and the pool.
    pub bytes: usize,
    pub items: usize,
    pub zstd: &'a mut Zstd,
    pub tans: &'a mut Tans,
    pub effort: &'a Effort,
    pub job: &'a Job<'a>,
}

fn narrow(tokens: &[u16], width: usize) -> Vec<u8> {
    match width {
        1 => tokens.iter().map(|&token| token as u8).collect(),
        _ => bytemuck::cast_slice(tokens).to_vec(),
    }
}

impl Writer<'_> {
    /// The smallest of `bytes` as they are, by zstd at `level`, and by context mixing.
    fn pack(&mut self, bytes: &[u8], level: i32) -> Result<(Codec, Vec<u8>)> {
        let frame = if bytes.len() > 16 { self.zstd.compress(level, bytes)? } else { bytes };
        let mut best = if frame.len() < bytes.len() {
            (Codec::Zstd, frame.to_vec())
        } else {
            (Codec::Stored, bytes.to_vec())
        };
        let check = |_| self.job.advance(0);
        for &level in self.effort.mixing.iter().filter(|_| bytes.len() >= MIN_MIXED) {
            let body = mixing::encode(level, bytes, &Job::new(1, &check))?;
            if body.len() < best.1.len() {
                best = (Codec::Mixing(level), body);
            }
        }
        Ok(best)
    }

    /// Appends a stream that describes itself to `payload`.
    pub fn blob(&mut self, bytes: &[u8], payload: &mut Vec<u8>) -> Result<()> {
        let (codec, body) = self.pack(bytes, self.effort.string_level)?;
        [bytes.len(), codec.number(), body.len()]
            .into_iter()
            .for_each(|field| varint::write(payload, field));
        payload.extend(body);
        Ok(())
    }

    /// Describes a stream of `count` items of `width` bytes, and keeps its body where `codec` says.
    fn stream(&mut self, count: usize, width: usize, codec: Codec, body: &[u8]) {
        varint::write(&mut self.head, count);
        self.items += 1;
        if count == 0 {
            return;
        }
        self.head.push(codec.number() as u8);
        self.bytes += if codec == Codec::Pooled { 0 } else { count * width };
        match codec {
            Codec::Inline => self.head.extend(body),
            Codec::Pooled => self.pool.extend(body),
            _ => {
                varint::write(&mut self.head, body.len());
                self.bodies.extend(body);
            }
        }
    }

    pub fn strings(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.len() < MIN_STRINGS {
            self.stream(bytes.len(), 1, Codec::Pooled, bytes);
            return Ok(());
        }
        let (codec, body) = self.pack(bytes, self.effort.string_level)?;
        self.stream(bytes.len(), 1, codec, &body);
        Ok(())
    }

    pub fn links(&mut self, bytes: &[u8]) -> Result<()> {
        let (codec, body) = if bytes.len() < 256 {
            (Codec::Inline, bytes.to_vec())
        } else {
            self.pack(bytes, self.effort.string_level)?
        };
        self.stream(bytes.len(), 1, codec, &body);
        Ok(())
    }

    pub fn extra_bits(&mut self, bytes: &[u8]) {
        self.stream(bytes.len(), 1, Codec::Stored, bytes);
    }

    /// `deal` may offer to deal the tokens among streams, given how often each comes.
    pub fn tokens(
        &mut self,
        tokens: &[u16],
        place: Place,
        deal: impl FnOnce(&[u32]) -> Option<(Selector, Vec<Vec<u16>>)>,
    ) -> Result<()> {
        let counts = histogram(tokens);
        if counts.len() == 1 {
            self.head.push(0);
            return Ok(());
        }
        let width = if counts.len() > 256 { 2 } else { 1 };
        let whole = self.weigh(tokens, counts.clone(), width)?;
        if let Some((selector, streams)) = deal(&counts) {
            let parts = streams.iter().map(|stream| self.weigh(stream, histogram(stream), width));
            let parts: Vec<Weighed> = parts.collect::<Result<_>>()?;
            if parts.iter().map(|part| part.cost).sum::<Cost>()
                + selector.streams.len() as Cost * BYTE / 2
                + 5 * BYTE
                < whole.cost
            {
                self.head.push(2 * width as u8 + 1);
                selector.write(&mut self.head, place);
                self.items += selector.streams.len();
                streams
                    .iter()
                    .zip(parts)
                    .for_each(|(stream, part)| self.token_stream(stream, part, width));
                return Ok(());
            }
        }
        self.head.push(2 * width as u8);
        self.token_stream(tokens, whole, width);
        Ok(())
    }

    fn weigh(&mut self, tokens: &[u16], counts: Vec<u32>, width: usize) -> Result<Weighed> {
        if tokens.len() < MIN_TOKENS {
            let cost = (2 + tokens.len() as Cost * 3 / 4) * BYTE;
            return Ok(Weighed {
                cost,
                counts,
                packed: Some((Codec::Inline, narrow(tokens, width))),
            });
        }
        let fits = counts.iter().filter(|&&count| count > 0).count() <= MAX_TOKENS;
        let mut best = Weighed {
            cost: if fits { stream_cost(&counts) + 9 * BYTE } else { Cost::MAX },
            counts,
            packed: None,
        };
        if best.cost > 32 * BYTE {
            let (codec, body) = self.pack(&narrow(tokens, width), self.effort.token_level)?;
            let cost = (body.len() as Cost + 4) * BYTE;
            if cost < best.cost {
                (best.cost, best.packed) = (cost, Some((codec, body)));
            }
        }
        Ok(best)
    }

    fn token_stream(&mut self, tokens: &[u16], weighed: Weighed, width: usize) {
        let mut grades = Vec::new();
        let (codec, body) = weighed.packed.unwrap_or_else(|| {
            (Codec::Tans, self.tans.encode(tokens, &weighed.counts, &mut grades))
        });
        self.stream(tokens.len(), width, codec, &body);
        self.head.extend(grades);
    }
}

/// What some tokens cost, and their body, unless tANS is best.
struct Weighed {
    cost: Cost,
    counts: Vec<u32>,
    packed: Option<(Codec, Vec<u8>)>,
}
