//! The Witten-Neal-Cleary arithmetic coder, with 32-bit bounds.

use std::ops::Range;

const HALF: u64 = 1 << 31;
const QUARTER: u64 = 1 << 30;

/// The interval that both directions keep, with both ends included.
struct Bounds {
    low: u64,
    high: u64,
}

impl Bounds {
    const WHOLE: Self = Self { low: 0, high: u32::MAX as u64 };

    fn width(&self) -> u64 {
        self.high - self.low + 1
    }

    fn narrow(&mut self, share: Range<u32>, total: u32) {
        let (low, width) = (self.low, self.width());
        let point = |count: u32| low + width * u64::from(count) / u64::from(total);
        (self.low, self.high) = (point(share.start), point(share.end) - 1);
    }

    /// Doubles the interval if it lies in the lower, upper or middle half, and gives the start of
    /// that half.
    fn widen(&mut self) -> Option<u64> {
        let start = if self.high < HALF {
            0
        } else if self.low >= HALF {
            HALF
        } else if self.low >= QUARTER && self.high < 3 * QUARTER {
            QUARTER
        } else {
            return None;
        };
        (self.low, self.high) = (2 * (self.low - start), 2 * (self.high - start) + 1);
        Some(start)
    }
}

pub struct Encoder {
    bounds: Bounds,
    /// Bits that will be the opposite of the next one to be settled.
    pending: u64,
    bytes: Vec<u8>,
    bits: u64,
}

impl Encoder {
    pub fn new() -> Self {
        Self { bounds: Bounds::WHOLE, pending: 0, bytes: Vec::new(), bits: 0 }
    }

    pub fn encode(&mut self, share: Range<u32>, total: u32) {
        self.bounds.narrow(share, total);
        while let Some(start) = self.bounds.widen() {
            match start {
                QUARTER => self.pending += 1,
                _ => self.settle(start == HALF),
            }
        }
    }

    pub fn encode_uniform(&mut self, value: u32, total: u32) {
        self.encode(value..value + 1, total);
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.pending += 1;
        self.settle(self.bounds.low >= QUARTER);
        self.bytes
    }

    fn settle(&mut self, bit: bool) {
        self.push(bit);
        for _ in 0..std::mem::take(&mut self.pending) {
            self.push(!bit);
        }
    }

    fn push(&mut self, bit: bool) {
        if self.bits.is_multiple_of(8) {
            self.bytes.push(0);
        }
        self.bytes[(self.bits / 8) as usize] |= u8::from(bit) << (7 - self.bits % 8);
        self.bits += 1;
    }
}

pub struct Decoder<'a> {
    bounds: Bounds,
    /// Always within the bounds, whatever the stream holds.
    value: u64,
    stream: &'a [u8],
    bits: u64,
}

impl<'a> Decoder<'a> {
    pub fn new(stream: &'a [u8]) -> Self {
        let mut decoder = Self { bounds: Bounds::WHOLE, value: 0, stream, bits: 0 };
        (0..32).for_each(|_| decoder.shift(0));
        decoder
    }

    /// A count within the share of the next symbol.
    pub fn target(&self, total: u32) -> u32 {
        (((self.value - self.bounds.low + 1) * u64::from(total) - 1) / self.bounds.width()) as u32
    }

    pub fn consume(&mut self, share: Range<u32>, total: u32) {
        self.bounds.narrow(share, total);
        while let Some(start) = self.bounds.widen() {
            self.shift(start);
        }
    }

    pub fn decode_uniform(&mut self, total: u32) -> u32 {
        let value = self.target(total);
        self.consume(value..value + 1, total);
        value
    }

    /// The length of the stream of an encoder that finished after the symbols so far.
    pub fn bytes_used(&self) -> u64 {
        (self.bits - 32 + 2).div_ceil(8)
    }

    fn shift(&mut self, start: u64) {
        let byte = self.stream.get((self.bits / 8) as usize).copied().unwrap_or(0);
        self.value = 2 * (self.value - start) + u64::from(byte >> (7 - self.bits % 8) & 1);
        self.bits += 1;
    }
}
