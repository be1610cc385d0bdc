//! A 64-bit range coder that moves 32 bits at a time.

/// The range is widened whenever it falls below this, so totals up to 2²⁷ lose almost nothing.
const NARROW: u64 = 1 << 32;

/// Turns intervals into bytes.
pub struct RangeEncoder {
    bytes: Vec<u8>,
    low: u64,
    range: u64,
}

impl Default for RangeEncoder {
    fn default() -> Self {
        Self { bytes: Vec::new(), low: 0, range: u64::MAX }
    }
}

impl RangeEncoder {
    /// Codes `start..start + size` out of `total`. `size` is not zero.
    #[inline(always)]
    pub fn interval(&mut self, start: u32, size: u32, total: u32) {
        let step = self.range / u64::from(total);
        self.advance(step * u64::from(start));
        self.range = step * u64::from(size);
        if self.range < NARROW {
            self.bytes.extend_from_slice(&self.low.to_be_bytes()[..4]);
            self.low <<= 32;
            self.range <<= 32;
        }
    }

    #[inline(always)]
    fn advance(&mut self, distance: u64) {
        let mut carry;
        (self.low, carry) = self.low.overflowing_add(distance);
        let mut written = self.bytes.iter_mut().rev();
        while carry && let Some(byte) = written.next() {
            (*byte, carry) = byte.overflowing_add(1);
        }
    }

    /// Ends the stream with as few bytes as will do, given that the decoder pads it with zeros.
    pub fn finish(mut self) -> Vec<u8> {
        for kept in 0..8 {
            let to_round_up = self.low.wrapping_neg() & u64::MAX >> (8 * kept);
            if to_round_up < self.range {
                self.advance(to_round_up);
                self.bytes.extend_from_slice(&self.low.to_be_bytes()[..kept]);
                break;
            }
        }
        self.bytes
    }
}

/// Turns bytes back into intervals. Any bytes decode to something.
pub struct RangeDecoder<'a> {
    bytes: &'a [u8],
    position: usize,
    /// How far the coded number is above the encoder's `low`.
    offset: u64,
    /// The width of the encoder's range. [`Self::target`] divides it by the total, so from then
    /// until [`Self::consume`] it is the width of one count.
    range: u64,
}

impl<'a> RangeDecoder<'a> {
    /// Starts on what [`RangeEncoder::finish`] gave.
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { bytes, position: 0, offset: 0, range: u64::MAX };
        decoder.refill();
        decoder.refill();
        decoder
    }

    /// A count under `total` that lies in the next interval. Follow it with [`Self::consume`].
    #[inline(always)]
    pub fn target(&mut self, total: u32) -> u32 {
        self.range /= u64::from(total);
        (self.offset / self.range).min(u64::from(total - 1)) as u32
    }

    /// Whether [`Self::target`] would give less than `count`, which must be less than `total`. It
    /// saves a division, for symbols that have only two values. Follow it with [`Self::consume`].
    #[inline(always)]
    pub fn target_is_under(&mut self, count: u32, total: u32) -> bool {
        self.range /= u64::from(total);
        self.offset < self.range * u64::from(count)
    }

    /// Moves past the interval that holds the target.
    #[inline(always)]
    pub fn consume(&mut self, start: u32, size: u32) {
        self.offset -= self.range * u64::from(start);
        self.range *= u64::from(size);
        if self.range < NARROW {
            self.refill();
            self.range <<= 32;
        }
    }

    #[inline(always)]
    fn refill(&mut self) {
        let rest = self.bytes.get(self.position..).unwrap_or_default();
        let word = rest
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0)));
        self.offset = self.offset << 32 | u64::from(u32::from_be_bytes(word));
        self.position += 4;
    }

    /// Whether the decoder has read past the end of any sound stream. An encoder leaves out at most
    /// eight trailing zeros, so reading more than that means that the stream is damaged or cut
    /// short.
    #[inline(always)]
    pub fn is_overrun(&self) -> bool {
        self.position > self.bytes.len() + 8
    }
}
