//! The row as one 256-bit register.
//!
//! Every intrinsic here is sound for one reason: [`Avx2`] is private, and only [`run`], which needs
//! the CPU features, hands it to generic code. Loads and stores go through `bytemuck`.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{DEAL, Kernel, LOGIT_BITS, LOGIT_ONE, Lanes16, MAX_WEIGHT, Row, deal};
use crate::lanes::LANES;
use crate::ngram::turbo::rans::{self, Interval, SCALE_BITS, TOTAL};
use crate::ngram::turbo::streams::PerStream;

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx2>()
}

macro_rules! vector {
    ($($body:tt)*) => {
        // SAFETY: the CPU has the features; see the module's documentation.
        unsafe { $($body)* }
    };
}

macro_rules! lane_by_lane {
    ($($method:ident $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            vector!(Self($intrinsic(self.0, other.0)))
        }
    )*};
}

#[derive(Clone, Copy)]
struct Avx2(__m256i);

impl Row for Avx2 {
    #[inline(always)]
    fn load(lanes: &Lanes16) -> Self {
        Self(cast(*lanes))
    }

    #[inline(always)]
    fn to_array(self) -> Lanes16 {
        cast(self.0)
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        vector!(Self(_mm256_set1_epi16(value)))
    }

    #[inline(always)]
    fn first(value: i16) -> Self {
        vector!(Self(_mm256_zextsi128_si256(_mm_cvtsi32_si128((value as u16).into()))))
    }

    lane_by_lane!(
        add _mm256_add_epi16,
        sub _mm256_sub_epi16,
        saturating_add _mm256_adds_epi16,
        mul_low _mm256_mullo_epi16,
        mul_rounded _mm256_mulhrs_epi16
    );

    #[inline(always)]
    fn mul_fixed(self, factor: u32) -> Self {
        let fraction = vector!(Self(_mm256_mulhi_epu16(self.0, Self::splat(factor as i16).0)));
        self.mul_low(Self::splat((factor >> 16) as i16)).add(fraction)
    }

    #[inline(always)]
    fn largest(self) -> Self {
        vector! {
            let high = _mm256_extracti128_si256::<1>(self.0);
            let halves = _mm_max_epi16(_mm256_castsi256_si128(self.0), high);
            // This turns the largest signed number into the least unsigned one, and back.
            let flip = _mm_set1_epi16(i16::MAX);
            let least = _mm_minpos_epu16(_mm_xor_si128(halves, flip));
            Self(_mm256_broadcastw_epi16(_mm_xor_si128(least, flip)))
        }
    }

    #[inline(always)]
    fn running_sums(self) -> Self {
        vector! {
            let sums = _mm256_add_epi16(self.0, _mm256_slli_si256::<2>(self.0));
            let sums = _mm256_add_epi16(sums, _mm256_slli_si256::<4>(sums));
            let sums = _mm256_add_epi16(sums, _mm256_slli_si256::<8>(sums));
            let halves = _mm256_shuffle_epi8(sums, _mm256_set1_epi16(0x0F0E));
            Self(_mm256_add_epi16(sums, _mm256_permute2x128_si256::<0x08>(halves, halves)))
        }
    }

    #[inline(always)]
    fn exp2_negated(self) -> Self {
        vector! {
            let whole = _mm256_min_epi16(_mm256_srli_epi16::<LOGIT_BITS>(self.0), Self::splat(15).0);
            // 16-bit lanes have no variable shift, so this looks up both bytes of 2¹⁵ >> whole.
            let bytes = _mm256_sub_epi8(Self(whole).mul_low(Self::splat(0x0101)).0, Self::splat(8).0);
            let powers = _mm256_broadcastsi128_si256(_mm_cvtsi64_si128(0x0102_0408_1020_4080));
            let fraction = _mm256_and_si256(self.0, Self::splat(LOGIT_ONE - 1).0);
            let doubled = Self::splat(2 * MAX_WEIGHT).sub(Self(_mm256_slli_epi16::<2>(fraction)));
            Self(_mm256_mulhi_epu16(doubled.0, _mm256_shuffle_epi8(powers, bytes)))
        }
    }

    #[inline(always)]
    fn rank(self, target: u16) -> usize {
        let above =
            vector!(_mm256_movemask_epi8(_mm256_cmpgt_epi16(self.0, Self::splat(target as i16).0)));
        (above.trailing_zeros() as usize / 2).wrapping_sub(1) % LANES
    }

    #[inline(always)]
    fn boosts(mask: u16, bytes: &[u8; LANES]) -> (Self, u16) {
        vector! {
            let dealt = _mm_shuffle_epi8(cast(*bytes), cast(deal(mask)));
            let boosts = _mm256_cvtepi8_epi16(_mm_and_si128(dealt, _mm_set1_epi8(!1)));
            (Self(boosts), _mm_movemask_epi8(_mm_slli_epi16::<7>(dealt)) as u16)
        }
    }

    /// Eight states at a time.
    #[inline(always)]
    fn decode(
        states: &mut PerStream<u32>,
        intervals: &mut PerStream<Interval>,
        count: usize,
        bytes: &[u8],
        at: &mut usize,
    ) {
        intervals[count..][..8].fill(Interval::WHOLE);
        let groups = states.as_chunks_mut::<8>().0.iter_mut().zip(intervals.as_chunks::<8>().0);
        for (states, intervals) in groups.take(count.div_ceil(8)) {
            let Some(&words) = bytes.get(*at..).and_then(<[u8]>::first_chunk::<16>) else {
                rans::decode(states, intervals, bytes, at);
                continue;
            };
            vector! {
                let (state, intervals): (__m256i, __m256i) = (cast(*states), cast(*intervals));
                let start = _mm256_max_epi16(intervals, _mm256_setzero_si256());
                let start = _mm256_and_si256(start, _mm256_set1_epi32(0xFFFF));
                let end = _mm256_min_epu32(_mm256_srli_epi32::<16>(intervals), _mm256_set1_epi32(TOTAL.into()));
                let size = _mm256_sub_epi32(end, start);
                let target = _mm256_and_si256(state, _mm256_set1_epi32(i32::from(TOTAL - 1)));
                let scaled = _mm256_mullo_epi32(_mm256_srli_epi32::<{ SCALE_BITS as i32 }>(state), size);
                let rest = _mm256_add_epi32(scaled, _mm256_sub_epi32(target, start));

                let is_low = _mm256_cmpeq_epi32(_mm256_srli_epi32::<16>(rest), _mm256_setzero_si256());
                let low = _mm256_movemask_ps(_mm256_castsi256_ps(is_low)) as u8;
                let places = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(cast(DEAL[usize::from(low)])));
                let words = _mm256_permutevar8x32_epi32(_mm256_cvtepu16_epi32(cast(words)), places);
                let refilled = _mm256_or_si256(_mm256_slli_epi32::<16>(rest), words);
                *states = cast(_mm256_blendv_epi8(rest, refilled, is_low));
                *at += 2 * low.count_ones() as usize;
            }
        }
    }
}
