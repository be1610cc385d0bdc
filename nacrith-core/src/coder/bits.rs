//! Bits and numbers on top of the range coder, for everything that is not a token.

use super::{RangeDecoder, RangeEncoder};

const TOTAL: u32 = 1 << 16;
/// The learning rate falls as 1 / n over the first bits, and then stays at one over this.
const MAX_INERTIA: u16 = 96;

/// The probability that a bit is set, learned from the bits before it.
#[derive(Clone, Copy)]
pub struct BitModel {
    /// Out of `TOTAL`, and never 0.
    ones: u16,
    /// Each bit moves the probability by one part in this many: the inverse of a learning rate.
    inertia: u16,
}

impl BitModel {
    /// Starts at one half.
    pub const EVEN: BitModel = BitModel::one_in(2);

    /// Starts at a probability of one in `n`, which is at least 2.
    pub const fn one_in(n: u32) -> BitModel {
        BitModel { ones: (TOTAL / n) as u16, inertia: 2 }
    }

    #[inline]
    fn interval(self, bit: bool) -> (u32, u32) {
        let zeros = TOTAL - u32::from(self.ones);
        if bit { (zeros, u32::from(self.ones)) } else { (0, zeros) }
    }

    #[inline]
    fn learn(&mut self, bit: bool) {
        if bit {
            self.ones += (u16::MAX - self.ones) / self.inertia;
        } else {
            self.ones -= self.ones / self.inertia;
        }
        self.inertia += u16::from(self.inertia < MAX_INERTIA);
    }
}

impl RangeEncoder {
    /// Codes a bit, and learns from it.
    #[inline]
    pub fn bit(&mut self, model: &mut BitModel, bit: bool) {
        let (start, size) = model.interval(bit);
        self.interval(start, size, TOTAL);
        model.learn(bit);
    }

    /// Codes one of `total` equally likely values.
    pub fn uniform(&mut self, value: u32, total: u32) {
        self.interval(value, 1, total);
    }

    /// Codes a number as its width in bits, then the bits under the leading one.
    pub fn number(&mut self, number: u32) {
        let width = u32::BITS - number.leading_zeros();
        self.uniform(width, u32::BITS + 1);
        for bit in (0..width.saturating_sub(1)).rev() {
            self.uniform(number >> bit & 1, 2);
        }
    }
}

impl RangeDecoder<'_> {
    /// Undoes [`RangeEncoder::bit`].
    #[inline(always)]
    pub fn bit(&mut self, model: &mut BitModel) -> bool {
        let bit = !self.target_is_under(model.interval(true).0, TOTAL);
        let (start, size) = model.interval(bit);
        self.consume(start, size);
        model.learn(bit);
        bit
    }

    /// Undoes [`RangeEncoder::uniform`].
    pub fn uniform(&mut self, total: u32) -> u32 {
        let value = self.target(total);
        self.consume(value, 1);
        value
    }

    /// Undoes [`RangeEncoder::number`].
    pub fn number(&mut self) -> u32 {
        match self.uniform(u32::BITS + 1) {
            0 => 0,
            width => (1..width).fold(1, |number, _| number << 1 | self.uniform(2)),
        }
    }
}
