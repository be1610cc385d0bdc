//! The definition of the lane arithmetic: fixed-length loops that any target can vectorise.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

use super::{CLEAR_IN_LANE, Kernel, LANES, Lanes, NIBBLE_RECENCY, dot_span};

#[inline(never)]
pub fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Portable>()
}

#[derive(Clone, Copy)]
struct Portable([f32; LANES]);

impl Portable {
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        Self(from_fn(|i| combine(self.0[i], other.0[i])))
    }

    #[inline(always)]
    fn fold(self, combine: impl Fn(f32, f32) -> f32) -> f32 {
        let eight: [f32; 8] = from_fn(|i| combine(self.0[i], self.0[i + 8]));
        let four: [f32; 4] = from_fn(|i| combine(eight[i], eight[i + 4]));
        combine(combine(four[0], four[2]), combine(four[1], four[3]))
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Portable {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f32::$method)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

impl Lanes for Portable {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn load(values: &[f32; LANES]) -> Self {
        Self(*values)
    }

    #[inline(always)]
    fn load_i16(values: &[i16; LANES]) -> Self {
        Self(from_fn(|i| f32::from(values[i])))
    }

    #[inline(always)]
    fn load_i32(values: &[i32; LANES]) -> Self {
        Self(from_fn(|i| values[i] as f32))
    }

    #[inline(always)]
    fn to_array(self) -> [f32; LANES] {
        self.0
    }

    #[inline(always)]
    fn to_i16(self) -> [i16; LANES] {
        // Adding 1.5 × 2²³ leaves the rounded integer in the low bits, with no call to libm.
        from_fn(|i| (self.0[i].clamp(-32768.0, 32767.0) + 12_582_912.0).to_bits() as i16)
    }

    #[inline(always)]
    fn to_u8(self) -> [u8; LANES] {
        from_fn(|i| self.0[i] as u8)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, larger)
    }

    #[inline(always)]
    fn sum(self) -> Self {
        Self::splat(self.fold(f32::add))
    }

    #[inline(always)]
    fn sums(vectors: &[Self; LANES]) -> Self {
        Self(from_fn(|i| vectors[i].fold(f32::add)))
    }

    #[inline(always)]
    fn cumulate(self) -> [u32; LANES] {
        let mut totals = from_fn(|i| self.0[i] as u32);
        for i in 1..LANES {
            totals[i] += totals[i - 1];
        }
        totals
    }

    #[inline(always)]
    fn rank(totals: &[u32; LANES], target: u32) -> usize {
        totals.iter().map(|&total| u32::from(total <= target)).sum::<u32>() as usize
    }

    #[inline(always)]
    fn bits_as_number(self) -> Self {
        Self(from_fn(|i| self.0[i].to_bits() as i32 as f32))
    }

    #[inline(always)]
    fn number_as_bits(self) -> Self {
        Self(from_fn(|i| f32::from_bits(self.0[i] as i32 as u32)))
    }

    #[inline(always)]
    fn expand(mask: u16, bytes: &[u8; LANES]) -> Self {
        let (mut dealt, mut next) = ([0; LANES], 0);
        for (lane, value) in dealt.iter_mut().enumerate() {
            let present = mask >> lane & 1;
            *value = i16::from(bytes[next % LANES] as i8 & !1) * present as i16;
            next += usize::from(present);
        }
        Self::load_i16(&dealt)
    }

    #[inline(always)]
    fn tally(planes: &[u16; 4], alive: u16) -> Self {
        let weigh = |byte: u8| {
            let [low, high] = &NIBBLE_RECENCY;
            i16::from(low[usize::from(byte & 15)] + high[usize::from(byte >> 4)])
        };
        Self::load_i16(&from_fn(|lane| {
            let entries = (0..4).fold(alive, |m, bit| m & (planes[bit] ^ CLEAR_IN_LANE[bit][lane]));
            let [recent, old] = entries.to_le_bytes();
            2 * weigh(recent) + weigh(old)
        }))
    }

    #[inline(always)]
    fn dot(weights: &[i8], stride: usize, input: &[u8]) -> Self {
        let weights = &weights[..dot_span(stride, input.len())];
        // One running sum for each weight of a group keeps the inner loop free of shuffles.
        let mut sums = [0_i32; 4 * LANES];
        for (index, group) in input.as_chunks::<4>().0.iter().enumerate() {
            let row = &weights[index * stride..][..4 * LANES];
            let repeated = [*group; LANES];
            for ((sum, &weight), &value) in sums.iter_mut().zip(row).zip(repeated.as_flattened()) {
                *sum += i32::from(i16::from(weight) * i16::from(value));
            }
        }
        Self(from_fn(|lane| sums[4 * lane..][..4].iter().sum::<i32>() as f32))
    }

    #[inline(always)]
    fn matches(keys: &[u16; LANES], key: u16) -> u16 {
        (0..LANES).fold(0, |mask, lane| mask | u16::from(keys[lane] == key) << lane)
    }

    #[inline(always)]
    fn prefetch<T>(_: &T) {}
}
