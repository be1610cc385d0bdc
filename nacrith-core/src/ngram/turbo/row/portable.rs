//! The row as a plain array. This defines the arithmetic.

use std::array::from_fn;

use super::{LOGIT_BITS, LOGIT_ONE, Lanes16, MAX_WEIGHT, Row};
use crate::lanes::LANES;

#[derive(Clone, Copy)]
pub struct Portable(Lanes16);

impl Portable {
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(i16, i16) -> i16) -> Self {
        Self(from_fn(|lane| combine(self.0[lane], other.0[lane])))
    }
}

impl Row for Portable {
    #[inline(always)]
    fn load(lanes: &Lanes16) -> Self {
        Self(*lanes)
    }

    #[inline(always)]
    fn to_array(self) -> Lanes16 {
        self.0
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn first(value: i16) -> Self {
        Self(from_fn(|lane| if lane == 0 { value } else { 0 }))
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, i16::wrapping_add)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, i16::wrapping_sub)
    }

    #[inline(always)]
    fn saturating_add(self, other: Self) -> Self {
        self.zip(other, i16::saturating_add)
    }

    #[inline(always)]
    fn mul_low(self, other: Self) -> Self {
        self.zip(other, i16::wrapping_mul)
    }

    #[inline(always)]
    fn mul_rounded(self, other: Self) -> Self {
        self.zip(other, |a, b| ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16)
    }

    #[inline(always)]
    fn mul_fixed(self, factor: u32) -> Self {
        Self(self.0.map(|lane| (u32::from(lane as u16).wrapping_mul(factor) >> 16) as i16))
    }

    #[inline(always)]
    fn largest(self) -> Self {
        Self::splat(self.0.into_iter().fold(i16::MIN, i16::max))
    }

    #[inline(always)]
    fn running_sums(self) -> Self {
        let mut sum = 0_i16;
        Self(self.0.map(|lane| {
            sum = sum.wrapping_add(lane);
            sum
        }))
    }

    #[inline(always)]
    fn exp2_negated(self) -> Self {
        Self(self.0.map(|logit| {
            let (whole, fraction) = (logit as u16 >> LOGIT_BITS, logit & (LOGIT_ONE - 1));
            (MAX_WEIGHT - 2 * fraction) >> whole.min(15)
        }))
    }

    #[inline(always)]
    fn rank(self, target: u16) -> usize {
        let at_most: u16 = self.0.into_iter().map(|lane| u16::from(lane <= target as i16)).sum();
        usize::from(at_most) - 1
    }

    #[inline(always)]
    fn boosts(mut mask: u16, bytes: &[u8; LANES]) -> (Self, u16) {
        let (mut lanes, mut flags) = ([0; LANES], 0);
        for &byte in &bytes[..mask.count_ones() as usize] {
            let lane = mask.trailing_zeros() as usize % LANES;
            lanes[lane] = i16::from(byte as i8 & !1);
            flags |= u16::from(byte & 1) << lane;
            mask &= mask - 1;
        }
        (Self(lanes), flags)
    }
}
