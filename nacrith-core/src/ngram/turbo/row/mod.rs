//! Sixteen 16-bit lanes, on whichever vector unit the CPU has.
//!
//! This arithmetic is part of the archive format, so every implementation gives the bits that
//! [`portable`] gives.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod dispatch;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(test)]
mod tests;

pub use dispatch::run_on;

use super::rans::{self, Interval};
use super::streams::PerStream;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use crate::lanes::DEAL;
use crate::lanes::LANES;

/// A row in memory.
pub type Lanes16 = [i16; LANES];

/// A logit has this many bits after its point.
const LOGIT_BITS: i32 = 10;
/// A logit of one bit.
pub const LOGIT_ONE: i16 = 1 << LOGIT_BITS;
/// The weight of the likeliest child. Sixteen of them fit 16 bits.
const MAX_WEIGHT: i16 = 4095;

/// The byte shuffle that deals consecutive bytes to the set bits of `mask`, in two halves.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[inline(always)]
fn deal(mask: u16) -> [u64; 2] {
    let [low, high] = mask.to_le_bytes();
    let half = |bits: u8| u64::from_le_bytes(DEAL[usize::from(bits)]);
    [half(low), half(high) + u64::MAX / 255 * u64::from(low.count_ones())]
}

/// A vector of sixteen 16-bit integers. Sums wrap, unless they are said to saturate.
///
/// Code that is generic over this trait must be `#[inline(always)]` all the way up to its
/// [`Kernel`], or it is compiled without the vector instructions.
pub trait Row: Copy {
    fn load(lanes: &Lanes16) -> Self;
    fn to_array(self) -> Lanes16;
    /// `value` in every lane.
    fn splat(value: i16) -> Self;
    /// `value` in the first lane, and 0 in the rest.
    fn first(value: i16) -> Self;

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    /// The low half of each product.
    fn mul_low(self, other: Self) -> Self;
    /// (a × b + 2¹⁴) >> 15. `other` is not −2¹⁵.
    fn mul_rounded(self, other: Self) -> Self;
    /// The low half of (a × `factor`) >> 16, with the lanes taken as unsigned.
    fn mul_fixed(self, factor: u32) -> Self;

    /// The largest lane in every lane.
    fn largest(self) -> Self;
    /// The sum of each lane and those before it.
    fn running_sums(self) -> Self;
    /// [`MAX_WEIGHT`] × 2⁻ˣ for each unsigned logit x, linear between powers of two.
    fn exp2_negated(self) -> Self;
    /// The last lane that is at most `target`. The lanes rise from below 0, and `target` is under 2¹⁵.
    fn rank(self, target: u16) -> usize;
    /// Deals `bytes` in order to the lanes set in `mask`, as signed numbers with the lowest bit
    /// cleared. The other lanes are zero. Also gives a mask of the lanes where that bit was set.
    fn boosts(mask: u16, bytes: &[u8; LANES]) -> (Self, u16);

    /// [`rans::decode`] for the first `count` states. It may overwrite the other intervals.
    #[inline(always)]
    fn decode(
        states: &mut PerStream<u32>,
        intervals: &mut PerStream<Interval>,
        count: usize,
        bytes: &[u8],
        at: &mut usize,
    ) {
        rans::decode(&mut states[..count], intervals, bytes, at);
    }
}

/// A piece of work that can run on any [`Row`].
pub trait Kernel {
    type Output;
    /// Does the work. Implementations are `#[inline(always)]`.
    fn run<R: Row>(self) -> Self::Output;
}
