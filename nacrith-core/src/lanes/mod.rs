//! Sixteen `f32` lanes, on whichever vector unit the CPU has.
//!
//! The model's arithmetic is part of the archive format, so every implementation must give the
//! bits that [`portable`] gives: only `+ − × ÷` in a fixed order, and exact integer work. There is
//! no fused multiply-add, approximate reciprocal or libm, and no caller makes a NaN.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub(crate) mod float_mode;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(test)]
mod tests;
mod unit;

use std::ops::{Add, Div, Mul, Sub};

pub use unit::{Instructions, Unit};

/// For each 8-bit mask, the byte shuffle that deals consecutive bytes to its set bits.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub static DEAL: [[u8; 8]; 256] = {
    let mut shuffles = [[0x80; 8]; 256];
    let mut i = 0_usize;
    while i < 256 * 8 {
        let (mask, lane) = (i / 8, i % 8);
        if mask >> lane & 1 == 1 {
            shuffles[mask][lane] = (mask & ((1 << lane) - 1)).count_ones() as u8;
        }
        i += 1;
    }
    shuffles
};

/// The number of lanes, and so of children in a node of the token tree.
pub const LANES: usize = 16;

/// The weights with which [`Lanes::tally`] counts the entries of a list, the newest first. The
/// newest eight entries get twice these, and the older eight get these.
const RECENCY: [u8; 8] = [16, 13, 11, 10, 9, 8, 8, 7];

/// The weights with which [`Lanes::histogram`] counts the twelve entries of a list, the newest
/// first. Entries that are 4 apart sum to under 256, so a vector unit can add them up in bytes.
const LIST_RECENCY: [u8; LANES] = [64, 45, 36, 31, 28, 26, 24, 23, 22, 21, 20, 20, 0, 0, 0, 0];

/// For each bit of a lane's number, all ones in the lanes where that bit is clear.
const CLEAR_IN_LANE: [[u16; LANES]; 4] = {
    let mut masks = [[0; LANES]; 4];
    let mut i = 0;
    while i < 4 * LANES {
        let (bit, lane) = (i / LANES, i % LANES);
        masks[bit][lane] = if lane >> bit & 1 == 0 { u16::MAX } else { 0 };
        i += 1;
    }
    masks
};

/// The summed [`RECENCY`] of the set bits in each value of a byte's low and high nibble.
const NIBBLE_RECENCY: [[u8; 16]; 2] = {
    let mut sums = [[0; 16]; 2];
    let mut i = 0;
    while i < 2 * 16 * 4 {
        let (half, nibble, bit) = (i / 64, i / 4 % 16, i % 4);
        sums[half][nibble] += (nibble >> bit & 1) as u8 * RECENCY[4 * half + bit];
        i += 1;
    }
    sums
};

/// A vector of sixteen floats.
///
/// Code that is generic over this trait must be `#[inline(always)]` all the way up to its
/// [`Kernel`], or it is compiled without the vector instructions and runs many times slower.
pub trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// `value` in every lane.
    fn splat(value: f32) -> Self;
    /// Reads the lanes from memory.
    fn load(values: &[f32; LANES]) -> Self;
    /// Reads the lanes from integers.
    fn load_i16(values: &[i16; LANES]) -> Self;
    /// Reads the lanes from integers, rounding to nearest.
    fn load_i32(values: &[i32; LANES]) -> Self;
    /// The lanes as an array.
    fn to_array(self) -> [f32; LANES];
    /// Rounds to nearest, ties to even, and saturates. The lanes must fit an `i32`.
    fn to_i16(self) -> [i16; LANES];
    /// Truncates. The lanes must be from 0 to 127.
    fn to_u8(self) -> [u8; LANES];

    /// The smaller of each pair; `other` on a tie.
    fn min(self, other: Self) -> Self;
    /// The larger of each pair; `other` on a tie.
    fn max(self, other: Self) -> Self;
    /// The sum in every lane, made by adding lanes 8 apart, then 4, 2 and 1 apart.
    fn sum(self) -> Self;
    /// The largest lane in every lane. If that is zero, its sign may differ from unit to unit.
    fn largest(self) -> Self;
    /// Lane `i` is the [`sum`](Self::sum) of `vectors[i]`.
    fn sums(vectors: &[Self; LANES]) -> Self;
    /// Running totals of the truncated lanes, which must be from 0 to 2²⁷.
    fn cumulate(self) -> [u32; LANES];
    /// How many of `totals` are at most `target`. All are under 2³¹.
    fn rank(totals: &[u32; LANES], target: u32) -> usize;

    /// Each lane's bit pattern, read as an integer and converted to a float.
    fn bits_as_number(self) -> Self;
    /// Each lane, from 0 to 2³¹, truncated to an integer, which is then read as a bit pattern.
    fn number_as_bits(self) -> Self;

    /// Spreads `bytes` over the lanes that are set in `mask`: the first byte goes to the lowest
    /// such lane, and so on. Each is read as a signed number, with its lowest bit cleared. The
    /// other lanes are zero.
    fn expand(mask: u16, bytes: &[u8; LANES]) -> Self;
    /// A weighted histogram of a list of sixteen lane numbers. The list is stored as bit planes:
    /// bit `i` of `planes[b]` is bit `b` of entry `i`. Each entry that is set in `alive` adds its
    /// recency weight to the lane that it names.
    fn tally(planes: &[u16; 4], alive: u16) -> Self;
    /// Sixteen dot products with `input`, whose bytes are at most 127 and whose length is a multiple
    /// of 16. Each group of four inputs has its weights `stride` bytes after the last group's,
    /// four bytes for each lane.
    ///
    /// # Panics
    /// If `weights` is shorter than [`dot_span`].
    fn dot(weights: &[i8], stride: usize, input: &[u8]) -> Self;
    /// A mask of the lanes that equal `key`.
    fn matches(keys: &[u16; LANES], key: u16) -> u16;
    /// Adds integers lane by lane, stopping at their limits.
    fn saturating_add(a: &[i16; LANES], b: &[i16; LANES]) -> [i16; LANES];
    /// A mask of the `bytes` that equal `key` once the bits outside `kept` are cleared.
    fn equal_bytes(bytes: &[u8; LANES], kept: u8, key: u8) -> u16;
    /// A weighted histogram of the high or the low nibbles of the first twelve `bytes`. Each byte
    /// that is set in `alive` adds its [`LIST_RECENCY`] to the lane that its nibble names. Also
    /// gives the number of lanes that are not 0.
    fn histogram(bytes: &[u8; LANES], alive: u16, high: bool) -> (Self, usize);
    /// Hints that `value` will be read soon.
    fn prefetch<T>(value: &T);

    /// The base-2 logarithm, exact at powers of two and linear between them.
    #[inline(always)]
    fn log2(self) -> Self {
        self.bits_as_number() * Self::splat(1.0 / MANTISSA) - Self::splat(127.0)
    }

    /// The inverse of [`log2`](Self::log2), for lanes from −126 to 127.
    #[inline(always)]
    fn exp2(self) -> Self {
        ((self + Self::splat(127.0)) * Self::splat(MANTISSA)).number_as_bits()
    }
}

const MANTISSA: f32 = (1 << 23) as f32;

/// How many weights [`Lanes::dot`] reads.
#[inline(always)]
pub fn dot_span(stride: usize, inputs: usize) -> usize {
    (inputs / 4).saturating_sub(1).saturating_mul(stride).saturating_add(4 * LANES)
}

/// A piece of work that can run on any [`Lanes`].
pub trait Kernel {
    /// What the work gives.
    type Output;
    /// Does the work. Implementations are `#[inline(always)]`.
    fn run<V: Lanes>(self) -> Self::Output;
}
