//! The lanes as two 256-bit registers.
//!
//! Every intrinsic here is sound for one reason: [`Avx2`] is private, and only [`run`], which needs
//! the CPU features, hands it to generic code. Loads go through `bytemuck`, except in `dot`.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use bytemuck::cast;

use super::{CLEAR_IN_LANE, DEAL, Kernel, LANES, LIST_RECENCY, Lanes, NIBBLE_RECENCY, dot_span};

pub fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx2>()
}

/// Runs intrinsics of the enclosing module's vector unit.
macro_rules! vector {
    ($($body:tt)*) => {
        // SAFETY: the CPU has the features; see the module's documentation.
        unsafe { $($body)* }
    };
}
pub(super) use vector;

#[derive(Clone, Copy)]
struct Avx2(__m256, __m256);

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Avx2 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                vector!(Self($intrinsic(self.0, other.0), $intrinsic(self.1, other.1)))
            }
        }
    )*};
}
operators!(Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps);

/// For each 8-bit mask, a byte of all ones for each bit that is clear.
static DEAD: [u64; 256] = {
    let mut masks = [0; 256];
    let mut i = 0;
    while i < 256 * 8 {
        masks[i / 8] |= if (i / 8) >> (i % 8) & 1 == 0 { 0xFF << (8 * (i % 8)) } else { 0 };
        i += 1;
    }
    masks
};

/// Each lane's number, four times.
const LANE_NUMBERS: [[u8; 4]; LANES] = {
    let mut numbers = [[0; 4]; LANES];
    let mut lane = 0;
    while lane < LANES {
        numbers[lane] = [lane as u8; 4];
        lane += 1;
    }
    numbers
};

/// `Lanes::tally` as sixteen 16-bit integers.
#[inline(always)]
pub(super) fn tally(planes: &[u16; 4], alive: u16) -> __m256i {
    vector! {
        let mut entries = _mm256_set1_epi16(alive as i16);
        for (&plane, &clear) in planes.iter().zip(&CLEAR_IN_LANE) {
            let agree = _mm256_xor_si256(_mm256_set1_epi16(plane as i16), cast(clear));
            entries = _mm256_and_si256(entries, agree);
        }
        let nibble = _mm256_set1_epi8(15);
        let low = _mm256_and_si256(entries, nibble);
        let high = _mm256_and_si256(_mm256_srli_epi16::<4>(entries), nibble);
        let bytes = _mm256_add_epi8(
            _mm256_shuffle_epi8(cast([NIBBLE_RECENCY[0]; 2]), low),
            _mm256_shuffle_epi8(cast([NIBBLE_RECENCY[1]; 2]), high),
        );
        _mm256_maddubs_epi16(bytes, _mm256_set1_epi16(0x0102))
    }
}

/// `Lanes::equal_bytes`.
#[inline(always)]
pub(super) fn equal_bytes(bytes: &[u8; LANES], kept: u8, key: u8) -> u16 {
    vector! {
        let bytes = _mm_and_si128(cast(*bytes), _mm_set1_epi8(kept as i8));
        _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(key as i8))) as u16
    }
}

/// `Lanes::histogram` as sixteen 32-bit integers. Each lane looks at four entries at a time.
#[inline(always)]
pub(super) fn histogram(bytes: &[u8; LANES], alive: u16, high: bool) -> ([__m256i; 2], usize) {
    vector! {
        let bytes = _mm256_broadcastsi128_si256(cast(*bytes));
        let nibbles = if high { _mm256_srli_epi16::<4>(bytes) } else { bytes };
        let nibbles = _mm256_and_si256(nibbles, _mm256_set1_epi8(15));
        let dead = _mm256_broadcastsi128_si256(_mm_set_epi64x(
            DEAD[usize::from(alive >> 8)] as i64,
            DEAD[usize::from(alive & 255)] as i64,
        ));
        let keys = _mm256_or_si256(nibbles, dead);
        let keys = [
            _mm256_shuffle_epi32::<0x00>(keys),
            _mm256_shuffle_epi32::<0x55>(keys),
            _mm256_shuffle_epi32::<0xAA>(keys),
        ];
        let weights: [i32; 4] = cast(LIST_RECENCY);
        let mut sums: [__m256i; 2] = cast(LANE_NUMBERS);
        for sum in &mut sums {
            let mut found = _mm256_setzero_si256();
            for i in 0..3 {
                let equal = _mm256_cmpeq_epi8(keys[i], *sum);
                found = _mm256_add_epi8(found, _mm256_and_si256(equal, _mm256_set1_epi32(weights[i])));
            }
            let pairs = _mm256_maddubs_epi16(found, _mm256_set1_epi8(1));
            *sum = _mm256_madd_epi16(pairs, _mm256_set1_epi16(1));
        }
        let named = _mm256_cmpgt_epi16(_mm256_packs_epi32(sums[0], sums[1]), _mm256_setzero_si256());
        (sums, _mm256_movemask_epi8(named).count_ones() as usize / 2)
    }
}

impl Avx2 {
    #[inline(always)]
    fn from_i32(low: __m256i, high: __m256i) -> Self {
        vector!(Self(_mm256_cvtepi32_ps(low), _mm256_cvtepi32_ps(high)))
    }

    /// Lane `i` is the sum of `vectors[i]`, for eight vectors.
    #[inline(always)]
    fn eight_sums(vectors: &[Self]) -> __m256 {
        vector! {
            let mut fours = [_mm256_setzero_ps(); 4];
            for (i, four) in fours.iter_mut().enumerate() {
                let a = _mm256_add_ps(vectors[i].0, vectors[i].1);
                let b = _mm256_add_ps(vectors[i + 4].0, vectors[i + 4].1);
                *four = _mm256_add_ps(
                    _mm256_permute2f128_ps::<0x20>(a, b),
                    _mm256_permute2f128_ps::<0x31>(a, b),
                );
            }
            let [a, b, c, d] = fours;
            let ab = _mm256_add_ps(_mm256_shuffle_ps::<0x44>(a, b), _mm256_shuffle_ps::<0xEE>(a, b));
            let cd = _mm256_add_ps(_mm256_shuffle_ps::<0x44>(c, d), _mm256_shuffle_ps::<0xEE>(c, d));
            _mm256_add_ps(_mm256_shuffle_ps::<0x88>(ab, cd), _mm256_shuffle_ps::<0xDD>(ab, cd))
        }
    }

    #[inline(always)]
    fn eight_totals(lanes: __m256) -> __m256i {
        vector! {
            let x = _mm256_cvttps_epi32(lanes);
            let x = _mm256_add_epi32(x, _mm256_slli_si256::<4>(x));
            let x = _mm256_add_epi32(x, _mm256_slli_si256::<8>(x));
            let last = _mm256_shuffle_epi32::<0xFF>(x);
            _mm256_add_epi32(x, _mm256_permute2x128_si256::<0x08>(last, last))
        }
    }
}

impl Lanes for Avx2 {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        vector!(Self(_mm256_set1_ps(value), _mm256_set1_ps(value)))
    }

    #[inline(always)]
    fn load(values: &[f32; LANES]) -> Self {
        let [low, high] = cast(*values);
        Self(low, high)
    }

    #[inline(always)]
    fn load_i16(values: &[i16; LANES]) -> Self {
        let [low, high] = cast(*values);
        vector!(Self::from_i32(_mm256_cvtepi16_epi32(low), _mm256_cvtepi16_epi32(high)))
    }

    #[inline(always)]
    fn load_i32(values: &[i32; LANES]) -> Self {
        let [low, high] = cast(*values);
        Self::from_i32(low, high)
    }

    #[inline(always)]
    fn to_array(self) -> [f32; LANES] {
        cast([self.0, self.1])
    }

    #[inline(always)]
    fn to_i16(self) -> [i16; LANES] {
        vector! {
            let packed = _mm256_packs_epi32(_mm256_cvtps_epi32(self.0), _mm256_cvtps_epi32(self.1));
            cast(_mm256_permute4x64_epi64::<0xD8>(packed))
        }
    }

    #[inline(always)]
    fn to_u8(self) -> [u8; LANES] {
        vector! {
            let packed = _mm256_packs_epi32(_mm256_cvttps_epi32(self.0), _mm256_cvttps_epi32(self.1));
            let [low, high] = cast(_mm256_permute4x64_epi64::<0xD8>(packed));
            cast(_mm_packus_epi16(low, high))
        }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        vector!(Self(_mm256_min_ps(self.0, other.0), _mm256_min_ps(self.1, other.1)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        vector!(Self(_mm256_max_ps(self.0, other.0), _mm256_max_ps(self.1, other.1)))
    }

    #[inline(always)]
    fn sum(self) -> Self {
        vector! {
            let x = _mm256_add_ps(self.0, self.1);
            let x = _mm256_add_ps(x, _mm256_permute2f128_ps::<1>(x, x));
            let x = _mm256_add_ps(x, _mm256_permute_ps::<0x4E>(x));
            let x = _mm256_add_ps(x, _mm256_permute_ps::<0xB1>(x));
            Self(x, x)
        }
    }

    #[inline(always)]
    fn largest(self) -> Self {
        vector! {
            let x = _mm256_max_ps(self.0, self.1);
            let x = _mm256_max_ps(x, _mm256_permute2f128_ps::<1>(x, x));
            let x = _mm256_max_ps(x, _mm256_permute_ps::<0x4E>(x));
            let x = _mm256_max_ps(x, _mm256_permute_ps::<0xB1>(x));
            Self(x, x)
        }
    }

    #[inline(always)]
    fn sums(vectors: &[Self; LANES]) -> Self {
        Self(Self::eight_sums(&vectors[..8]), Self::eight_sums(&vectors[8..]))
    }

    #[inline(always)]
    fn cumulate(self) -> [u32; LANES] {
        let (low, high) = (Self::eight_totals(self.0), Self::eight_totals(self.1));
        vector! {
            let carried = _mm256_permutevar8x32_epi32(low, _mm256_set1_epi32(7));
            cast([low, _mm256_add_epi32(high, carried)])
        }
    }

    #[inline(always)]
    fn rank(totals: &[u32; LANES], target: u32) -> usize {
        let [low, high] = cast(*totals);
        vector! {
            let target = _mm256_set1_epi32(target as i32);
            let above =
                _mm256_packs_epi32(_mm256_cmpgt_epi32(low, target), _mm256_cmpgt_epi32(high, target));
            _mm256_movemask_epi8(above).count_zeros() as usize / 2
        }
    }

    #[inline(always)]
    fn bits_as_number(self) -> Self {
        Self::from_i32(cast(self.0), cast(self.1))
    }

    #[inline(always)]
    fn number_as_bits(self) -> Self {
        vector!(Self(cast(_mm256_cvttps_epi32(self.0)), cast(_mm256_cvttps_epi32(self.1))))
    }

    #[inline(always)]
    fn expand(mask: u16, bytes: &[u8; LANES]) -> Self {
        let [low, high] = mask.to_le_bytes();
        let first = i64::from_le_bytes(DEAL[usize::from(low)]);
        let dealt_before = i64::from(low.count_ones()) * 0x0101_0101_0101_0101;
        let second = i64::from_le_bytes(DEAL[usize::from(high)]) + dealt_before;
        vector! {
            let even = _mm_and_si128(cast(*bytes), _mm_set1_epi8(!1));
            Self::from_i32(
                _mm256_cvtepi8_epi32(_mm_shuffle_epi8(even, _mm_cvtsi64_si128(first))),
                _mm256_cvtepi8_epi32(_mm_shuffle_epi8(even, _mm_cvtsi64_si128(second))),
            )
        }
    }

    #[inline(always)]
    fn tally(planes: &[u16; 4], alive: u16) -> Self {
        Self::load_i16(&cast(tally(planes, alive)))
    }

    #[inline(always)]
    fn dot(weights: &[i8], stride: usize, input: &[u8]) -> Self {
        let weights = weights[..dot_span(stride, input.len())].as_ptr();
        // SAFETY: the CPU has the features, and the slice above spans 64 bytes for every group.
        unsafe {
            let mut sums = [_mm256_setzero_si256(); 2];
            for (index, groups) in input.as_chunks::<16>().0.iter().enumerate() {
                for i in 0..8 {
                    let (group, half) = (i / 2, i % 2);
                    let values = _mm256_set1_epi32(i32::from_le_bytes(groups.as_chunks().0[group]));
                    let row = weights.add((4 * index + group) * stride + 32 * half);
                    let (row, sum) = (_mm256_loadu_si256(row.cast()), &mut sums[half]);
                    // This instruction saturates at 16 bits. The inputs are at most 127, so a pair
                    // of products never gets that far.
                    let pairs = _mm256_maddubs_epi16(values, row);
                    *sum = _mm256_add_epi32(*sum, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
                }
            }
            Self::from_i32(sums[0], sums[1])
        }
    }

    #[inline(always)]
    fn matches(keys: &[u16; LANES], key: u16) -> u16 {
        vector! {
            let [low, high] = cast(_mm256_cmpeq_epi16(cast(*keys), _mm256_set1_epi16(key as i16)));
            _mm_movemask_epi8(_mm_packs_epi16(low, high)) as u16
        }
    }

    #[inline(always)]
    fn saturating_add(a: &[i16; LANES], b: &[i16; LANES]) -> [i16; LANES] {
        vector!(cast(_mm256_adds_epi16(cast(*a), cast(*b))))
    }

    #[inline(always)]
    fn equal_bytes(bytes: &[u8; LANES], kept: u8, key: u8) -> u16 {
        equal_bytes(bytes, kept, key)
    }

    #[inline(always)]
    fn histogram(bytes: &[u8; LANES], alive: u16, high: bool) -> (Self, usize) {
        let ([first, second], named) = histogram(bytes, alive, high);
        (Self::from_i32(first, second), named)
    }

    #[inline(always)]
    fn prefetch<T>(value: &T) {
        vector!(_mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast()))
    }
}
