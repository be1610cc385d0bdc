//! The lanes as one 512-bit register, for CPUs with VNNI and VBMI2 (Ice Lake, Zen 4 and later).
//!
//! Every intrinsic here is sound for one reason: [`Avx512`] is private, and only [`run`], which needs
//! the CPU features, hands it to generic code. Loads go through `bytemuck`, except in `dot`.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use bytemuck::cast;

use super::avx2::{self, vector};
use super::{Kernel, LANES, Lanes, dot_span};

/// Whether the CPU has the part of AVX-512 that the language model's kernel needs.
pub fn has_vnni() -> bool {
    avx2::is_available()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vnni")
}

pub fn is_available() -> bool {
    has_vnni() && is_x86_feature_detected!("avx512vl") && is_x86_feature_detected!("avx512vbmi2")
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512vl,avx512vbmi2,avx512vnni")]
pub fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx512>()
}

#[derive(Clone, Copy)]
struct Avx512(__m512);

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Avx512 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                vector!(Self($intrinsic(self.0, other.0)))
            }
        }
    )*};
}
operators!(Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps, Div div _mm512_div_ps);

/// One round of summing sixteen vectors at once. It adds the partial sums within `a` in pairs, does
/// the same within `b`, and packs both results into one vector.
macro_rules! halve {
    ($shuffle:ident, $first:literal, $second:literal, $a:expr, $b:expr) => {
        _mm512_add_ps($shuffle::<$first>($a, $b), $shuffle::<$second>($a, $b))
    };
}

impl Lanes for Avx512 {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        vector!(Self(_mm512_set1_ps(value)))
    }

    #[inline(always)]
    fn load(values: &[f32; LANES]) -> Self {
        Self(cast(*values))
    }

    #[inline(always)]
    fn load_i16(values: &[i16; LANES]) -> Self {
        vector!(Self(_mm512_cvtepi32_ps(_mm512_cvtepi16_epi32(cast(*values)))))
    }

    #[inline(always)]
    fn load_i32(values: &[i32; LANES]) -> Self {
        vector!(Self(_mm512_cvtepi32_ps(cast(*values))))
    }

    #[inline(always)]
    fn to_array(self) -> [f32; LANES] {
        cast(self.0)
    }

    #[inline(always)]
    fn to_i16(self) -> [i16; LANES] {
        vector!(cast(_mm512_cvtsepi32_epi16(_mm512_cvtps_epi32(self.0))))
    }

    #[inline(always)]
    fn to_u8(self) -> [u8; LANES] {
        vector!(cast(_mm512_cvtepi32_epi8(_mm512_cvttps_epi32(self.0))))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        vector!(Self(_mm512_min_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        vector!(Self(_mm512_max_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn sum(self) -> Self {
        vector! {
            let x = _mm512_add_ps(self.0, _mm512_shuffle_f32x4::<0x4E>(self.0, self.0));
            let x = _mm512_add_ps(x, _mm512_shuffle_f32x4::<0xB1>(x, x));
            let x = _mm512_add_ps(x, _mm512_permute_ps::<0x4E>(x));
            Self(_mm512_add_ps(x, _mm512_permute_ps::<0xB1>(x)))
        }
    }

    #[inline(always)]
    fn largest(self) -> Self {
        vector! {
            let x = _mm512_max_ps(self.0, _mm512_shuffle_f32x4::<0x4E>(self.0, self.0));
            let x = _mm512_max_ps(x, _mm512_shuffle_f32x4::<0xB1>(x, x));
            let x = _mm512_max_ps(x, _mm512_permute_ps::<0x4E>(x));
            Self(_mm512_max_ps(x, _mm512_permute_ps::<0xB1>(x)))
        }
    }

    #[inline(always)]
    fn sums(vectors: &[Self; LANES]) -> Self {
        vector! {
            let mut fours = [_mm512_setzero_ps(); 4];
            for (i, four) in fours.iter_mut().enumerate() {
                let a = halve!(_mm512_shuffle_f32x4, 0x44, 0xEE, vectors[i].0, vectors[i + 4].0);
                let b = halve!(_mm512_shuffle_f32x4, 0x44, 0xEE, vectors[i + 8].0, vectors[i + 12].0);
                *four = halve!(_mm512_shuffle_f32x4, 0x88, 0xDD, a, b);
            }
            let a = halve!(_mm512_shuffle_ps, 0x44, 0xEE, fours[0], fours[1]);
            let b = halve!(_mm512_shuffle_ps, 0x44, 0xEE, fours[2], fours[3]);
            Self(halve!(_mm512_shuffle_ps, 0x88, 0xDD, a, b))
        }
    }

    #[inline(always)]
    fn cumulate(self) -> [u32; LANES] {
        vector! {
            let (x, zero) = (_mm512_cvttps_epi32(self.0), _mm512_setzero_si512());
            let x = _mm512_add_epi32(x, _mm512_alignr_epi32::<15>(x, zero));
            let x = _mm512_add_epi32(x, _mm512_alignr_epi32::<14>(x, zero));
            let x = _mm512_add_epi32(x, _mm512_alignr_epi32::<12>(x, zero));
            cast(_mm512_add_epi32(x, _mm512_alignr_epi32::<8>(x, zero)))
        }
    }

    #[inline(always)]
    fn rank(totals: &[u32; LANES], target: u32) -> usize {
        let reached =
            vector!(_mm512_cmple_epi32_mask(cast(*totals), _mm512_set1_epi32(target as i32)));
        reached.count_ones() as usize
    }

    #[inline(always)]
    fn bits_as_number(self) -> Self {
        vector!(Self(_mm512_cvtepi32_ps(cast(self.0))))
    }

    #[inline(always)]
    fn number_as_bits(self) -> Self {
        vector!(Self(cast(_mm512_cvttps_epi32(self.0))))
    }

    #[inline(always)]
    fn expand(mask: u16, bytes: &[u8; LANES]) -> Self {
        vector! {
            let dealt = _mm_maskz_expand_epi8(mask, _mm_and_si128(cast(*bytes), _mm_set1_epi8(!1)));
            Self(_mm512_cvtepi32_ps(_mm512_cvtepi8_epi32(dealt)))
        }
    }

    #[inline(always)]
    fn tally(planes: &[u16; 4], alive: u16) -> Self {
        Self::load_i16(&cast(avx2::tally(planes, alive)))
    }

    #[inline(always)]
    fn dot(weights: &[i8], stride: usize, input: &[u8]) -> Self {
        let weights = weights[..dot_span(stride, input.len())].as_ptr();
        // SAFETY: the CPU has the features, and the slice above spans 64 bytes for every group.
        unsafe {
            // Four sums, so that no multiply waits for the one before.
            let mut sums = [_mm512_setzero_si512(); 4];
            for (index, groups) in input.as_chunks::<16>().0.iter().enumerate() {
                for (i, sum) in sums.iter_mut().enumerate() {
                    let values = _mm512_set1_epi32(i32::from_le_bytes(groups.as_chunks().0[i]));
                    let row = _mm512_loadu_si512(weights.add((4 * index + i) * stride).cast());
                    *sum = _mm512_dpbusd_epi32(*sum, values, row);
                }
            }
            let [a, b, c, d] = sums;
            Self(_mm512_cvtepi32_ps(_mm512_add_epi32(
                _mm512_add_epi32(a, b),
                _mm512_add_epi32(c, d),
            )))
        }
    }

    #[inline(always)]
    fn matches(keys: &[u16; LANES], key: u16) -> u16 {
        vector!(_mm256_cmpeq_epi16_mask(cast(*keys), _mm256_set1_epi16(key as i16)))
    }

    #[inline(always)]
    fn saturating_add(a: &[i16; LANES], b: &[i16; LANES]) -> [i16; LANES] {
        vector!(cast(_mm256_adds_epi16(cast(*a), cast(*b))))
    }

    #[inline(always)]
    fn equal_bytes(bytes: &[u8; LANES], kept: u8, key: u8) -> u16 {
        avx2::equal_bytes(bytes, kept, key)
    }

    #[inline(always)]
    fn histogram(bytes: &[u8; LANES], alive: u16, high: bool) -> (Self, usize) {
        let (sums, named) = avx2::histogram(bytes, alive, high);
        (Self::load_i32(&cast(sums)), named)
    }

    #[inline(always)]
    fn prefetch<T>(value: &T) {
        vector!(_mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast()))
    }
}
