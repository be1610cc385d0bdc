//! Reads tokens, extra bits and strings from streams that are on the heap.
//!
//! Tokens and bits are checked against the heap's end, which is quicker than against their stream's.
//! `is_spent` finds afterwards whether any read went too far.

use super::last::{Address, Lasts};
use crate::columns::bits::{MAX_BITS, declassify, low_bits};
use crate::columns::coding::Selector;
use crate::columns::format::{MAX_BUCKETS, MAX_STREAMS, Span};

/// One kind of token of one column. By default they are all 0.
#[repr(C)]
pub struct Tokens {
    is_dealt: bool,
    shift: u8,
    source: Address,
    mask: u16,
    width: u16,
    low: i64,
    /// Where each stream's next token is, and each bucket's stream.
    cursors: [u32; MAX_STREAMS],
    streams: [u8; MAX_BUCKETS],
    ends: [u32; MAX_STREAMS],
}

impl Default for Tokens {
    fn default() -> Self {
        Self::new(0, &[], None)
    }
}

impl Tokens {
    pub fn new(width: usize, spans: &[Span], selector: Option<&Selector>) -> Self {
        let span = |stream: usize| spans.get(stream).copied().unwrap_or_default();
        let stream = |bucket: usize| selector.map_or(0, |selector| selector.stream(bucket));
        Self {
            is_dealt: selector.is_some(),
            shift: selector.map_or(0, |selector| selector.shift as u8),
            source: selector.map_or(Address::default(), |selector| {
                Address::new(selector.column, selector.register)
            }),
            mask: ((1_u32 << (8 * width)) - 1) as u16,
            width: width as u16,
            low: selector.map_or(0, |selector| selector.low),
            cursors: std::array::from_fn(|stream| span(stream).start),
            streams: std::array::from_fn(stream),
            ends: std::array::from_fn(|stream| span(stream).end() as u32),
        }
    }

    /// Whether every token is 0.
    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        self.width == 0
    }

    #[inline(always)]
    pub fn next(&mut self, heap: &[u8], lasts: &Lasts) -> Option<u32> {
        let mut stream = 0;
        if self.is_dealt {
            stream =
                self.streams[Selector::bucket(lasts.get(self.source), self.low, self.shift.into())];
        }
        let cursor = &mut self.cursors[usize::from(stream) % MAX_STREAMS];
        let pair = heap.get(*cursor as usize..*cursor as usize + 2)?;
        *cursor += u32::from(self.width);
        Some((u16::from_le_bytes(pair.try_into().ok()?) & self.mask).into())
    }

    pub fn is_spent(&self) -> bool {
        self.cursors == self.ends
    }
}

#[derive(Default)]
pub struct ExtraBits {
    at: usize,
    end: usize,
    precision: u32,
}

impl ExtraBits {
    pub fn new(span: Span, precision: u32) -> Self {
        Self { at: 8 * span.start as usize, end: span.end(), precision }
    }

    /// The value that `class` and the next bits make.
    #[inline(always)]
    pub fn complete(&mut self, class: u32, heap: &[u8]) -> Option<u64> {
        if self.end == 0 {
            return (class >> self.precision < 2).then_some(class.into());
        }
        let (high, count) = declassify(class, self.precision);
        let word = heap.get(self.at / 8..self.at / 8 + 8).filter(|_| count <= MAX_BITS)?;
        let low = low_bits(u64::from_le_bytes(word.try_into().ok()?) >> (self.at % 8), count);
        self.at += count as usize;
        Some(high << count | low)
    }

    pub fn is_spent(&self) -> bool {
        self.at.div_ceil(8) == self.end
    }
}

/// What is left of a stream of strings.
#[derive(Default)]
pub struct Strings {
    pub rest: Span,
    pub terminator: u8,
}

impl Strings {
    #[inline]
    pub fn next(&mut self, heap: &[u8]) -> Option<Span> {
        let Span { start, len: left } = self.rest;
        let len = memchr::memchr(self.terminator, self.rest.of(heap))? as u32;
        self.rest = Span { start: start + len + 1, len: left - len - 1 };
        Some(Span { start, len })
    }

    pub fn is_spent(&self) -> bool {
        self.rest.len == 0
    }
}
