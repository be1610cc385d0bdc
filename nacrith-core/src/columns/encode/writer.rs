//! Lays out a segment's streams, and describes each in the head.

use super::cost::{BYTE, Cost, histogram};
use super::packer::{Packed, Packer, narrow};
use crate::columns::codec::Codec;
use crate::columns::coding::Selector;
use crate::columns::format::{Budget, MIXING_ITEMS, Place};
use crate::columns::tans::Tans;
use crate::{Result, varint};

/// Shorter strings go in the pool, where they share one codec's start and find each other's repeats.
const MIN_STRINGS: usize = 24 << 10;
/// Strings of so few distinct bytes may be hashes, in which zstd finds only chance matches.
const HASH_ALPHABET: usize = 24;
const MIN_HASHES: usize = 512;
/// Shorter links go in the head.
const MIN_LINKS: usize = 256;

pub struct Writer<'a> {
    pub head: Vec<u8>,
    pool: Vec<u8>,
    bodies: Vec<u8>,
    /// What has been taken from the decoder's budget.
    pub bytes: usize,
    pub items: usize,
    packer: Packer<'a>,
    tans: &'a mut Tans,
}

impl<'a> Writer<'a> {
    pub fn new(packer: Packer<'a>, tans: &'a mut Tans) -> Self {
        Self {
            head: Vec::new(),
            pool: Vec::new(),
            bodies: Vec::new(),
            bytes: 0,
            items: 0,
            packer,
            tans,
        }
    }

    /// Gives a segment that holds `text` in one blob.
    pub fn whole(mut self, text: &[u8]) -> Result<Vec<u8>> {
        let mut segment = vec![0];
        self.blob(text, &mut segment)?;
        Ok(segment)
    }

    /// Gives the segment, unless it is more than the budget for `len` bytes allows.
    pub fn finish(mut self, columns: usize, len: usize) -> Result<Option<Vec<u8>>> {
        let (mut segment, mut budget) = (Vec::new(), Budget::new(len));
        varint::write(&mut segment, columns);
        for blob in [std::mem::take(&mut self.head), std::mem::take(&mut self.pool)] {
            self.blob(&blob, &mut segment)?;
        }
        segment.extend(self.bodies);
        let fits = columns <= len
            && budget.spend_bytes(self.bytes).and(budget.spend_items(self.items)).is_some();
        Ok(fits.then_some(segment))
    }

    fn blob(&mut self, bytes: &[u8], segment: &mut Vec<u8>) -> Result<()> {
        let Packed { codec, body, .. } = self.packer.bytes(bytes)?;
        self.charge(codec, bytes.len());
        [bytes.len(), codec.number(), body.len()]
            .into_iter()
            .for_each(|field| varint::write(segment, field));
        segment.extend(body);
        Ok(())
    }

    fn charge(&mut self, codec: Codec, len: usize) {
        self.items += if let Codec::Mixing(_) = codec { MIXING_ITEMS } else { 0 };
        self.bytes += if codec == Codec::Pooled { 0 } else { len };
    }

    /// Describes a stream of `count` items of `width` bytes, and keeps its body where `codec` says.
    fn stream(&mut self, count: usize, width: usize, codec: Codec, body: &[u8]) {
        varint::write(&mut self.head, count);
        self.items += 1;
        if count == 0 {
            return;
        }
        self.head.push(codec.number() as u8);
        self.charge(codec, count * width);
        match codec {
            Codec::Inline => self.head.extend(body),
            Codec::Pooled => self.pool.extend(body),
            _ => {
                varint::write(&mut self.head, body.len());
                self.bodies.extend(body);
            }
        }
    }

    fn token_stream(&mut self, tokens: &[u16], counts: &[u32], width: usize, packed: Packed) {
        let mut grades = Vec::new();
        let body = if packed.codec == Codec::Tans {
            self.tans.encode(tokens, counts, &mut grades)
        } else {
            packed.body
        };
        self.stream(tokens.len(), width, packed.codec, &body);
        self.head.extend(grades);
    }

    pub fn strings(&mut self, bytes: &[u8]) -> Result<()> {
        let widen = |bytes: &[u8]| bytes.iter().map(|&byte| byte.into()).collect::<Vec<u16>>();
        let is_narrow = |start: &[u8]| {
            histogram(&widen(start)).iter().filter(|&&count| count > 0).count() <= HASH_ALPHABET
        };
        if bytes.get(..MIN_HASHES).is_some_and(is_narrow) {
            let tokens = widen(bytes);
            let counts = histogram(&tokens);
            let packed = self.packer.tokens(&tokens, &counts, 1, true)?;
            if packed.codec == Codec::Tans {
                self.token_stream(&tokens, &counts, 1, packed);
                return Ok(());
            }
        }
        self.short_or_packed(bytes, MIN_STRINGS, Codec::Pooled)
    }

    pub fn links(&mut self, bytes: &[u8]) -> Result<()> {
        self.short_or_packed(bytes, MIN_LINKS, Codec::Inline)
    }

    fn short_or_packed(&mut self, bytes: &[u8], least: usize, short: Codec) -> Result<()> {
        if bytes.len() < least {
            self.stream(bytes.len(), 1, short, bytes);
        } else {
            let packed = self.packer.bytes(bytes)?;
            self.stream(bytes.len(), 1, packed.codec, &packed.body);
        }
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
        let mut whole = self.packer.tokens(tokens, &counts, width, true)?;
        let (selector, streams) = deal(&counts).unzip();
        let mut parts = Vec::new();
        for stream in streams.unwrap_or_default() {
            // If zstd does nothing for the whole, it does nothing for the parts.
            let counts = histogram(&stream);
            parts.push((
                self.packer.tokens(&stream, &counts, width, whole.codec != Codec::Tans)?,
                stream,
                counts,
            ));
        }
        let dealt = selector.as_ref().map_or(Cost::MAX, |selector| {
            (selector.streams.len() as Cost / 2 + 5) * BYTE
                + parts.iter().map(|(packed, ..)| packed.cost).sum::<Cost>()
        });
        if self.packer.mixes_tokens(whole.codec) {
            whole =
                self.packer.mix(&narrow(tokens, width), whole.cost.min(dealt))?.unwrap_or(whole);
        }
        if let Some(selector) = selector.filter(|_| dealt < whole.cost) {
            self.head.push(width as u8 + 2);
            selector.write(&mut self.head, place);
            parts.into_iter().for_each(|(packed, stream, counts)| {
                self.token_stream(&stream, &counts, width, packed)
            });
        } else {
            self.head.push(width as u8);
            self.token_stream(tokens, &counts, width, whole);
        }
        Ok(())
    }
}
