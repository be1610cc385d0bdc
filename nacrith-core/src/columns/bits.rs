//! Bit strings, lowest bit first, and the classes that split an integer into a token and extra bits.

/// The most bits that one read or write takes.
pub const MAX_BITS: u32 = 56;

#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    count: u32,
}

impl BitWriter {
    /// Appends `value`, which must fit in `count` bits.
    #[inline]
    pub fn write(&mut self, value: u64, count: u32) {
        self.pending |= value << self.count;
        self.count += count;
        let (whole, len) = (self.count / 8, self.bytes.len());
        self.bytes.extend_from_slice(&self.pending.to_le_bytes());
        self.bytes.truncate(len + whole as usize);
        self.pending >>= 8 * whole;
        self.count %= 8;
    }

    /// Pads the last byte with zeros.
    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.extend((self.count > 0).then_some(self.pending as u8));
        self.bytes
    }
}

/// At least [`MAX_BITS`] bits of `bytes`, from bit `at` on. Past the end they are zeros.
#[inline(always)]
pub fn peek(bytes: &[u8], at: usize) -> u64 {
    word_at(bytes, at / 8) >> (at % 8)
}

/// The eight bytes from `at` on. Past the end they are zeros.
#[inline(always)]
pub fn word_at(bytes: &[u8], at: usize) -> u64 {
    #[cold]
    fn near_end(rest: &[u8]) -> u64 {
        rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
    }
    match bytes.get(at..at + 8) {
        Some(word) => u64::from_le_bytes(word.try_into().expect("it has eight bytes")),
        None => near_end(bytes.get(at..).unwrap_or_default()),
    }
}

#[inline(always)]
pub fn low_bits(value: u64, count: u32) -> u64 {
    value & ((1 << count) - 1)
}

/// The class of `value`, and how many of its low bits the class leaves out. A class keeps the
/// highest set bit, and `precision` bits below that.
#[inline(always)]
pub fn classify(value: u64, precision: u32) -> (u32, u32) {
    let extra = (value >> precision | 1).ilog2();
    ((extra << precision) + (value >> extra) as u32, extra)
}

/// The high bits of the values in `class`, and how many extra bits come below them.
#[inline(always)]
pub fn declassify(class: u32, precision: u32) -> (u64, u32) {
    let extra = (class >> precision).saturating_sub(1);
    (u64::from(class - (extra << precision)), extra)
}

/// Maps 0, -1, 1, -2 and so on to 0, 1, 2, 3 and so on.
pub fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

pub fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}
